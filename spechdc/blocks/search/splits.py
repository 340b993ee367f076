"""Halving many clusters at once. Merges undo the splits that do not pay.

All at once, because fused flows part only together with those that they send to. The first cut of
a cluster is by the sign of a random vector after some steps of power iteration, in one of three
ways: along the pairs inside it, through the clusters of its neighbours, or through the neighbours.
"""

from dataclasses import replace
from typing import Literal

import numpy as np
from scipy.special import betaln

from spechdc.blocks.edges import HalfEdges
from spechdc.blocks.model.block_graph import compact, meet, members_of
from spechdc.blocks.model.state import State, relabelled, with_fitted_prior
from spechdc.blocks.search.context import Search
from spechdc.blocks.search.merges import best_merges, joined
from spechdc.blocks.search.moves import sort_twins, twins_among
from spechdc.graphs.compiled import FloatRows, Floats, Ints, Longs, SingleRows, kernel
from spechdc.threads import pieces, thread_map

Way = Literal["inside", "clusters", "neighbours"]
WAYS: tuple[Way, ...] = "inside", "clusters", "neighbours"
STEPS = 8
# A split is undone if it is short of paying by this share of its labels' cost, and these nats:
FIRST_CUT = 0.4, 300.0
SORTED = 0.25, 40.0
NO_LABELS = np.empty(0, np.int32)


def split(state: State, search: Search, way: Way, most: int | None = None) -> State:
    """Halve clusters, and undo at once the splits that are far from paying for their labels."""
    trial, twins = _hopeful(*cut(state, search, way, most), search, *FIRST_CUT)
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
    change, sizes = best_merges(state, search, twins)[1], state.counts.sizes
    numbers = np.arange(state.k, dtype=np.int32)
    undone = (change < share * betaln(sizes, sizes[twins]) - nats)[np.minimum(numbers, twins)]
    into = np.where(undone, np.minimum(numbers, twins), numbers)
    return joined(state, compact(into)), twins_among(twins, into == numbers)


def by_component(state: State) -> State:
    """Cut clusters along the graph's connected components. Isolated nodes stay where they are."""
    graph, n = state.graph, len(state.labels)
    component = np.full(n, -1, np.int32)
    _components(graph, component, np.empty(n, np.int32))
    component[np.diff(graph.start) == 0] = np.bincount(component).argmax()
    if component.min() == component.max():
        return state
    labels = meet(state.labels, component)
    if labels.max() < state.k:
        return state
    parents = np.empty(labels.max() + 1, np.int32)
    parents[labels] = state.parents[state.labels]
    return with_fitted_prior(relabelled(replace(state, lead=None), labels, parents))


def cut(state: State, search: Search, way: Way, most: int | None) -> tuple[State, np.ndarray]:
    """The first cuts.

    Returns the new state and each cluster's twin, which is itself if it stayed whole.
    """
    labels, k = state.labels, state.k
    state = replace(state, lead=None)
    lead = search.leads(state)
    place = _by_clusters(state, search) if way == "clusters" else _by_nodes(state, search, way)
    place += 1e-6 * search.rng.random(len(labels))
    place[lead > 0] = 0
    # Pinned nodes, and one more in a cluster without them, stay; at least one other goes.
    free, low, high = lead == 0, np.full(k, np.inf), np.full(k, -np.inf)
    np.minimum.at(low, labels, np.where(free, place, -np.inf))
    np.maximum.at(high, labels, np.where(free, place, -np.inf))
    goes = free & (place > low[labels]) & ((place > 0) | (place == high[labels]))
    sizes = np.bincount(labels, free, k) * (np.bincount(labels, goes, k) > 0)
    chosen = np.argsort(-sizes, kind="stable")[: min(np.count_nonzero(sizes), most or k)]
    twins = np.concatenate([np.arange(k), chosen]).astype(np.int32)
    twins[chosen] = np.arange(k, len(twins))
    halves = np.where(goes, twins[labels], labels)
    state = relabelled(state, halves, np.concatenate([state.parents, state.parents[chosen]]))
    return state, twins


def _by_clusters(state: State, search: Search) -> np.ndarray:
    """Each node's value becomes the mean of its fellow members' with ends in the same cells."""
    graph, labels, width = state.graph, state.labels, len(state.graph.opposite)
    members, first = members_of(labels)
    place = search.rng.standard_normal(len(labels))

    def part(span: slice) -> None:
        bounds = first[span.start : span.stop + 1]
        _through_cells(graph, labels, members, bounds, place, np.zeros((state.k * width, 2)))

    thread_map(part, pieces(first * (1 + 4 * graph.n_half_edges // len(labels))))
    search.spend(graph.n_half_edges)
    return place


def _by_nodes(state: State, search: Search, way: Way) -> np.ndarray:
    graph, labels, by_flow = state.graph, state.labels, way == "neighbours"
    width = len(graph.opposite) if by_flow else 1

    def gather(values: np.ndarray, columns: int) -> np.ndarray:
        values, sums = values.astype(np.float32), np.zeros((len(labels), columns), np.float32)
        constraint = NO_LABELS if by_flow else labels
        thread_map(
            lambda s: _gather(graph, constraint, values, s.start, sums[s]), pieces(graph.start)
        )
        return sums

    ends = gather(np.ones((len(labels), 1)), width)
    degree = ends.sum(axis=1) + 1e-3
    volume, inverse = np.bincount(labels, degree), 1 / np.maximum(ends, 1)
    echo = gather(inverse, 1)[:, 0] if by_flow else 0  # a node is its neighbours' neighbour
    place = search.rng.standard_normal(len(labels))
    for _ in range(STEPS // (1 + by_flow)):
        messages_in = gather(place[:, None], width)
        if by_flow:
            place = (gather(messages_in * inverse, 1)[:, 0] - 0.7 * echo * place) / degree
        else:
            place = messages_in[:, 0] / degree + 0.3 * place
        place -= (np.bincount(labels, degree * place) / volume)[labels]
        place /= np.sqrt(np.bincount(labels, degree * place**2) / volume + 1e-20)[labels]
    search.spend(STEPS * (graph.n_half_edges / 6 + len(labels) + 5000))
    return place


@kernel
def _gather(
    graph: HalfEdges, labels: Ints, values: SingleRows, first: int, sums: SingleRows
) -> None:
    """Sum the neighbours' values. An array with several columns has one for each channel. Given
    labels, only the neighbours in the node's own cluster count."""
    weighted, read, write = len(graph.weight) > 0, values.shape[1] > 1, sums.shape[1] > 1
    for row in range(len(sums)):
        node = first + row
        for end in range(np.uint64(graph.start[node]), np.uint64(graph.start[node + 1])):
            other, c = np.uint32(graph.neighbour[end]), graph.edge_type[end]
            value = values[other, np.uint32(graph.opposite[c] if read else 0)]
            if len(labels):
                value *= np.float32(labels[other] == labels[node])
            sums[row, np.uint32(c if write else 0)] += (
                value * graph.weight[end] if weighted else value
            )


@kernel
def _components(graph: HalfEdges, component: Ints, waiting: Ints) -> None:
    for root in range(len(component)):
        done, found = 0, int(component[root] < 0)
        if found:
            waiting[0] = component[root] = root
        while done < found:
            for end in range(graph.start[waiting[done]], graph.start[waiting[done] + 1]):
                if component[graph.neighbour[end]] < 0:
                    component[graph.neighbour[end]], waiting[found] = root, graph.neighbour[end]
                    found += 1
            done += 1


@kernel
def _through_cells(
    graph: HalfEdges, labels: Ints, members: Ints, first: Longs, place: Floats, sums: FloatRows
) -> None:
    """Each step is three passes over a cluster's ends: add up, read back, and clear."""
    width = len(graph.opposite)
    for cluster in range(len(first) - 1):
        mean = 0.0
        for turn in range(3 * 3):
            total = volume = 1e-9
            for i in range(first[cluster], first[cluster + 1]):
                node, messages_in = members[i], 0.0
                begin, stop = np.uint64(graph.start[node]), np.uint64(graph.start[node + 1])
                for end in range(begin, stop):
                    cell = np.uint32(
                        labels[np.uint32(graph.neighbour[end])] * width + graph.edge_type[end]
                    )
                    if turn % 3 == 0:
                        sums[cell, 0] += place[node]
                        sums[cell, 1] += 1
                    elif turn % 3 == 1:
                        messages_in += sums[cell, 0] / sums[cell, 1]
                    else:
                        sums[cell, 0] = sums[cell, 1] = 0
                if turn % 3 == 1:
                    place[node] = messages_in / (stop - begin + 1e-9)
                    total, volume = total + messages_in, volume + (stop - begin)
                elif turn % 3 == 2:
                    place[node] = 30 * (place[node] - mean)
            mean = total / volume
