"""The term that keeps tiers of degree from passing for clusters.

The dyads' term lets two vertices be joined many times, so it expects more edges between hubs than
there can be. Sorting vertices by degree would correct that, and seem to save. How much is known
from the degrees alone: it is the information between the two ends of a dyad in the simple graph
of greatest entropy with these degrees (Park and Newman 2004; Holland and Leinhardt 1981). It is
scaled by how strongly the graph shows that pattern.

Correspondence analysis splits that information into components, each with a score for every
vertex. A partition is charged each component's information times R², the share of the score's
variance that lies between its clusters. It could gain at most R⁴ times as much.

Beside clusters there is a second pattern: a hub soon runs out of partners in its own cluster, so
more of its edges leave it. That is charged in the same way, once a first partition is known.
"""

import math
from typing import NamedTuple

import numpy as np

from spechdc.blocks.model.block_graph import BlockGraph
from spechdc.graphs.compiled import FloatRows, inlined


class Ledger(NamedTuple):
    """Columns come in twos: the sum of a score over the half-edges of its type, and their count."""

    moments: FloatRows


class Saturation:
    price = 0.0

    def __init__(self, blocks: BlockGraph) -> None:
        self.moments = blocks.moments

    def length(self) -> float:
        return float(_charge(self.moments).sum()) if self.moments.size else 0.0

    def add_merges(self, options: np.ndarray, changes: np.ndarray) -> None:
        if self.moments.size:
            own = _charge(self.moments)
            changes += _charge(self.moments[:, None] + self.moments[options])
            changes -= own[:, None] + own[options]

    def ledger(self, graph: BlockGraph) -> Ledger:
        return Ledger(self.moments.copy())


def _charge(moments: np.ndarray) -> np.ndarray:
    return (moments[..., ::2] ** 2 / np.maximum(moments[..., 1::2], 1)).sum(axis=-1)


def ceiling(graph: BlockGraph) -> float:
    """What all the components together could give."""
    return float(_charge(graph.moments).sum())


def tier_saving(graph: BlockGraph) -> float:
    """The most that two tiers could save for each vertex, once they are named."""
    return ceiling(graph) / graph.n_nodes - math.log(2)


@inlined
def move_cost(ledger: Ledger, graph: BlockGraph, node: int, own: int, s: int) -> float:
    cost, sign = 0.0, -1.0 if s == own else 1.0
    for j in range(0, ledger.moments.shape[1], 2):
        score, count = ledger.moments[s, j], ledger.moments[s, j + 1]
        after = score + sign * graph.moments[node, j]
        cost += after * after / max(count + sign * graph.moments[node, j + 1], 1.0)
        cost -= score * score / max(count, 1.0)
    return sign * cost


@inlined
def shift(ledger: Ledger, graph: BlockGraph, node: int, s: int, sign: float) -> None:
    for j in range(ledger.moments.shape[1]):
        ledger.moments[s, j] += sign * graph.moments[node, j]
