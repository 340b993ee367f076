"""Each block pair's weight in the urn, its α plus its count, as the nodes move.

Where the clusters are few beside the edges, every block pair has a cell, which is far quicker to
look up. Otherwise those with dyads are in a hash table, and the others' α is worked out.
"""

from typing import NamedTuple

import numpy as np

from spechdc.blocks.edges import HalfEdges
from spechdc.blocks.kernels.table import EMPTY, Table, find, new_table, put
from spechdc.blocks.model.prior import Urn, insert, pair_alpha, pair_key, parents_alpha
from spechdc.graphs.compiled import FloatRows, Floats, Ints, inlined, kernel

CELLS = 6  # for each half-edge of the graph, up to which filling them is repaid
MOST_CELLS = 2**20  # more would not stay in the processor's cache


class PairWeights(NamedTuple):
    """Either ``cells[r, s × types + type]``, or a ``table`` of counts and α."""

    cells: FloatRows
    table: Table


NO_PAIRS = PairWeights(np.empty((0, 0)), new_table(0))


def pair_weights(edges: HalfEdges, urn: Urn, alpha: np.ndarray, below: HalfEdges) -> PairWeights:
    """Of the ``edges`` between clusters, for moving the nodes of the graph ``below``."""
    (k, width), more = urn.share.shape, 2 * int(below.lengths().max()) + 2000
    if k * k * width <= min(CELLS * below.n_half_edges, MOST_CELLS):
        cells, families = np.empty((k, k * width)), len(urn.base.parent) - urn.base.first
        _fill(edges, urn, np.empty((families, width)), np.empty(k * width), cells)
        return NO_PAIRS._replace(cells=cells)
    room = min(below.n_half_edges + more, k * (k + 2) * width, edges.n_half_edges + more)
    table = new_table(room // 2 + 1)
    insert(table, edges, 0, alpha)
    return NO_PAIRS._replace(table=table)


@inlined
def weight_of(
    pairs: PairWeights, urn: Urn, r: int, s: int, c: int, opposite: Ints, less: int
) -> float:
    """With ``less`` dyads than the block pair has."""
    if len(pairs.cells):  # a tiny α may have been rounded away beside the count
        return max(pairs.cells[np.uint64(r), np.uint64(s * len(opposite) + c)] - less, 1e-30)
    table = pairs.table
    slot = find(table.keys, pair_key(r, s, c, opposite))
    if table.keys[slot] == EMPTY:
        return pair_alpha(urn, r, s, c, opposite)
    return table.values[slot, 0] - less + table.values[slot, 1]


@inlined
def add_dyads(
    pairs: PairWeights, urn: Urn, r: int, s: int, c: int, opposite: Ints, count: float
) -> None:
    if len(pairs.cells):
        pairs.cells[r, s * len(opposite) + c] += count
        pairs.cells[s, r * len(opposite) + opposite[c]] += count
        return
    table, key = pairs.table, pair_key(r, s, c, opposite)
    slot = find(table.keys, key)
    if table.keys[slot] == EMPTY:
        put(table, slot, key, 0.0, pair_alpha(urn, r, s, c, opposite))
    table.values[slot, 0] += count


@inlined
def fits(pairs: PairWeights, new: int) -> bool:
    return len(pairs.cells) > 0 or pairs.table.room[0] >= new


@kernel
def _fill(edges: HalfEdges, urn: Urn, expected: FloatRows, row: Floats, cells: FloatRows) -> None:
    """Siblings' α differ only by their shares, so they are filled from one ``row``."""
    (k, width), first, opposite = urn.share.shape, urn.base.first, edges.opposite
    for own in range(first, first + len(expected)):
        for family in range(len(expected)):
            for c in range(width):
                expected[family, c] = parents_alpha(urn.base, own, first + family, c, opposite)
        for s in range(k):
            for c in range(width):
                row[s * width + c] = expected[urn.parent[s] - first, c] * urn.share[s, opposite[c]]
        for r in range(k):
            for c in range(width if urn.parent[r] == own else 0):
                share = urn.share[r, c]
                for place in range(c, k * width, width):
                    cells[r, np.uint64(place)] = share * row[np.uint64(place)]
    for r in range(k):
        for end in range(edges.start[r], edges.start[r + 1]):
            cells[r, edges.neighbour[end] * width + edges.edge_type[end]] += edges.multiplicity[end]
