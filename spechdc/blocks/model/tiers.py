"""Clusters that are only tiers of degree of one another.

The hubs of a dense cluster soon run out of partners in it, so more of their edges leave it. The
dyads' term takes that for a cluster of their own. Where a pair is joined at most once, a vertex's
degree multiplies the *odds* of its edges, and not their rates (Holland and Leinhardt 1981). So two
clusters are tiers if their odds toward all clusters are in one ratio, although their rates are not.

That is a log-linear model without a three-way interaction, for the table of the two clusters, their
partners, and the edge types with "no edge" as one more. It is judged by Akaike's criterion.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse

from spechdc.blocks.model.block_graph import BlockGraph
from spechdc.blocks.model.state import State
from spechdc.blocks.partitions import compact
from spechdc.graphs.compiled import FloatCube, FloatRows, IntRows, Longs, helper, kernel, long

OPTIONS = 3  # the most similar clusters that each is compared with
MAIN = 0.01  # the share of a cluster's dyads from which a partner counts toward that similarity
EXPLAINED = 0.5  # the share of the rates' deviance that the odds must explain
FIRST_STEPS, STEPS = 3, 20
SPREAD = 0.1
WORK = 100_000
TINY = 1e-300


class _Table(NamedTuple):
    """Partners × 2 × edge types. ``place`` is each cluster's among the ``partners``, or -1."""

    seen: FloatCube
    fit: FloatCube
    partners: Longs
    place: Longs


def tier_groups(state: State, kinds: np.ndarray) -> np.ndarray:
    """For each cluster, the group of tiers that it is in. Only clusters of one kind are grouped,
    and none that the values on their edges tell apart.

    Each joins one that is better measured. Else hubs that reach everyone, and so fit anywhere,
    would tie all clusters together.
    """
    blocks, into = state.blocks, np.arange(state.k)
    edges, sizes = blocks.edges, blocks.sizes
    dyads = sparse.csr_array(
        (edges.multiplicity * 1.0, edges.neighbour, edges.start), (state.k,) * 2
    )
    dyads = dyads + sparse.diags_array(blocks.inside.sum(axis=1))
    dyads.sum_duplicates()
    rows = np.repeat(into, np.diff(dyads.indptr))
    density = dyads.data / (sizes[rows] * (sizes[dyads.indices] - (rows == dyads.indices)))
    information = np.bincount(rows, dyads.data * (1 - density), state.k)
    excess = np.bincount(rows, dyads.data * density**2, state.k) - edges.lengths()
    if excess.max() <= 0:  # saturation is lost in the noise
        return into
    rank = information.argsort(kind="stable").argsort()
    options = _options(dyads, rank, excess, kinds)
    misfit = np.where(options < 0, np.inf, 0.0)
    for term in state.terms.partition, state.terms.covariates:
        term.add_merges(options, misfit)
    options, misfit = np.where(misfit < 0, options, np.int32(-1)), np.full(options.shape, np.inf)
    seen, fit = np.empty((2, state.k, 2, len(edges.opposite) + 1))
    _misfits(blocks, options, _Table(seen, fit, into.copy(), np.full(state.k, -1)), misfit)
    for r in np.argsort(-rank):
        if misfit[r].min() < 1:
            into[r] = into[options[r, misfit[r].argmin()]]
    return compact(into)


def _options(
    dyads: sparse.csr_array, rank: np.ndarray, excess: np.ndarray, kinds: np.ndarray
) -> np.ndarray:
    """For each cluster, those of a higher rank whose main partners are most like its own."""
    shares = sparse.csr_array(dyads.multiply(1 / np.maximum(dyads.sum(axis=1), 1)[:, None]))
    shares.data = np.sqrt(shares.data) * (shares.data > MAIN)
    shares.eliminate_zeros()
    likeness = (shares @ shares.T).tocoo()
    r, s = likeness.row, likeness.col
    kept = (rank[s] > rank[r]) & (excess[r] + excess[s] > 0) & (kinds[r] == kinds[s])
    order = np.flatnonzero(kept)[np.lexsort((-likeness.data[kept], r[kept]))]
    place = np.arange(len(order)) - np.searchsorted(r[order], r[order])
    count = min(max(OPTIONS, WORK // dyads.nnz), len(rank))
    options, best = np.full((len(rank), count), -1, np.int32), place < count
    options[r[order[best]], place[best]] = s[order[best]]
    return options


@helper
def _fill(table: _Table, blocks: BlockGraph, r: int, s: int) -> int:
    """Returns the number of partners, of which r and s are the first."""
    edges, seen, partners, place = blocks.edges, table.seen, table.partners, table.place
    width, n = len(edges.opposite), 2
    partners[0], partners[1], place[r], place[s] = r, s, 0, 1
    seen[:2] = 0
    for row in range(2):
        for c in range(width):
            seen[row, row, c] = blocks.inside[partners[row], c]
        for end in range(edges.start[partners[row]], edges.start[partners[row] + 1]):
            t = edges.neighbour[end]
            if place[t] < 0:
                partners[n], place[t], seen[n] = t, n, 0
                n += 1
            seen[place[t], row, edges.edge_type[end]] = edges.multiplicity[end]
    for i in range(n):
        place[partners[i]] = -1
        for row in range(2):
            pairs = blocks.sizes[partners[row]] * (blocks.sizes[partners[i]] - (i == row))
            seen[i, row, width] = pairs - seen[i, row].sum()
            for c in range(width + 1 if i < 2 else 0):  # these are seen from both their ends
                seen[i, row, c] /= 2
    return n


@helper
def _scale(table: _Table, n: int, width: int) -> None:
    """Meet the partners' totals in each edge type, and then the two clusters'."""
    seen, fit = table.seen, table.fit
    for c in range(width):
        for i in range(n):
            factor = (seen[i, 0, c] + seen[i, 1, c]) / (fit[i, 0, c] + fit[i, 1, c] + TINY)
            fit[i, 0, c] *= factor
            fit[i, 1, c] *= factor
        for row in range(2):
            due, now = 0.0, TINY
            for i in range(n):
                due, now = due + seen[i, row, c], now + fit[i, row, c]
            for i in range(n):
                fit[i, row, c] *= due / now


@helper
def _fit_odds(table: _Table, n: int, width: int, steps: int) -> None:
    """Iterative proportional fitting, which also meets each block pair's number of pairs."""
    for _ in range(steps):
        _scale(table, n, width)
        for i in range(n):
            for row in range(2):
                due, now = 0.0, TINY
                for c in range(width):
                    due, now = due + table.seen[i, row, c], now + table.fit[i, row, c]
                for c in range(width):
                    table.fit[i, row, c] *= due / now


@helper
def _deviance(table: _Table, n: int, width: int) -> float:
    """In nats."""
    seen, fit, nats = table.seen, table.fit, 0.0
    for i in range(n):
        for row in range(2):
            for c in range(width):
                if seen[i, row, c] > 0:
                    nats += seen[i, row, c] * math.log(seen[i, row, c] / fit[i, row, c])
    return nats


@kernel
def _misfits(blocks: BlockGraph, options: IntRows, table: _Table, misfit: FloatRows) -> None:
    """The odds' deviance over what is allowed, where they explain enough."""
    width = len(blocks.edges.opposite) + 1
    for r in range(len(options)):
        for j in range(options.shape[1]):
            if options[r, j] < 0:
                continue
            n = _fill(table, blocks, r, long(options[r, j]))
            table.fit[:n] = 1
            _scale(table, n, width - 1)
            rates = _deviance(table, n, width - 1)
            _fit_odds(table, n, width, long(FIRST_STEPS))
            if _deviance(table, n, width) > 0.8 * rates:
                continue
            _fit_odds(table, n, width, long(STEPS))
            odds, freedom = _deviance(table, n, width), -1.0 * n
            for i in range(n):
                for c in range(width):
                    freedom += min(2 * table.fit[i, 0, c], 2 * table.fit[i, 1, c], 1.0)
            if odds < (1 - EXPLAINED) * rates:
                misfit[r, j] = odds / (max(freedom, 1.0) + SPREAD * rates)
