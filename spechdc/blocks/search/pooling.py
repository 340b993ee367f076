"""After a search: tiers of degree become one cluster. ``model/tiers.py`` tells which they are."""

from dataclasses import replace

import numpy as np

from spechdc.blocks.model.ancestors import flattened, refitted
from spechdc.blocks.model.selection import selection_length
from spechdc.blocks.model.state import State, regrouped
from spechdc.blocks.model.tiers import tier_groups
from spechdc.blocks.partitions import compact, of_clusters
from spechdc.blocks.search.context import Budget, Search
from spechdc.blocks.search.driver import merge_split
from spechdc.blocks.search.nesting import nest, selected

RIFE = 0.9  # of the clusters: if fewer are left, the graph is one with tiers
FEW = 8  # vertices
HUB = 2.0  # times the mean degree


def without_tiers(state: State, search: Search) -> State:
    """The state itself if it has none. Where they are rife, the levels above are built anew, and
    must save a nat for each cluster: its counts vary with its hubs, which the model forgets."""
    if search.skips(state):
        return state
    groups = compact(tier_groups(state, search.constraint_of(state)))
    if (left := groups.max() + 1) == state.k:
        return state
    if not _are_rife(left, state):
        return selected(refitted(regrouped(state, groups[state.labels])), search)
    alone = flattened(regrouped(state, _hubs_placed(state, groups[state.labels], search)))
    nested = nest(alone, search)
    return nested if selection_length(nested) < selection_length(alone) - alone.k else alone


def beneath_tiers(start: State, search: Search) -> State | None:
    """The clusters that a search finds once their tiers are pooled; None unless these are rife."""
    saturated, kinds = start.graph.moments.size > 0, search.constraint_of(start)
    if not (saturated or _are_rife(len(set(tier_groups(start, kinds))), start)):
        return None
    own = replace(search, budget=Budget.of(start.graph, 0.2))
    found = merge_split(start, own)
    pooled = without_tiers(found, own)
    return pooled if pooled.k > 1 and _are_rife(pooled.k, found) else None


def _are_rife(left: int, state: State) -> bool:
    return left < RIFE * state.k


def _hubs_placed(state: State, labels: np.ndarray, search: Search) -> np.ndarray:
    """The largest hubs are often put together, whichever clusters they belong to. They are then a
    tier of none of these, so each is tried alone."""
    sizes, degrees = np.bincount(labels), state.graph.edges.lengths()
    hubs = np.bincount(labels, degrees) > HUB * degrees.mean() * sizes
    lone = ((sizes <= FEW) | (hubs & (sizes**2 <= len(labels))))[labels]
    if not lone.any():
        return labels
    apart = regrouped(state, np.where(lone, state.k + lone.cumsum(), state.labels))
    joined = tier_groups(apart, search.constraint_of(apart))[apart.labels]
    return np.where(lone, of_clusters(apart.labels, labels)[joined], labels)
