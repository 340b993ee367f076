"""Directions along which to cut clusters in two: a number for each node, by power iteration.

There are four ways: along the edges *inside* a cluster, through its members' *neighbours*, through
the *values* on the edges, and by the *balance* of sending and receiving.
"""

from typing import Literal

import numpy as np
from scipy import sparse

from spechdc.blocks.graph.edges import HalfEdges
from spechdc.blocks.graph.partitions import meet, of_clusters
from spechdc.blocks.graph.values import WEIGHTS, EdgeValues
from spechdc.blocks.objective.balance import one_way
from spechdc.blocks.state import State
from spechdc.graphs.compiled import Ints, SingleRows, kernel
from spechdc.threads import pieces, thread_map

Way = Literal["inside", "neighbours", "values", "balance"]
POWER_STEPS = 8
ECHO = 0.7  # the share taken off of what a node hears from itself, as its neighbours' neighbour
NO_LABELS = np.empty(0, np.int32)


def ways(state: State) -> tuple[Way, ...]:
    last: tuple[Way, ...] = (
        ("neighbours", "balance") if state.graph.balance.size else ("neighbours",)
    )
    if len(state.graph.values.family):
        return "values", "inside", "values", *last
    return "inside", *last


def direction(state: State, way: Way) -> np.ndarray:
    """About zero on average in each cluster."""
    if way == "balance":
        sent, received = one_way(state.graph).T
        return _standardised(np.log((sent + 1) / (received + 1)), state.labels, sent + received + 1)
    if way == "values":
        return _by_values(state)
    return _by_nodes(state, way == "neighbours")


class ValueProfiles:
    """The products of the nodes' profiles: how alike two nodes' values with the same neighbours
    are. Each category counts in units of its noise, and the types' total against them.
    A node's product with itself is left out."""

    def __init__(self, values: EdgeValues) -> None:
        n, rows, category = len(values.start) - 1, values.rows(), values.channel >> 1
        data, sign = values.numbers[:, 0] * np.sqrt(values.scale)[category], np.sign(values.power)
        signs = sign[category]
        for ends in rows, 2 * values.neighbour + (values.channel & 1):
            squares = np.maximum(np.bincount(ends, signs * data**2), 0)
            data = data / np.sqrt(squares + squares.mean() + 1e-30)[ends]
        columns = meet(values.neighbour, values.channel)
        self.matrix = sparse.csr_array((data, columns, values.start), (n, columns.max() + 1))
        self.signs, self.own = of_clusters(columns, signs), np.bincount(rows, signs * data**2, n)

    def __matmul__(self, block: np.ndarray) -> np.ndarray:
        heard = (self.signs * (self.matrix.T @ block).T).T
        return self.matrix @ heard - (self.own * block.T).T


def _standardised(place: np.ndarray, labels: np.ndarray, mass: np.ndarray) -> np.ndarray:
    volume = np.bincount(labels, mass)
    place = place - (np.bincount(labels, mass * place) / volume)[labels]
    return place / np.sqrt(np.bincount(labels, mass * place**2) / volume + 1e-20)[labels]


def _by_values(state: State) -> np.ndarray:
    profiles, mass = ValueProfiles(_unexplained(state)), np.ones(len(state.labels))
    place = state.run.rng.standard_normal(len(mass))
    for _ in range(POWER_STEPS // 2):
        place = profiles @ _standardised(place, state.labels, mass)
    state.run.spend(POWER_STEPS * (len(state.graph.values.neighbour) / 6 + len(mass) + 5000))
    return _standardised(place, state.labels, mass)


def _unexplained(state: State) -> EdgeValues:
    """The weights less their block pairs' effects, which would drown finer ones."""
    values, labels = state.graph.values, state.labels
    if values.family[0] != WEIGHTS:
        return values
    pair = meet(labels[values.rows()], labels[values.neighbour] * 2 + (values.channel & 1))
    numbers, weighted = values.numbers.copy(), values.channel < 2
    score, information = (np.bincount(pair, column * weighted) for column in numbers.T)
    numbers[:, 0] -= weighted * numbers[:, 1] * (score / (information + 1e-300))[pair]
    return values._replace(numbers=numbers)


def _by_nodes(state: State, by_flow: bool) -> np.ndarray:
    edges, labels = state.graph.edges, state.labels
    width, parts = len(edges.opposite) if by_flow else 1, pieces(edges.start)

    def gather(values: np.ndarray, columns: int) -> np.ndarray:
        values, sums = values.astype(np.float32), np.zeros((len(labels), columns), np.float32)
        within = NO_LABELS if by_flow else labels
        thread_map(lambda s: _gather(edges, within, values, s.start, sums[s]), parts)
        return sums

    ends = state.graph.outside if by_flow else gather(np.ones((len(labels), 1)), 1)
    degree, inverse = ends.sum(axis=1) + 1e-3, 1 / np.maximum(ends, 1)
    echo = ECHO * gather(inverse, 1)[:, 0] if by_flow else -0.3 * degree  # or a lazy walk
    place = state.run.rng.standard_normal(len(labels))
    for _ in range(POWER_STEPS // (1 + by_flow)):
        heard = gather(place[:, None], width)
        heard = gather(heard * inverse, 1) if by_flow else heard
        place = _standardised((heard[:, 0] - echo * place) / degree, labels, degree)
    state.run.spend(POWER_STEPS * (edges.n_half_edges / 6 + len(labels) + 5000))
    return place


@kernel
def _gather(
    edges: HalfEdges, labels: Ints, values: SingleRows, first: int, sums: SingleRows
) -> None:
    """Sum the neighbours' values. An array with several columns has one for each edge type. Given
    labels, only the neighbours in the node's own cluster count."""
    multiple, read, write = len(edges.multiplicity) > 0, values.shape[1] > 1, sums.shape[1] > 1
    for row in range(len(sums)):
        node = first + row
        for end in range(np.uint64(edges.start[node]), np.uint64(edges.start[node + 1])):
            other, c = np.uint32(edges.neighbour[end]), edges.edge_type[end]
            value = values[other, np.uint32(edges.opposite[c] if read else 0)]
            if len(labels):
                value *= np.float32(labels[other] == labels[node])
            if multiple:
                value *= np.float32(edges.multiplicity[end])
            sums[row, np.uint32(c if write else 0)] += value
