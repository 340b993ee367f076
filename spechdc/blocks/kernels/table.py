"""A hash table of cells. A cell is named by its two clusters and the first one's channel."""

from typing import NamedTuple

import numpy as np

from spechdc.blocks.edges import HalfEdges
from spechdc.graphs.compiled import FloatRows, Floats, Ints, Longs, inlined, kernel, long

EMPTY = -1


class Table(NamedTuple):
    """Each cell once, with two numbers. Nothing is deleted, and the size is a power of two."""

    keys: Longs
    values: FloatRows


def new_table(block_pairs: int) -> Table:
    """With room for that many cells before it is half full."""
    size = 1 << int(2 * block_pairs + 1).bit_length()
    return Table(np.full(size, EMPTY), np.empty((size, 2)))


@inlined
def pair_key(r: int, s: int, c: int, opposite: Ints) -> int:
    return (r << 32 | s << 4 | c) if r < s else (s << 32 | r << 4 | opposite[c])


@inlined
def find(keys: Longs, key: int) -> np.uint64:
    """The key's slot, or the empty one where it belongs."""
    mask = np.uint64(len(keys) - 1)
    mixed = np.uint64(key ^ key >> 29) * np.uint64(0x9E3779B97F4A7C15)
    slot = mixed >> np.uint64(34) & mask
    while keys[slot] != key and keys[slot] != EMPTY:
        slot = (slot + np.uint64(1)) & mask
    return slot


@kernel
def insert(table: Table, block_pairs: HalfEdges, offset: int, values: Floats) -> None:
    """Store each cell's count and value, with the clusters numbered from ``offset``."""
    for r in range(len(block_pairs.start) - 1):
        for end in range(block_pairs.start[r], block_pairs.start[r + 1]):
            s, c = block_pairs.neighbour[end], long(block_pairs.edge_type[end])
            if r < s:
                key = pair_key(r + offset, s + offset, c, block_pairs.opposite)
                slot = find(table.keys, key)
                table.keys[slot] = key
                table.values[slot, 0], table.values[slot, 1] = block_pairs.weight[end], values[end]
