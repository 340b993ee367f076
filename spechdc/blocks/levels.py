"""Levels with their probabilities: as many as the graph holds, or one with a given count."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from spechdc.blocks.model.block_graph import compact
from spechdc.blocks.model.metadata import MetadataPrior
from spechdc.blocks.model.state import State, flat
from spechdc.blocks.search.beliefs.propagation import Fit, soft
from spechdc.blocks.search.beliefs.search import BeliefSearch
from spechdc.blocks.search.context import Search
from spechdc.blocks.search.driver import merge_split, merge_split_at_least, merge_split_fixed
from spechdc.blocks.search.merges import agglomerate
from spechdc.blocks.search.metadata_moves import options_with_metadata, with_metadata
from spechdc.blocks.search.moves import sweep_moves
from spechdc.blocks.search.nesting import nest
from spechdc.blocks.search.splits import cut
from spechdc.spectral.constraints import fill_empty

SURE = 0.98  # the mean confidence from which beliefs have nothing to add
CERTAIN = 0.995
FAINT = 1.0  # nats saved for each vertex, below which hard labels may miss something
NEGLIGIBLE = 1e-6


@dataclass(frozen=True)
class Level:
    """Each vertex's cluster, its chance of each (N×k, sparse), and the description's length."""

    labels: np.ndarray
    marginals: sparse.csr_array
    length: float

    @property
    def confidence(self) -> np.ndarray:
        rows = np.repeat(np.arange(len(self.labels)), np.diff(self.marginals.indptr))
        own = self.marginals.data * (self.marginals.indices == self.labels[rows])
        return np.minimum(np.bincount(rows, own, len(self.labels)), 1).astype(np.float32)

    def grouped(self, groups: np.ndarray) -> "Level":
        """With cluster r called ``groups[r]``."""
        old = self.marginals
        parts = old.data.copy(), groups[old.indices], old.indptr.copy()
        marginals = sparse.csr_array(parts, (old.shape[0], groups.max() + 1))
        marginals.sum_duplicates()
        return Level(groups[self.labels], marginals, self.length)


def natural_levels(start: State, search: Search, beliefs_search: BeliefSearch) -> list[Level]:
    """The tree with the shortest description that the search finds, the coarsest level first."""
    state, metadata = with_metadata(sweep_moves(merge_split(start, search), search, 10), search)
    finest = _hard(state, search, metadata)
    if _is_faint(state) and search.constraint is None and beliefs_search.can_hold(state.k):
        unsure = state.k == 1 or finest.confidence.mean() < SURE
        if unsure and (fit := beliefs_search.shortest(state.labels)) and fit.length < finest.length:
            finest = _soft(fit, fit.labels)
            state = nest(flat(state.graph, finest.labels), search)
    return [finest.grouped(groups) for groups in state.lineage()]


def counted_level(
    start: State, search: Search, beliefs_search: BeliefSearch, k: int, spectral: list[np.ndarray]
) -> Level:
    """A level of exactly k clusters, within the search's fence."""
    search = replace(search, fewest=k)
    state = start if search.constraint is None else agglomerate(start, replace(search, fewest=1))
    state = merge_split_at_least(state, replace(search, fewest=1), k)
    if state.k >= k:
        state = merge_split_fixed(
            sweep_moves(agglomerate(state, search, forced=True), search, 10), search
        )
    while state.k < k:
        state = cut(state, search, "inside", k - state.k)[0]
    state, metadata = with_metadata(state, search)
    level = _hard(state, search, metadata)
    thorough = _is_faint(state) or beliefs_search.is_cheap(k)
    sure = level.confidence.mean() >= (CERTAIN if thorough else SURE)
    if (sure and state.length < -FAINT * len(state.labels) / 2) or not beliefs_search.can_hold(k):
        return level
    if search.constraint is None:
        if thorough:
            fit = beliefs_search.best([state.labels, *spectral], k)
        else:
            fit = beliefs_search.polish(soft(state.labels, k))
        return _soft(fit, fill_empty(fit.labels, -fit.beliefs, np.full(len(state.labels), -1)))
    allowed, held = (
        search.constraint[:, None] == search.sides(state),
        np.full(len(state.labels), -1),
    )
    if search.fixed is not None:
        held[search.fixed] = state.labels[search.fixed]
        allowed[search.fixed] = held[search.fixed, None] == np.arange(k)
    leaning = soft(state.labels, k)
    fit = beliefs_search.polish(leaning, allowed)
    # Where a parent has no parts, the beliefs go flat. The start then breaks the tie.
    cost = np.where(allowed, -np.log(fit.beliefs + 1e-30) - 0.2 * leaning, np.inf)
    return _soft(fit, fill_empty(cost.argmin(axis=1), cost, held))


def _is_faint(state: State) -> bool:
    return state.length > -FAINT * len(state.labels)


def _hard(state: State, search: Search, metadata: MetadataPrior | None) -> Level:
    """Each vertex's chances with all others held where they are."""
    clusters, costs = options_with_metadata(state, search, metadata)
    odds = np.exp(costs.min(axis=1, keepdims=True) - costs)
    odds /= odds.sum(axis=1, keepdims=True)
    kept = odds > NEGLIGIBLE
    parts = odds[kept], clusters[kept], np.concatenate([[0], np.cumsum(kept.sum(axis=1))])
    likeliest = clusters[np.arange(len(odds)), odds.argmax(axis=1)]
    labels = likeliest if np.bincount(likeliest, minlength=state.k).all() else state.labels
    length = state.length - (metadata.saving if metadata else 0)
    return Level(labels, sparse.csr_array(parts, (len(odds), state.k)), length)


def _soft(fit: Fit, labels: np.ndarray) -> Level:
    """Clusters that are no vertex's likeliest are dropped."""
    beliefs = fit.beliefs[:, np.unique(labels)]
    beliefs /= beliefs.sum(axis=1, keepdims=True)
    marginals = sparse.csr_array(beliefs * (beliefs > NEGLIGIBLE))
    return Level(compact(labels), marginals, fit.length)
