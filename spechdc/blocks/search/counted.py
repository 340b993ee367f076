"""One search for a level with a given count of clusters."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from spechdc.blocks.level import Level, membership
from spechdc.blocks.model.state import State, flat
from spechdc.blocks.search.beliefs.propagation import soft
from spechdc.blocks.search.beliefs.search import MOST, BeliefSearch
from spechdc.blocks.search.context import Search
from spechdc.blocks.search.driver import merge_split_at_least, merge_split_fixed
from spechdc.blocks.search.levels import SETTLED, hard_level, is_faint, soft_level
from spechdc.blocks.search.merges import agglomerate
from spechdc.blocks.search.metadata_moves import with_metadata
from spechdc.blocks.search.moves import sweep_moves
from spechdc.blocks.search.pooling import beneath_tiers
from spechdc.blocks.search.splits import cut
from spechdc.spectral.constraints import fill_empty

PSEUDO_COUNT = 3.0  # vertices: the smallest group that can be closer within than without


def counted_level(
    start: State, search: Search, beliefs: BeliefSearch, k: int, spectral: list[np.ndarray]
) -> Level:
    """A level of exactly k clusters, within the search's constraint. Tiers of degree can save more
    than the clusters that they are tiers of. Where they are rife, those clusters come first."""
    if (pooled := beneath_tiers(start, search)) is None:
        return _counted(start, search, beliefs, k, spectral)
    search = replace(search, fewest=min(k, pooled.k))
    state = agglomerate(flat(start.graph, pooled.labels, PSEUDO_COUNT), search, forced=True)
    state, metadata = with_metadata(state, search)
    level = hard_level(state, search, metadata)
    if state.k == k:
        return level
    inside = replace(search, constraint=level.labels, fewest=1)
    return _counted(flat(start.graph, level.labels), inside, beliefs, k, []).inside(level)


def _counted(
    start: State, search: Search, beliefs: BeliefSearch, k: int, spectral: list[np.ndarray]
) -> Level:
    free, search = search, replace(search, fewest=k)
    state = merge_split_at_least(
        start if free.constraint is None else agglomerate(start, free), free, k
    )
    while state.k < k:
        state = cut(state, search, "inside", k - state.k)[0]
    state = agglomerate(flat(state.graph, state.labels, PSEUDO_COUNT), search, forced=True)
    state, metadata = with_metadata(
        merge_split_fixed(sweep_moves(state, search, 10), search), search
    )
    level = hard_level(state, search, metadata)
    parents = None if beliefs.is_cheap(k) or search.fixed is not None else search.constraint
    if parents is not None and k <= MOST and state.length >= flat(state.graph, parents).length:
        return _by_chance(level, parents)
    settled = level.confidence.mean() >= SETTLED and not beliefs.is_cheap(k)
    if (settled and not is_faint(state, 0.5)) or not beliefs.can_hold(k):
        return level
    held, allowed, leaning = np.full(len(state.labels), -1), None, soft(state.labels, k)
    if search.constraint is not None:
        allowed = search.constraint[:, None] == search.constraint_of(state)
        if search.fixed is not None:
            held[search.fixed] = state.labels[search.fixed]
            allowed[search.fixed] = held[search.fixed, None] == np.arange(k)
    if allowed is None and (is_faint(state) or beliefs.is_cheap(k)):
        fit, leaning = beliefs.best([state.labels, *spectral], k), 0 * leaning
    else:
        fit = beliefs.polish(leaning, allowed)
    # Where a parent has no parts, the beliefs go flat. The start then breaks the tie.
    cost = np.where(
        True if allowed is None else allowed, -np.log(fit.beliefs + 1e-30) - 0.2 * leaning, np.inf
    )
    return soft_level(fit, fill_empty(cost.argmin(axis=1), cost, held), replace(search, modes=None))


def _by_chance(level: Level, parents: np.ndarray) -> Level:
    """For a level that does not pay: a vertex is no surer of its cluster than of any sibling."""
    share = np.bincount(level.labels)[level.labels] / np.bincount(parents)[parents]
    return replace(level, marginals=sparse.csr_array(membership(level.labels) * share[:, None]))
