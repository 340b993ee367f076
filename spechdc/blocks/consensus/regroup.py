"""Regrouping: versions of level 1 from flat block models whose nodes are clusters.

The nested prior shows a level above only the table counts, in which a thousand edges weigh little
more than ten, so its top level differs from search to search. Here every edge counts. That always
favours more groups, so their number is a convention: about √k for k clusters, which is midway
between them and the whole graph; and more where those would join strangers.
"""

import numpy as np

from spechdc.blocks.moves.directions import ways
from spechdc.blocks.moves.merge import agglomerate
from spechdc.blocks.moves.split import split
from spechdc.blocks.moves.sweep import sweep
from spechdc.blocks.optimiser.kinship import flows_of, parted
from spechdc.blocks.optimiser.starts import RESOLVED
from spechdc.blocks.search import Found, weigh_features
from spechdc.blocks.searches import Searches
from spechdc.blocks.state import State

COUNTS = 1.3, 1.17, 1.04, 0.92, 0.8  # times √k
LEAST_VERSIONS, MOST_VERSIONS = 4, 12


def regroupings(results: list[Found], searches: Searches) -> list[list[np.ndarray]]:
    """Each version has a partition for each of several falling counts. They begin at the searches'
    starts, and at further ones while those are cheap: many quick versions give a steadier vote than
    a few good ones do. Clusters that only a nested model resolves do not count toward k, since
    their number depends on how long it was searched."""
    k = float(np.median([found.levels[-1].k for found in results]))
    root = min(k, RESOLVED * searches.graph.n_nodes**0.5) ** 0.5
    fewest = 2 + (k >= 6) if searches.modes is None else 4
    counts = [max(round(share * root), fewest) for share in COUNTS]
    starts = [found.start for found in results if found.start is not None]

    def version(index: int) -> tuple[list[np.ndarray], float]:
        state = searches.state(starts[index % len(starts)], f"regrouping {index}")
        state = state if index < len(starts) else searches.another_start(state, index)
        return _regrouped(state, counts, searches.points), state.run.work

    limits = max(LEAST_VERSIONS, len(starts)), max(MOST_VERSIONS, len(starts))
    return searches.repeated(version, limits, searches.effort.regrouping)


def _regrouped(state: State, counts: list[int], points: np.ndarray | None) -> list[np.ndarray]:
    """The state's clusters are grouped, and then the vertices move on their own."""
    if state.k < 2 * counts[0]:
        split(state, ways(state)[0])
        sweep(state, 4, 1.0)
    groups = State(state.blocks, np.arange(state.k), state.run, state.cluster_kinds())
    _merge_to(groups, 2 * counts[0])
    found, flows = {}, flows_of(state.blocks)
    for count in dict.fromkeys(counts):
        _merge_to(groups, count)
        before = groups.copy()
        split(groups, state.run.rng.choice(ways(groups)))
        _merge_to(groups, before.k)
        groups.keep_shorter(before)
        own = State(state.graph, parted(flows, groups.labels)[state.labels], state.run, state.kinds)
        found[count] = polished(own, points)
    return [found[count] for count in counts]


def _merge_to(state: State, count: int) -> None:
    agglomerate(state, count := min(count, state.k), count)
    sweep(state, 5, fewest=count)
    state.refit()


def polished(state: State, points: np.ndarray | None) -> np.ndarray:
    """The labels after the vertices have moved between the clusters."""
    sweep(state, 4, fewest=state.k)
    weigh_features(state, points)
    return state.labels.copy()
