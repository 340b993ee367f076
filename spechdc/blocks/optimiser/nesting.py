"""A first version of the levels above a partition, by merging on its graph of clusters."""

from collections.abc import Callable
from operator import attrgetter

import numpy as np

from spechdc.blocks.graph.block_graph import BlockGraph
from spechdc.blocks.moves.merge import agglomerate
from spechdc.blocks.moves.sweep import sweep
from spechdc.blocks.objective.levels import graph_above
from spechdc.blocks.optimiser import modularity
from spechdc.blocks.state import State

WIDEST = 0.5  # a level's clusters, as a share of those below it
FIRST_COUNT = 7  # times √k: the most parents that are tried, which later rounds may split
MOST_AT_FIRST, MOST_PARENTS = 250, 1000  # since their base measure is dense
SEEDS = 3  # groups to merge from, for each parent
_LENGTH = attrgetter("length")


def fewest_parents(state: State) -> int:
    """One for each kind, and one for the islands of each. Where there is room for a level between
    the kinds and the clusters, it is twice that."""
    kinds, islands = state.cluster_kinds(), state.islands()
    every = len(np.unique(kinds))
    joined, apart = len(np.unique(kinds[~islands])), len(np.unique(kinds[islands]))
    return (2 * every if state.k - islands.sum() >= 4 * every else max(joined, 2)) + apart


def nest(state: State, length: Callable[[State], float] = _LENGTH) -> None:
    """Put the clusters under new ancestors, or under none, if that shortens the description. Ever
    fewer parents are tried, while that helps; and the same is then done above them."""
    graph = graph_above(state.blocks)
    state.refit()
    tried, fewest, k, islands = [state.copy()], fewest_parents(state), state.k, state.islands()
    state.set_lineage([])
    tried.append(state.copy())
    count = max(int(min(WIDEST * k, FIRST_COUNT * k**0.5, MOST_AT_FIRST)), fewest)
    if count <= 0.6 * k:
        start = np.where(islands, 0, _seeds(graph, count, state) + 1)
        above = State(graph, start, state.run, 2 * state.cluster_kinds() + islands, islands)
        best = None
        while True:
            agglomerate(above, fewest, count)
            sweep(above, 4, 1.0, fewest)
            state.set_lineage([above.labels])
            if best is not None and length(state) > length(best):
                break
            best, fewer = state.copy(), max(int(above.k * (0.8 if above.k < 12 else 0.55)), fewest)
            if fewer >= min(count, above.k):
                break
            count = fewer
        tried.append(best.copy())
        if best.above is not None and best.length < tried[1].length + k:  # else it is past saving
            nest(best.above)
            best.adopt(best.above)
            tried.append(best)
    state.restore(min(tried, key=length))


def _seeds(graph: BlockGraph, parents: int, state: State) -> np.ndarray:
    """Small groups to merge from, where they spare many batches; else each node alone."""
    most, alone = SEEDS * parents, np.arange(graph.n_nodes)
    found = (
        modularity.flows(graph.edges, most, state.run.rng) if len(alone) > 2 * most else iter([])
    )
    return next((labels for labels in found if labels.max() >= parents), alone)
