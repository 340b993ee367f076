"""The prior on the dyads between clusters, centred on what the levels above expect.

Each edge type's dyads between clusters are drawn from a Pólya urn. Block pair (r, s) starts with
the weight α = share(r) · share(s) · expected(R, S), where R and S are the parents, and a share is a
cluster's part of its family's outside half-edges, times a common scale. What is expected of (R, S)
is its own count plus its own α, so a block pair that is empty at one level still gets weight from
the levels above. This is a hierarchical Dirichlet process (Teh and others 2006), and what is
expected is its *base measure*.
"""

import math
from typing import NamedTuple

import numpy as np

from spechdc.blocks.edges import HalfEdges
from spechdc.blocks.kernels.table import EMPTY, Table, find, new_table, put
from spechdc.blocks.model.block_graph import BlockGraph
from spechdc.graphs.compiled import FloatRows, Floats, Ints, inlined, kernel, long

SMOOTHING = 0.1  # half-edges, so that nothing is impossible
SCALING_STEPS = 4
_NO_TABLE = new_table(0)


class BaseMeasure(NamedTuple):
    """The clusters of all levels above, from the root down; the lowest begin at ``first``.

    ``within`` is what is expected inside each, ``reach`` of all its half-edges, and ``between``
    of two.
    """

    first: int
    parent: Ints
    share: FloatRows
    within: FloatRows
    reach: FloatRows
    between: Table


class Urn(NamedTuple):
    """``margin`` sums α over each cluster's block pairs, and ``total`` over all."""

    parent: Ints
    share: FloatRows
    margin: FloatRows
    total: Floats
    base: BaseMeasure

    def scaled(self, factor: float) -> "Urn":
        share = self.share * math.sqrt(factor)
        return Urn(self.parent, share, self.margin * factor, self.total * factor, self.base)


def urn_for(
    blocks: BlockGraph, parents: np.ndarray, base: BaseMeasure | None, concentration: float
) -> Urn:
    """All α add up to ``concentration`` times the dyads between clusters. With no level above,
    the degrees alone say what to expect."""
    ends = blocks.outside.sum(axis=0, keepdims=True)
    if base is None:
        due = ends + SMOOTHING
        base = BaseMeasure(0, np.zeros(1, np.int32), np.ones_like(due), due, due, _NO_TABLE)
    (share, margin), within = np.empty((2, *blocks.outside.shape)), base.within.copy()
    sums, apart = np.empty((2, *base.reach.shape))
    families = within[base.first :], base.reach, sums, apart
    _shares(blocks.outside, blocks.edges.opposite, parents, *families, share, margin)
    total = margin.sum(axis=0)
    urn = Urn(parents + np.int32(base.first), share, margin, total, base._replace(within=within))
    return urn.scaled(concentration * (ends.sum() + 1) / total.sum())


def measure_from(blocks: BlockGraph, urn: Urn, alpha: np.ndarray) -> BaseMeasure:
    """What a level expects of the one below: its own counts, drawn toward its prior."""
    base, edges = urn.base, blocks.edges
    first, outside = len(base.parent), blocks.outside.sum() + 1
    keep = outside / (outside + urn.total.sum())
    table = new_table(len(base.between.keys) * 3 // 4 - base.between.room[0] + len(alpha) // 2)
    _copy(base.between, table)
    insert(table, edges, first, keep * (edges.multiplicity + alpha))
    within = blocks.inside + SMOOTHING * blocks.inside.any(axis=0) + 1e-3
    return BaseMeasure(
        first,
        np.concatenate([base.parent, urn.parent]),
        np.concatenate([base.share, urn.share * math.sqrt(keep)]),
        np.concatenate([base.within, within]),
        within + keep * (blocks.outside + urn.margin),
        table,
    )


@inlined
def pair_key(r: int, s: int, c: int, opposite: Ints) -> int:
    """A block pair is named by its two clusters and the first one's edge type."""
    return (r << 32 | s << 2 | c) if r < s else (s << 32 | r << 2 | opposite[c])


@inlined
def pair_alpha(urn: Urn, r: int, s: int, c: int, opposite: Ints) -> float:
    shares = urn.share[r, c] * urn.share[s, opposite[c]]
    return shares * parents_alpha(urn.base, long(urn.parent[r]), long(urn.parent[s]), c, opposite)


@inlined
def parents_alpha(base: BaseMeasure, r: int, s: int, c: int, opposite: Ints) -> float:
    """What is expected of two parents, from the lowest level at which they are joined."""
    factor, back = 1.0, opposite[c]
    while r != s:
        slot = find(base.between.keys, pair_key(r, s, c, opposite))
        if base.between.keys[slot] != EMPTY:
            return factor * base.between.values[slot, 1]
        factor *= base.share[r, c] * base.share[s, back]
        r, s = base.parent[r], base.parent[s]
    return factor * base.within[r, c]


@kernel
def pair_alphas(urn: Urn, edges: HalfEdges, alpha: Floats) -> None:
    for r in range(len(edges.start) - 1):
        for end in range(edges.start[r], edges.start[r + 1]):
            s, c = long(edges.neighbour[end]), long(edges.edge_type[end])
            alpha[end] = pair_alpha(urn, r, s, c, edges.opposite)


@kernel
def insert(table: Table, edges: HalfEdges, offset: int, values: Floats) -> None:
    """Store each block pair's count and value, with the clusters numbered from ``offset``."""
    for r in range(len(edges.start) - 1):
        for end in range(edges.start[r], edges.start[r + 1]):
            s, c = edges.neighbour[end], long(edges.edge_type[end])
            if r < s:
                key = pair_key(r + offset, s + offset, c, edges.opposite)
                put(table, find(table.keys, key), key, 1.0 * edges.multiplicity[end], values[end])


@kernel
def _shares(
    outside: FloatRows,
    opposite: Ints,
    parents: Ints,
    within: FloatRows,
    reach: FloatRows,
    sums: FloatRows,
    apart: FloatRows,
    share: FloatRows,
    margin: FloatRows,
) -> None:
    """Shares whose margins are in proportion to the outside half-edges, by iterative scaling.

    A cluster has no block pair with itself here, so ``within`` is raised for its siblings to get
    that part.
    """
    k, width = share.shape
    for step in range(SCALING_STEPS):
        for family in range(len(sums)):
            for c in range(width):
                if step == 0:
                    apart[family, c] = max(reach[family, c] - within[family, c], 0.0)
                sums[family, c] = 0
        for r in range(k):
            for c in range(width):
                wanted = outside[r, c] + SMOOTHING
                share[r, c] = wanted * (share[r, c] / margin[r, c] if step else 1.0)
                sums[parents[r], c] += share[r, c]
        for r in range(k):
            for c in range(width):
                share[r, c] /= sums[parents[r], c]
        for family in range(len(sums)):
            for c in range(width):
                sums[family, c] = 1
        for r in range(k):
            for c in range(width):
                sums[parents[r], c] -= share[r, c] * share[r, opposite[c]]
        for r in range(k):
            for c in range(width):
                p = parents[r]
                within[p, c] = (reach[p, c] - apart[p, c]) / max(sums[p, c], 0.2)
                others = apart[p, c] + within[p, c] * (1 - share[r, opposite[c]])
                margin[r, c] = share[r, c] * (others + 1e-9)


@kernel
def _copy(source: Table, target: Table) -> None:
    for old in range(len(source.keys)):
        key = source.keys[old]
        if key != EMPTY:
            put(target, find(target.keys, key), key, source.values[old, 0], source.values[old, 1])
