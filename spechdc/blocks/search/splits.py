"""Halving many clusters at once. Merges undo the splits that do not pay.

All at once, because fused flows part only together with those that they send to. The two halves of
a cluster are *twins*.
"""

import numpy as np
from scipy.special import betaln

from spechdc.blocks.model.state import State, joined, relabelled, with_fitted_prior
from spechdc.blocks.partitions import compact
from spechdc.blocks.search.context import Search
from spechdc.blocks.search.directions import Way, direction
from spechdc.blocks.search.moves import sort_twins, twins_among

# A split is undone if it is short of paying by this share of its labels' cost, and these nats:
FIRST_CUT = 0.4, 300.0
SORTED = 0.25, 40.0


def split(state: State, search: Search, way: Way) -> State:
    """Halve clusters, and undo at once the splits that are far from paying for their labels."""
    trial, twins = cut(state, search, way, None)
    if way == "values":  # the old prior may say that block pairs do not differ
        trial = with_fitted_prior(trial)
    trial, twins = _hopeful(trial, twins, search, *FIRST_CUT)
    if trial.k > state.k:
        trial, twins = _hopeful(*sort_twins(trial, search, twins, 3), search, *SORTED)
    return with_fitted_prior(trial) if trial.k > state.k else state


def halve(state: State, search: Search, way: Way, most: int | None = None) -> State:
    """Halve every cluster, or the ``most`` largest, whether it pays or not."""
    trial, twins = cut(state, search, way, most)
    return sort_twins(trial, search, twins, 3)[0]


def _hopeful(
    state: State, twins: np.ndarray, search: Search, share: float, nats: float
) -> tuple[State, np.ndarray]:
    numbers, sizes = np.arange(state.k, dtype=np.int32), state.blocks.sizes
    change = state.terms.merge_changes(np.where(twins > numbers, twins, np.int32(-1))[:, None])
    search.spend(3 * state.blocks.n_entries)
    hopeless = change[:, 0] < share * betaln(sizes, sizes[twins]) - nats
    undone = hopeless[np.minimum(numbers, twins)]
    if not undone.any():
        return state, twins
    into = np.where(undone, np.minimum(numbers, twins), numbers)
    return joined(state, compact(into)), twins_among(twins, into == numbers)


def cut(state: State, search: Search, way: Way, most: int | None) -> tuple[State, np.ndarray]:
    """The first cuts: the new state, and each cluster's twin, or itself if it stayed whole."""
    labels, k, state = state.labels, state.k, state.with_lead(None)
    free = search.leads(state) == 0
    place = (direction(state, search, way) + 1e-6 * search.rng.random(len(labels))) * free
    # Fixed nodes, and one more in a cluster without them, stay; at least one other goes.
    low, high = np.full(k, np.inf), np.full(k, -np.inf)
    np.minimum.at(low, labels, np.where(free, place, -np.inf))
    np.maximum.at(high, labels, np.where(free, place, -np.inf))
    goes = free & (place > low[labels]) & ((place > 0) | (place == high[labels]))
    sizes = np.bincount(labels, free, k) * (np.bincount(labels, goes, k) > 0)
    chosen = np.argsort(-sizes, kind="stable")[: min(np.count_nonzero(sizes), most or k)]
    twins = np.concatenate([np.arange(k), chosen]).astype(np.int32)
    twins[chosen] = np.arange(k, len(twins))
    halves = np.where(goes, twins[labels], labels)
    return relabelled(state, halves, np.concatenate([state.parents, state.parents[chosen]])), twins
