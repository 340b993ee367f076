"""After a search: tiers of degree become one cluster. ``model/tiers.py`` tells which they are."""

import numpy as np

from spechdc.blocks.model.ancestors import refitted
from spechdc.blocks.model.state import State, relabelled
from spechdc.blocks.model.tiers import tier_groups
from spechdc.blocks.partitions import compact, majority, of_clusters
from spechdc.blocks.search.context import Search
from spechdc.blocks.search.driver import GROWN
from spechdc.blocks.search.nesting import nest, selected

FEW = 8  # vertices


def without_tiers(state: State, search: Search) -> State:
    """The state itself if it has none. If it has many, the levels above are built anew."""
    if search.skips(state):
        return state
    groups = compact(tier_groups(state, search.constraint_of(state)))
    if groups.max() + 1 == state.k:
        return state
    labels, many = groups[state.labels], GROWN * (groups.max() + 1) < state.k
    labels = _hubs_placed(state, labels, search) if many else labels
    return (nest if many else selected)(refitted(_as(state, labels)), search)


def _hubs_placed(state: State, labels: np.ndarray, search: Search) -> np.ndarray:
    """The few largest hubs are often put together, whichever clusters they belong to. They are then
    a tier of none of these, so each is tried alone."""
    few = np.bincount(labels)[labels] <= FEW
    if not few.any():
        return labels
    apart = _as(state, np.where(few, state.k + few.cumsum(), state.labels))
    joined = tier_groups(apart, search.constraint_of(apart))[apart.labels]
    return np.where(few, of_clusters(apart.labels, labels)[joined], labels)


def _as(state: State, labels: np.ndarray) -> State:
    labels = compact(labels)
    return relabelled(state, labels, majority(labels, state.parents[state.labels]))
