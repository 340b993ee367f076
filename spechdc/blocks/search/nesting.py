"""The levels above a partition, each a block model of the graph of clusters below it.

A Pólya urn explains a cell's later pairs by its earlier ones, so only some of them, the *draws*,
come from the level above. That level describes the graph of draws, as in a hierarchical Dirichlet
process. Its price is its own description, less what the cells were already charged for the draws.
"""

from dataclasses import replace

import numpy as np
from scipy.special import betaln, digamma, xlogy

from spechdc.blocks.edges import HalfEdges
from spechdc.blocks.model.block_graph import compact, count
from spechdc.blocks.model.prior import measure_from
from spechdc.blocks.model.selection import selection_length
from spechdc.blocks.model.state import Ancestors, State, flat, shorter, with_fitted_prior
from spechdc.blocks.search.context import CALL, Search
from spechdc.blocks.search.merges import agglomerate
from spechdc.blocks.search.moves import sweep_moves
from spechdc.blocks.search.splits import WAYS, halve

MARGIN = 4.0  # nats that a level must save, since its price is an estimate
HOPE = 1.0  # nats for each cluster that a first draft of a level may be too long
WIDEST = 0.5  # a level's clusters, as a share of those below it


def nest(state: State, search: Search) -> State:
    """The partition under the ancestors that describe it most briefly, which may be none."""
    alone, block_pairs = flattened(state), state.counts.between
    damped = block_pairs._replace(weight=np.sqrt(block_pairs.weight).round().astype(np.int32))
    upper = flat(damped, _with_islands(alone, np.arange(state.k)))
    fewest, found, misses = 2 + int(_islands(state).any()), None, 0
    while upper.k > fewest and state.k >= 4 and misses < 2:
        count = max(
            fewest, min(int(WIDEST * state.k), int(upper.k * (0.7 if upper.k < 20 else 0.5)))
        )
        free = over(state, search, count)
        upper = sweep_moves(agglomerate(upper, free, forced=True), free, 4, temperature=1.0)
        trial = under(alone, upper.labels)
        search.spend(18 * block_pairs.n_half_edges + 6 * CALL)
        misses = misses + 1 if found and trial.length > found.length else 0
        found = shorter(trial, found or trial)
    if found is None or found.length > alone.length + HOPE * (state.k + 10):
        return alone
    return selected(improved(found, search, True))


def selected(state: State) -> State:
    """Without the levels above that hardly group anything, or that do not earn their place."""
    if state.above is None:
        return state
    if (upper := selected(state.above.state)) is not state.above.state:
        state = attached(state, upper)
    if upper.k - _islands(state).any() >= 1.2 * WIDEST * state.k:
        return selected(_skipped(state))
    alone = flattened(state)
    return state if selection_length(state) < selection_length(alone) - MARGIN else alone


def improved(state: State, search: Search, anew: bool = False) -> State:
    """After a round of search on each level above, from where it stands or ``anew`` further up."""
    state = refitted(state)
    for way in WAYS[:2]:
        if state.above is None:
            return state
        upper, free = state.above.state, over(state, search, 2)
        if (room := int(WIDEST * state.k) - upper.k) > 0:
            upper = halve(upper, free, way, room)
        upper = agglomerate(
            with_fitted_prior(sweep_moves(replace(upper, lead=None), free, 5, temperature=1.0)),
            free,
        )
        if way == WAYS[1]:
            upper = shorter(upper, state.above.state)
            upper = nest(upper, search) if anew else improved(upper, search)
        state = shorter(state, refitted(attached(state, upper)))
        search.spend(9 * state.counts.between.n_half_edges + 4 * CALL)
    return state


def _islands(state: State) -> np.ndarray:
    """The clusters with no pair to any other. Nothing relates them, so they form one family."""
    return np.diff(state.counts.between.start) == 0


def _with_islands(state: State, parents: np.ndarray) -> np.ndarray:
    return np.where(_islands(state), parents.max() + 1, parents).astype(np.int32)


def over(state: State, search: Search, fewest: int) -> Search:
    """The search on a state's graph of clusters."""
    islands = _islands(state)
    return replace(
        search, fewest=fewest, constraint=islands.astype(np.int32), fixed=islands, points=None
    )


def flattened(state: State) -> State:
    if state.above is None:
        return state
    return with_fitted_prior(replace(state, parents=np.zeros(state.k, np.int32), above=None))


def under(state: State, parents: np.ndarray) -> State:
    """The partition under one level of given parents."""
    state = attached(state, flat(state.counts.between, parents))
    return refitted(refitted(state))


def refitted(state: State) -> State:
    """With the draws counted again, and all levels above fitted to them."""
    if state.above is None:
        return with_fitted_prior(state)
    parents, upper = _with_islands(state, state.parents), state.above.state
    labels, kept = compact(parents), np.unique(parents)
    if labels.max() <= _islands(state).any():
        return flattened(state)
    if labels.max() == state.k - 1:
        return _skipped(state)
    graph, higher = _table_counts(state), upper.parents.take(kept, mode="clip")
    upper = replace(upper, graph=graph, labels=labels, counts=count(graph, labels), lead=None)
    return attached(state, refitted(replace(upper, parents=higher)))


def _skipped(state: State) -> State:
    """Without the level directly above."""
    upper = state.above.state if state.above else None
    if upper is None or upper.above is None:
        return flattened(state)
    return refitted(replace(state, parents=upper.parents[state.parents], above=upper.above))


def _table_counts(state: State) -> HalfEdges:
    block_pairs, alpha = state.counts.between, state.alpha
    many, draws = block_pairs.weight > 1, np.ones(block_pairs.n_half_edges, np.int32)
    a = alpha[many]
    draws[many] = np.rint(a * (digamma(a + block_pairs.weight[many]) - digamma(a)) + 1e-4)
    return block_pairs._replace(weight=draws)


def attached(state: State, upper: State) -> State:
    counts, block_pairs = upper.counts, upper.counts.between
    base = measure_from(counts, upper.prior, upper.alpha)
    degree, outside = counts.inside + counts.outside, counts.outside.sum() + 1
    expected = (block_pairs.weight + upper.alpha) * outside / (outside + upper.prior.total.sum())
    total = degree.sum(axis=0)
    fit = block_pairs.weight @ np.log(expected) + xlogy(counts.inside, counts.inside).sum()
    fit += xlogy(total, total).sum() - 2 * xlogy(degree, degree).sum()
    fit -= _loopless(counts.inside, degree, counts.loops, block_pairs.opposite)
    fit += _loopless(total, total, counts.loops.sum(axis=0), block_pairs.opposite)
    islands = int(_islands(state).sum())  # which they are follows from the level below
    known = betaln(islands + 1, state.k - islands + 1) + np.log(state.k + 1)
    above = Ancestors(upper, base, max(upper.length + fit / 2 + known, 0))
    return with_fitted_prior(replace(state, parents=upper.labels, above=above))


def _loopless(
    inside: np.ndarray, degree: np.ndarray, loops: np.ndarray, opposite: np.ndarray
) -> float:
    possible = degree * (degree[..., opposite] - (opposite == np.arange(len(opposite))))
    return float(np.vdot(inside, np.log(np.maximum(1 - loops / np.maximum(possible, 1), 1e-12))))
