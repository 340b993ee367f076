"""Moving vertices once their features have a say in the cost of naming their clusters."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from spechdc.blocks.model.ancestors import attached, refitted
from spechdc.blocks.model.metadata import SHRINKAGE, MetadataPrior
from spechdc.blocks.model.state import State, relabelled
from spechdc.blocks.partitions import none_emptied
from spechdc.blocks.search.context import Search
from spechdc.blocks.search.moves import options
from spechdc.blocks.search.nesting import over

ROUNDS = 4
SWEEPS = 3


def with_metadata(state: State, search: Search) -> tuple[State, MetadataPrior | None]:
    """The state that is shortest with the features' saving; as it was if they save nothing.

    The levels above follow, with each cluster's mean as its features.
    """
    if (points := search.points) is None or (metadata := _metadata(state, points)).saving <= 0:
        return state, None
    best = state, metadata
    for _ in range(ROUNDS):
        for _ in range(SWEEPS):
            state = _sweep(state, search, metadata)
            metadata = _metadata(state, points)
        state = refitted(state)
        if state.length - metadata.saving > best[0].length - best[1].saving - 1:
            break
        best = state, metadata
    state, metadata = best
    if state.above is None:
        return best
    means = metadata.sums / (metadata.sizes[:, None] + SHRINKAGE)
    free = replace(over(state, search), points=means / means.std())
    return refitted(attached(state, with_metadata(state.above.state, free)[0])), metadata


def options_with_metadata(
    state: State, search: Search, metadata: MetadataPrior | None
) -> tuple[np.ndarray, np.ndarray]:
    """As ``options``, less what the features save."""
    clusters, costs = options(state, search)
    return clusters, costs if metadata is None else costs - metadata.lifts_of(
        clusters, state.labels
    )


def _metadata(state: State, points: np.ndarray) -> MetadataPrior:
    n = len(state.labels)
    return MetadataPrior(points, sparse.csr_array((np.ones(n), state.labels, np.arange(n + 1))))


def _sweep(state: State, search: Search, metadata: MetadataPrior) -> State:
    """All look at once, so only some move, lest neighbours swap places. No cluster is emptied."""
    clusters, costs = options_with_metadata(state, search, metadata)
    wanted = clusters[np.arange(len(costs)), costs.argmin(axis=1)]
    labels = np.where(search.rng.random(len(wanted)) < 0.7, wanted, state.labels)
    return relabelled(state.with_lead(None), none_emptied(state.labels, labels), state.parents)
