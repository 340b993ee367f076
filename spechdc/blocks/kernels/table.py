"""A hash table from whole numbers to two floats, with open addressing."""

from typing import NamedTuple

import numpy as np

from spechdc.graphs.compiled import FloatRows, Longs, inlined

EMPTY = -1


class Table(NamedTuple):
    """Nothing is deleted, and the size is a power of two. ``room[0]`` more keys fit."""

    keys: Longs
    values: FloatRows
    room: Longs


def new_table(keys: int) -> Table:
    """With room for that many keys before it is half full."""
    size = 1 << int(2 * keys + 1).bit_length()
    return Table(np.full(size, EMPTY), np.empty((size, 2)), np.array([size * 3 // 4]))


@inlined
def find(keys: Longs, key: int) -> np.uint64:
    """The key's slot, or the empty one where it belongs."""
    mask = np.uint64(len(keys) - 1)
    mixed = np.uint64(key ^ key >> 29) * np.uint64(0x9E3779B97F4A7C15)
    slot = mixed >> np.uint64(34) & mask
    while keys[slot] != key and keys[slot] != EMPTY:
        slot = (slot + np.uint64(1)) & mask
    return slot


@inlined
def put(table: Table, slot: np.uint64, key: int, first: float, second: float) -> None:
    """Fill an empty slot."""
    table.keys[slot], table.values[slot, 0], table.values[slot, 1] = key, first, second
    table.room[0] -= 1
