"""One search for as many levels as the graph holds, with their probabilities."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
from scipy import sparse

from spechdc.blocks.level import NEGLIGIBLE, Level
from spechdc.blocks.model.ancestors import flattened, refitted, under, values_above
from spechdc.blocks.model.metadata import MetadataPrior
from spechdc.blocks.model.saturation import ceiling
from spechdc.blocks.model.selection import selection_length
from spechdc.blocks.model.state import State, flat, relabelled
from spechdc.blocks.partitions import compact, meet, none_emptied, of_clusters, overlap, row_maxima
from spechdc.blocks.search.beliefs.propagation import Fit
from spechdc.blocks.search.beliefs.search import BeliefSearch
from spechdc.blocks.search.context import Budget, Search
from spechdc.blocks.search.driver import merge_split, merged_back, unpolished
from spechdc.blocks.search.metadata_moves import options_with_metadata, with_metadata
from spechdc.blocks.search.nesting import improved, nest, over, selected
from spechdc.blocks.search.pooling import without_tiers
from spechdc.blocks.search.regroup import grouped_into
from spechdc.threads import both, thread_map

SETTLED = 0.98  # the mean confidence from which belief propagation has nothing to add
FAINT = 1.0  # nats saved for each vertex, below which hard labels may miss something


def natural_levels(start: State, search: Search, beliefs: BeliefSearch) -> list[Level]:
    """The tree with the shortest description that the search finds, the coarsest level first."""
    state, finest = _searched(start, search)
    faint = is_faint(state, 1.0 if beliefs.is_cheap(state.k) else 0.5)
    if faint and search.fixed is None and beliefs.can_hold(state.k):
        unsure = state.k == 1 or finest.confidence.mean() < SETTLED
        fit = beliefs.shortest(state.labels) if unsure else None
        if fit and fit.length + ceiling(state.graph) < finest.length:
            finest = soft_level(fit, fit.labels, search)
            state = nest(flat(state.graph, finest.labels), search)
    state, finest = _pooled(state, finest, search)
    if len(state.graph.values.family) and state.above is None:
        state = min(state, *_nested_by_values(state, search), key=selection_length)
    return thread_map(finest.grouped, state.lineage())


def _searched(start: State, search: Search) -> tuple[State, Level]:
    """Where the clusters stay as they are, the probabilities need not wait for the ancestors."""
    if not search.skips(start):
        state, metadata = with_metadata(merge_split(start, search), search)
        return state, hard_level(state, search, metadata)
    start, metadata = with_metadata(start, search)
    aside = replace(search, rng=search.rng.spawn(1)[0], budget=Budget(0))
    state, level = both(
        lambda: unpolished(start, search), lambda: hard_level(start, aside, metadata)
    )
    return state, replace(level, length=level.length + state.length - start.length)


def _pooled(state: State, level: Level, search: Search) -> tuple[State, Level]:
    """Both without tiers. These still serve to describe the graph, so the level keeps its length,
    and a vertex has the sum of their probabilities."""
    if (pooled := without_tiers(state, search)) is state:
        return state, level
    table = overlap(state.labels, pooled.labels, (state.k, pooled.k))
    shares = sparse.csr_array(table.multiply(1 / table.sum(axis=1)[:, None]))
    stayed, moved = level.labels == state.labels, row_maxima(table)[0][level.labels]
    labels = none_emptied(pooled.labels, np.where(stayed, pooled.labels, moved))
    return pooled, replace(level, marginals=level.marginals @ shares).overruled(labels)


def _nested_by_values(state: State, search: Search) -> Iterator[State]:
    """Where the dyads have no level above. That level sees the values damped, and its search often
    stops short. So parents are also sought on the values themselves."""
    found = nest(state, search, with_values=True, draft=True)
    yield selected(found, search)
    alone, free = flattened(state), over(state, search)
    if state.k >= 2 * free.fewest:
        count = found.above.state.k if found.above else max(round(state.k**0.5), free.fewest)
        parents = grouped_into(state, count, free).labels
        yield selected(improved(under(alone, parents, values_above(alone)), search, True), search)


def finest_level(start: State, search: Search, vote: Callable[[np.ndarray], np.ndarray]) -> Level:
    """The same from a good start that is cut too finely, without the levels above. Last,
    vertices go where the ``vote`` puts them, as far as the constraint allows."""
    start = merged_back(start, search)
    state = merge_split(start, search, 2 * search.budget.spent)  # a round also splits
    state, metadata = with_metadata(state, search)
    state, level = _pooled(state, hard_level(state, search, metadata), search)
    own, wanted, kinds = level.labels, vote(level.labels), search.constraint_of(state)
    labels = none_emptied(own, np.where(kinds[wanted] == kinds[own], wanted, own))
    if np.array_equal(labels, own):
        return level
    longer = refitted(relabelled(state, labels, state.parents)).length - state.length
    return replace(level.overruled(labels), length=level.length + longer)


def is_faint(state: State, share: float = 1.0) -> bool:
    return state.length > -share * FAINT * len(state.labels)


def hard_level(state: State, search: Search, metadata: MetadataPrior | None) -> Level:
    """Each vertex's probabilities with all others held where they are. It goes to its likeliest
    cluster, unless that could leave its own empty."""
    clusters, costs = options_with_metadata(state, search, metadata)
    costs = np.asfortranarray(costs)  # NumPy is slow along short rows
    odds = np.exp(costs.min(axis=1, keepdims=True) - costs)
    odds /= odds.sum(axis=1, keepdims=True)
    kept = odds > NEGLIGIBLE
    parts = odds[kept], clusters[kept], np.concatenate([[0], np.cumsum(kept.sum(axis=1))])
    likeliest = clusters[np.arange(len(odds)), odds.argmax(axis=1)]
    labels = none_emptied(state.labels, likeliest)
    length = state.length - (metadata.saving if metadata else 0)
    return Level(labels, sparse.csr_array(parts, (len(odds), state.k)), length)


def soft_level(fit: Fit, labels: np.ndarray, search: Search) -> Level:
    """Clusters that are no vertex's likeliest are dropped, and those of two modes are cut."""
    if search.modes is None:
        found, beliefs = compact(labels), fit.beliefs[:, np.unique(labels)]
    else:
        found = meet(search.modes, labels)
        same = search.modes[:, None] == of_clusters(found, search.modes)
        beliefs = fit.beliefs[:, of_clusters(found, labels)] * same
    beliefs /= beliefs.sum(axis=1, keepdims=True)
    return Level(found, sparse.csr_array(beliefs * (beliefs > NEGLIGIBLE)), fit.length)
