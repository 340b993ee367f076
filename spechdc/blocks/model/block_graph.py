"""A graph whose nodes are vertices or clusters, with every statistic that a term needs."""

from typing import NamedTuple

import numpy as np

from spechdc.blocks.edge_values import NO_VALUES, EdgeValues, add_value, contract_values
from spechdc.blocks.edges import HalfEdges, contract_edges, tally_row
from spechdc.graphs.compiled import FloatRows, Ints, Longs, inlined, kernel, long


class BlockGraph(NamedTuple):
    """``edges`` and ``values`` lie between the nodes, and each entry is a *block pair*.

    ``sizes`` counts a node's vertices. ``inside`` and ``outside`` count its half-edges of each type
    by where their other end lies, and ``loops`` the ways in which one could pair with another of
    its own vertex. ``moments`` belong to ``saturation.py``.
    """

    edges: HalfEdges
    values: EdgeValues
    sizes: Longs
    inside: FloatRows
    outside: FloatRows
    loops: FloatRows
    moments: FloatRows

    @property
    def n_nodes(self) -> int:
        return len(self.sizes)

    @property
    def n_entries(self) -> int:
        """What a pass over the graph has to read."""
        return len(self.edges.neighbour) + len(self.values.neighbour)


def of_vertices(edges: HalfEdges, values: EdgeValues = NO_VALUES) -> BlockGraph:
    """Each node counts as one vertex."""
    degrees, n = edges.degrees(), edges.n_nodes
    loops = np.ascontiguousarray(degrees * (degrees[:, edges.opposite] - edges.mutual))
    sizes, inside = np.ones(n, np.int64), np.zeros(degrees.shape)
    return BlockGraph(edges, values, sizes, inside, degrees, loops, np.empty((n, 0)))


def contract(graph: BlockGraph, labels: np.ndarray) -> BlockGraph:
    """The graph of the clusters 0 … k−1."""
    edges, inside = contract_edges(graph.edges, labels)
    k, values = len(inside), contract_values(graph.values, labels)
    sums = -inside, np.zeros(inside.shape), np.zeros((k, graph.moments.shape[1]))
    blocks = BlockGraph(edges, values, np.zeros(k, np.int64), inside, *sums)
    _add_statistics(labels, *graph[2:], *blocks[2:])
    return blocks


@kernel
def _add_statistics(
    labels: Ints,
    sizes: Longs,
    inside: FloatRows,
    outside: FloatRows,
    loops: FloatRows,
    moments: FloatRows,
    all_sizes: Longs,
    all_inside: FloatRows,
    all_outside: FloatRows,
    all_loops: FloatRows,
    all_moments: FloatRows,
) -> None:
    for node in range(len(labels)):
        r = labels[node]
        all_sizes[r] += sizes[node]
        for c in range(inside.shape[1]):
            all_inside[r, c] += inside[node, c]
            all_outside[r, c] += outside[node, c]
            all_loops[r, c] += loops[node, c]
        for j in range(moments.shape[1]):
            all_moments[r, j] += moments[node, j]


class Tally(NamedTuple):
    """One node's half-edges and values, summed by the cluster at their other end.

    ``counts[cluster × types + type]`` is filled at the first ``n[0]`` of the places ``counted``,
    and ``sums[cluster × channels + channel]`` at the first ``n[1]`` of ``summed``. The node's
    values with itself stand under the cluster k.
    """

    counts: Ints
    counted: Ints
    sums: FloatRows
    summed: Ints
    n: Longs
    k: int


def new_tally(blocks: BlockGraph) -> Tally:
    types, places = blocks.inside.size, (blocks.n_nodes + 1) * 2 * len(blocks.values.family)
    return Tally(
        np.zeros(types, np.int32),
        np.empty(types + 1, np.int32),
        np.zeros((places, 2)),
        np.empty(places + 1, np.int32),
        np.zeros(2, np.int64),
        blocks.n_nodes,
    )


@inlined
def fill_tally(tally: Tally, graph: BlockGraph, labels: Ints, node: int) -> None:
    tally.n[0] = tally_row(graph.edges, labels, node, tally.counts, tally.counted, long(0))
    values, n = graph.values, long(0)
    if len(values.family):
        for e in range(np.uint64(values.start[node]), np.uint64(values.start[node + 1])):
            other = np.uint32(values.neighbour[e])
            cluster = tally.k if other == node else long(labels[other])
            place = cluster * 2 * len(values.family) + values.channel[e]
            first, second = values.numbers[e, 0], values.numbers[e, 1]
            n = add_value(tally.sums, tally.summed, n, place, first, second)
    tally.n[1] = n


@inlined
def clear_tally(tally: Tally) -> None:
    for i in range(tally.n[0]):
        tally.counts[np.uint32(tally.counted[i])] = 0
    for i in range(tally.n[1]):
        place = np.uint32(tally.summed[i])
        tally.sums[place, 0] = tally.sums[place, 1] = 0
