"""Upper levels that the edges decide: flat block models whose nodes are clusters.

The nested prior shows a level above only the table counts, in which a thousand edges weigh little
more than ten. Here every edge counts. That always favours more groups, so their number is given:
about √k for k clusters, which is midway between them and the whole graph.
"""

from dataclasses import replace
from itertools import cycle

import numpy as np

from spechdc.blocks.model.block_graph import BlockGraph
from spechdc.blocks.model.state import State, flat, shorter, with_fitted_prior
from spechdc.blocks.search.context import RESOLVED, Search
from spechdc.blocks.search.directions import ways
from spechdc.blocks.search.merges import agglomerate
from spechdc.blocks.search.metadata_moves import with_metadata
from spechdc.blocks.search.moves import sweep_moves
from spechdc.blocks.search.splits import halve

COUNTS = 1.3, 1.17, 1.04, 0.92, 0.8  # times √k


def top_counts(k: float, n: int, modes: bool) -> list[int]:
    """Falling numbers of groups for k clusters of n vertices. Clusters that only a nested model
    resolves do not count, since their number depends on how long it was searched."""
    fewest, root = 4 if modes else 2 + (k >= 6), min(k, RESOLVED * n**0.5) ** 0.5
    return [max(round(share * root), fewest) for share in COUNTS]


def regroupings(start: State, counts: list[int], search: Search) -> dict[int, np.ndarray]:
    """For each count, the vertices' groups: the start's clusters are grouped, and then the
    vertices move on their own."""
    if start.k < 2 * counts[0]:
        start = sweep_moves(halve(start, search, ways(start)[0]), search, 4, 1.0)
    free = replace(search, constraint=search.constraint_of(start))
    state, found = grouped_into(start, 2 * counts[0], free), {}
    turns = cycle(search.rng.permutation(ways(state)))
    for count in dict.fromkeys(counts):
        state = merged_to(state, count, free)
        trial = merged_to(halve(state, free, next(turns)), state.k, free)
        state = shorter(state, with_fitted_prior(trial))
        found[count] = polished(start.graph, state.labels[start.labels], search)
    return found


def grouped_into(state: State, count: int, search: Search) -> State:
    """A partition of the state's clusters."""
    return merged_to(flat(state.blocks, np.arange(state.k, dtype=np.int32)), count, search)


def merged_to(state: State, count: int, search: Search) -> State:
    search = replace(search, fewest=min(count, state.k))
    return sweep_moves(agglomerate(state, search, forced=True).with_lead(None), search, 5)


def polished(graph: BlockGraph, labels: np.ndarray, search: Search) -> np.ndarray:
    """After the vertices have moved between the groups on their own."""
    state = flat(graph, labels)
    search = replace(search, fewest=state.k)
    return with_metadata(sweep_moves(state, search, 4), search)[0].labels
