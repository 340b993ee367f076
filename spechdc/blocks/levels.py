"""Levels with their probabilities: as many as the graph holds, or one with a given count."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from spechdc.blocks.counts import compact
from spechdc.blocks.faint import Faint
from spechdc.blocks.guide import Guide
from spechdc.blocks.guided import guided, guided_options
from spechdc.blocks.merges import descend
from spechdc.blocks.moves import settle
from spechdc.blocks.nesting import nest
from spechdc.blocks.propagation import Fit, soft
from spechdc.blocks.search import grow, reshuffle, widen
from spechdc.blocks.splits import cut
from spechdc.blocks.state import State, flat
from spechdc.blocks.work import Search
from spechdc.spectral.constraints import fill_empty

SURE = 0.98  # the mean confidence from which beliefs have nothing to add
CERTAIN = 0.995
FAINT = 1.0  # nats saved for each vertex, below which hard labels may miss something
NEGLIGIBLE = 1e-6


@dataclass(frozen=True)
class Level:
    """Each vertex's cluster, its chance of each (N×k, sparse), and the description's length."""

    labels: np.ndarray
    chances: sparse.csr_array
    length: float

    @property
    def confidence(self) -> np.ndarray:
        rows = np.repeat(np.arange(len(self.labels)), np.diff(self.chances.indptr))
        own = self.chances.data * (self.chances.indices == self.labels[rows])
        return np.minimum(np.bincount(rows, own, len(self.labels)), 1).astype(np.float32)

    def grouped(self, groups: np.ndarray) -> "Level":
        """With cluster r called ``groups[r]``."""
        old = self.chances
        parts = old.data.copy(), groups[old.indices], old.indptr.copy()
        chances = sparse.csr_array(parts, (old.shape[0], groups.max() + 1))
        chances.sum_duplicates()
        return Level(groups[self.labels], chances, self.length)


def natural_levels(start: State, search: Search, faint: Faint) -> list[Level]:
    """The tree with the shortest description that the search finds, the coarsest level first."""
    state, guide = guided(settle(grow(start, search), search, 10), search)
    finest = _hard(state, search, guide)
    if _is_faint(state) and search.fence is None and faint.can_hold(state.k):
        unsure = state.k == 1 or finest.confidence.mean() < SURE
        if unsure and (fit := faint.shortest(state.labels)) and fit.length < finest.length:
            finest = _soft(fit, fit.labels)
            state = nest(flat(state.graph, finest.labels), search)
    return [finest.grouped(groups) for groups in state.lineage()]


def counted_level(
    start: State, search: Search, faint: Faint, k: int, spectral: list[np.ndarray]
) -> Level:
    """A level of exactly k clusters, within the search's fence."""
    search = replace(search, fewest=k)
    state = start if search.fence is None else descend(start, replace(search, fewest=1))
    state = widen(state, replace(search, fewest=1), k)
    if state.k >= k:
        state = reshuffle(settle(descend(state, search, forced=True), search, 10), search)
    while state.k < k:
        state = cut(state, search, "inside", k - state.k)[0]
    state, guide = guided(state, search)
    level = _hard(state, search, guide)
    thorough = _is_faint(state) or faint.is_cheap(k)
    sure = level.confidence.mean() >= (CERTAIN if thorough else SURE)
    if (sure and state.length < -FAINT * len(state.labels) / 2) or not faint.can_hold(k):
        return level
    if search.fence is None:
        if thorough:
            fit = faint.best([state.labels, *spectral], k)
        else:
            fit = faint.polish(soft(state.labels, k))
        return _soft(fit, fill_empty(fit.labels, -fit.beliefs, np.full(len(state.labels), -1)))
    allowed, held = search.fence[:, None] == search.sides(state), np.full(len(state.labels), -1)
    if search.pinned is not None:
        held[search.pinned] = state.labels[search.pinned]
        allowed[search.pinned] = held[search.pinned, None] == np.arange(k)
    leaning = soft(state.labels, k)
    fit = faint.polish(leaning, allowed)
    # Where a parent has no parts, the beliefs go flat. The start then breaks the tie.
    cost = np.where(allowed, -np.log(fit.beliefs + 1e-30) - 0.2 * leaning, np.inf)
    return _soft(fit, fill_empty(cost.argmin(axis=1), cost, held))


def _is_faint(state: State) -> bool:
    return state.length > -FAINT * len(state.labels)


def _hard(state: State, search: Search, guide: Guide | None) -> Level:
    """Each vertex's chances with all others held where they are."""
    clusters, costs = guided_options(state, search, guide)
    odds = np.exp(costs.min(axis=1, keepdims=True) - costs)
    odds /= odds.sum(axis=1, keepdims=True)
    kept = odds > NEGLIGIBLE
    parts = odds[kept], clusters[kept], np.concatenate([[0], np.cumsum(kept.sum(axis=1))])
    likeliest = clusters[np.arange(len(odds)), odds.argmax(axis=1)]
    labels = likeliest if np.bincount(likeliest, minlength=state.k).all() else state.labels
    length = state.length - (guide.saving if guide else 0)
    return Level(labels, sparse.csr_array(parts, (len(odds), state.k)), length)


def _soft(fit: Fit, labels: np.ndarray) -> Level:
    """Clusters that are no vertex's likeliest are dropped."""
    beliefs = fit.beliefs[:, np.unique(labels)]
    beliefs /= beliefs.sum(axis=1, keepdims=True)
    chances = sparse.csr_array(beliefs * (beliefs > NEGLIGIBLE))
    return Level(compact(labels), chances, fit.length)
