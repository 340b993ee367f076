"""What the levels above expect of a level's cells, and the prior that is centred on it.

Each kind's pairs between clusters are drawn from a Pólya urn. Cell (r, s) starts with the weight
α = share(r) · share(s) · expected(R, S), where R and S are the parents, and a share is a cluster's
part of its family's outside ends, times a common scale. What is expected of (R, S) is its own count
plus its own α, so a cell that is empty at one level still gets weight from the levels above.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import betaln

from spechdc.blocks.edges import HalfEdges
from spechdc.blocks.kernels.table import EMPTY, Table, find, insert, new_table, pair_key
from spechdc.blocks.model.block_graph import BlockGraph
from spechdc.graphs.compiled import FloatRows, Floats, Ints, inlined, kernel, long

SMOOTHING = 0.1  # ends, so that nothing is impossible
STEADINESS = 2.0 ** np.arange(-1, 10, 1.5)  # the values tried for a + b
MOST_SAMPLED = 100
SCALING_STEPS = 4


class BaseMeasure(NamedTuple):
    """The clusters of all levels above, from the root down; the lowest begin at ``first``.

    ``within`` is what is expected inside each, ``reach`` of all its ends, ``block_pairs`` between two.
    """

    first: int
    parent: Ints
    share: FloatRows
    within: FloatRows
    reach: FloatRows
    block_pairs: Table


class Prior(NamedTuple):
    """``margin`` sums α over each cluster's cells, and ``total`` over all. ``stay`` has each
    channel's a, b and ln B(a, b) for the pairs inside a cluster. ``concentration`` is a new cluster's
    weight."""

    parent: Ints
    share: FloatRows
    margin: FloatRows
    total: Floats
    stay: FloatRows
    concentration: float
    above: BaseMeasure


def root_measure(counts: BlockGraph) -> BaseMeasure:
    """With no level above, the degrees alone say what to expect."""
    ends = counts.outside.sum(axis=0, keepdims=True) + SMOOTHING
    return BaseMeasure(0, np.zeros(1, np.int32), np.ones_like(ends), ends, ends, new_table(0))


def prior_for(
    counts: BlockGraph, parents: np.ndarray, above: BaseMeasure, weight: float, stay: np.ndarray
) -> Prior:
    """The prior under which all α add up to ``weight`` times the pairs between clusters."""
    (share, margin), within = np.empty((2, *counts.outside.shape)), above.within.copy()
    families = within[above.first :], above.reach, np.empty_like(above.reach), above.reach.copy()
    _shares(counts.outside, counts.between.opposite, parents, *families, share, margin)
    scale = weight * (counts.outside.sum() + 1) / margin.sum()
    margin *= scale
    return Prior(
        parents + np.int32(above.first),
        share * math.sqrt(scale),
        margin,
        margin.sum(axis=0),
        stay,
        _concentration(len(parents), int(counts.sizes.sum())),
        above._replace(within=within),
    )


def measure_from(counts: BlockGraph, prior: Prior, alpha: np.ndarray) -> BaseMeasure:
    """What a level expects of the one below: its own counts, drawn toward its prior."""
    above, block_pairs = prior.above, counts.between
    first, outside = len(above.parent), counts.outside.sum() + 1
    keep = outside / (outside + prior.total.sum())
    filled = above.block_pairs.keys != EMPTY
    table = new_table(int(filled.sum()) + block_pairs.n_half_edges // 2)
    _copy(above.block_pairs, table)
    insert(table, block_pairs, first, keep * (block_pairs.weight + alpha))
    within = counts.inside + SMOOTHING * (counts.inside.mean(axis=0) > 0) + 1e-3
    return BaseMeasure(
        first,
        np.concatenate([above.parent, prior.parent]),
        np.concatenate([above.share, prior.share * math.sqrt(keep)]),
        np.concatenate([above.within, within]),
        within + keep * (counts.outside + prior.margin),
        table,
    )


def fit_stay(counts: BlockGraph) -> tuple[np.ndarray, float]:
    """Each channel's beta prior for the share of pairs that stay inside, and its price in nats."""
    opposite = counts.between.opposite
    degree, mutual = counts.inside + counts.outside, opposite == np.arange(len(opposite))
    pairs = counts.inside / (1 + mutual)
    most = np.where(mutual, degree // 2, np.minimum(degree, degree[:, opposite]))
    mean = ((pairs / (most + 1)).sum(axis=0) + 0.05) / ((most / (most + 1)).sum(axis=0) + 0.1)
    some = slice(None, None, -(-len(most) // MOST_SAMPLED)), opposite >= np.arange(len(opposite))
    a, b = (STEADINESS[:, None, None] * share[some[1]] for share in (mean, 1 - mean))
    fit = (betaln(a + pairs[some], b + (most - pairs)[some]) - betaln(a, b)).sum(axis=(1, 2))
    price = np.log1p(np.minimum(most[:, some[1]], STEADINESS[:, None, None]).sum(axis=1)).sum(1) / 2
    best = int(np.argmax(fit * some[0].step - price))
    a, b = STEADINESS[best] * mean, STEADINESS[best] * (1 - mean)
    return np.stack([a, b, betaln(a, b)], axis=1), float(price[best])


def _concentration(k: int, n: int) -> float:
    """The weight at which a Chinese restaurant seats n nodes at about k tables."""
    concentration, tables = float(k), min(k, 0.9 * n)
    for _ in range(20):
        concentration = tables / math.log1p(n / concentration)
    return concentration


@inlined
def pair_alpha(prior: Prior, r: int, s: int, c: int, opposite: Ints) -> float:
    """α of a cell, from the lowest level above at which its ancestors are joined."""
    above, back = prior.above, opposite[c]
    factor = prior.share[r, c] * prior.share[s, back]
    r, s = prior.parent[r], prior.parent[s]
    while r != s:
        slot = find(above.block_pairs.keys, pair_key(r, s, c, opposite))
        if above.block_pairs.keys[slot] != EMPTY:
            return factor * above.block_pairs.values[slot, 1]
        factor *= above.share[r, c] * above.share[s, back]
        r, s = above.parent[r], above.parent[s]
    return factor * above.within[r, c]


@kernel
def pair_alphas(prior: Prior, block_pairs: HalfEdges, alpha: Floats) -> None:
    for r in range(len(block_pairs.start) - 1):
        for end in range(block_pairs.start[r], block_pairs.start[r + 1]):
            s, c = long(block_pairs.neighbour[end]), long(block_pairs.edge_type[end])
            alpha[end] = pair_alpha(prior, r, s, c, block_pairs.opposite)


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
    """Shares whose margins are in proportion to the outside ends, by a few steps of scaling.

    A cluster has no cell with itself, so ``within`` is raised for its siblings to get that part.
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
        if source.keys[old] != EMPTY:
            slot = find(target.keys, source.keys[old])
            target.keys[slot], target.values[slot, 1] = source.keys[old], source.values[old, 1]
