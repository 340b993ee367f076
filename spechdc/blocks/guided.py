"""Moving vertices once their features have a say in the cost of naming their clusters."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from spechdc.blocks.guide import SHRINKAGE, Guide
from spechdc.blocks.moves import options
from spechdc.blocks.nesting import attached, over, refitted
from spechdc.blocks.state import State, relabelled
from spechdc.blocks.work import Search

ROUNDS = 4
SWEEPS = 3


def guided(state: State, search: Search) -> tuple[State, Guide | None]:
    """The state that is shortest with the features' saving; as it was if they save nothing.

    The levels above follow, with each cluster's mean as its features.
    """
    if (points := search.points) is None or (guide := _guide(state, points)).saving <= 0:
        return state, None
    best = state, guide
    for _ in range(ROUNDS):
        for _ in range(SWEEPS):
            state = _sweep(state, search, guide)
            guide = _guide(state, points)
        state = refitted(state)
        if state.length - guide.saving > best[0].length - best[1].saving - 1:
            break
        best = state, guide
    state, guide = best
    if state.above is None:
        return best
    means = guide.sums / (guide.sizes[:, None] + SHRINKAGE)
    free = replace(over(state, search, 2), points=means / means.std())
    return refitted(attached(state, guided(state.above.state, free)[0])), guide


def guided_options(
    state: State, search: Search, guide: Guide | None
) -> tuple[np.ndarray, np.ndarray]:
    """As ``options``, less what the features save."""
    clusters, costs = options(state, search)
    return clusters, costs if guide is None else costs - guide.lifts_of(clusters, state.labels)


def _guide(state: State, points: np.ndarray) -> Guide:
    n = len(state.labels)
    return Guide(points, sparse.csr_array((np.ones(n), state.labels, np.arange(n + 1))))


def _sweep(state: State, search: Search, guide: Guide) -> State:
    """All look at once, so only some move, lest neighbours swap places. No cluster is emptied."""
    clusters, costs = guided_options(state, search, guide)
    wanted = clusters[np.arange(len(costs)), costs.argmin(axis=1)]
    labels = np.where(search.rng.random(len(wanted)) < 0.7, wanted, state.labels)
    emptied = np.bincount(labels[labels == state.labels], minlength=state.k) == 0
    labels = np.where(emptied[state.labels], state.labels, labels)
    return relabelled(replace(state, lead=None), labels, state.parents)
