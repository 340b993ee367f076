"""Cheap initial partitions with too many clusters, by greedy modularity moves.

On the graph itself they find communities. On its double cover, where each vertex is once a sender
and once a receiver, they group senders with their receivers, and so find flows. Each gives a
partition for every step of its coarsening, the coarsest first.

For communities the resolution falls from step to step, so that each partition is a good one for its
number of clusters. On the cover it stays low, since planted flows are lost from a high one.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from spechdc.blocks.graph.block_graph import BlockGraph
from spechdc.blocks.graph.contraction import contract
from spechdc.blocks.graph.edges import LARGE, SINGLE, HalfEdges, fetch_rows, tally_row
from spechdc.blocks.graph.partitions import clusters_of, compact
from spechdc.blocks.graph.values import NO_VALUES
from spechdc.graphs.compiled import Floats, Ints, inlined, kernel, long
from spechdc.threads import both, thread_count, thread_map

RUNS = 8192  # enough for a random order, and few enough for the memory to be read in long pieces
RESOLUTION = 2.0  # the last; each step halves it until there
DENSE = 0.15  # the density from which that leaves most vertices alone, and 1 is last
ONE_TYPE = np.zeros(1, np.int32), np.zeros(1, np.int32)
BATCHES = 16  # of a large graph's nodes, so that few choose at the same time as their neighbours


class Communities(NamedTuple):
    """Each node has a ``volume`` and one of the ``labels``. No cluster's sum, ``held``, may grow
    beyond the ``cap``."""

    volume: Floats
    resolution: float
    cap: float
    labels: Ints
    held: Floats


def communities(edges: HalfEdges, most: int, rng: np.random.Generator) -> Iterator[np.ndarray]:
    return _louvain(_undirected(edges.start, edges.neighbour), most, edges.n_nodes**0.5 / 3, rng)


def flows(edges: HalfEdges, most: int, rng: np.random.Generator) -> Iterator[np.ndarray]:
    """Vertices are grouped as senders, or as receivers if they receive far more than they send."""
    n = edges.n_nodes

    def rows(side: int, offset: int) -> tuple[np.ndarray, np.ndarray]:
        places = (edges.direction != -side)[edges.edge_type].nonzero()[0]
        return places.searchsorted(edges.start[1:]), edges.neighbour.take(places) + np.int32(offset)

    sending, receiving = both(lambda: rows(1, n), lambda: rows(-1, 0))
    (first, out), (second, back) = sending, receiving
    cover = _undirected(np.r_[0, first, len(out) + second], np.concatenate([out, back]))
    sent, received = np.diff(cover.start).reshape(2, n)
    for labels in _louvain(cover, most, RESOLUTION, rng):
        senders, receivers = labels.reshape(2, n)
        yield compact(np.where(10 * sent >= received, senders, receivers + senders.max() + 1))


ORIGINS = {"communities": communities, "flows": flows}


def _undirected(start: np.ndarray, neighbour: np.ndarray) -> HalfEdges:
    return HalfEdges(start, neighbour, np.zeros(len(neighbour), np.uint8), SINGLE, *ONE_TYPE)


def _louvain(
    edges: HalfEdges, most: int, resolution: float, rng: np.random.Generator
) -> Iterator[np.ndarray]:
    """The steps of Blondel and others (2008), with a cap on each cluster's volume, until about
    ``most`` clusters are left."""
    labels, volume = np.arange(edges.n_nodes, dtype=np.int32), np.diff(edges.start).astype(float)
    total, alone, found = volume.sum(), volume == 0, []
    floor = 1.0 if total > DENSE * np.sum(~alone) ** 2 else RESOLUTION
    while True:
        limits, n = (max(resolution, floor) / total, 2 * total / most), edges.n_nodes
        clusters = Communities(volume, *limits, np.arange(n, dtype=np.int32), volume.copy())
        order = _shuffled(n, rng)
        for _ in range(4):
            if _sweep(edges, order, clusters) < n // 20:
                break
        step = clusters_of(clusters.labels, n)
        labels, volume = step.labels[labels], np.bincount(step.labels, volume)
        found.append(labels)
        if len(volume) <= most or (len(volume) > 0.85 * n and resolution <= floor):
            return (compact(np.where(alone, x[alone.argmax()], x)) for x in found[::-1])
        zeros = np.zeros((n, 1))  # for sums that modularity does not need
        graph = BlockGraph(
            edges, NO_VALUES, np.zeros(n, int), zeros, zeros, zeros, *np.empty((2, n, 0))
        )
        edges, resolution = contract(graph, step).edges, resolution / 2


def _sweep(edges: HalfEdges, order: np.ndarray, clusters: Communities) -> int:
    """How many nodes moved. In a large graph they choose in batches, on all threads."""

    def choose(nodes: np.ndarray, at_once: bool = False) -> np.ndarray:
        wanted, n = np.empty_like(nodes), edges.n_nodes
        scratch = np.zeros(n, np.int32), np.empty(n + 1, np.int32)
        _choose(edges, nodes, clusters, at_once, wanted, *scratch)
        return wanted

    before = clusters.labels.copy()
    if edges.n_half_edges <= LARGE:
        choose(order, at_once=True)
    else:
        for batch in np.array_split(order, BATCHES):
            parts = thread_map(choose, np.array_split(batch, thread_count()))
            _join_all(batch, np.concatenate(parts), clusters)
    return int(np.count_nonzero(clusters.labels != before))


def _shuffled(n: int, rng: np.random.Generator) -> np.ndarray:
    """A large graph's nodes come in short runs, whose rows lie together in memory."""
    run = 1 + n // RUNS
    order = (run * rng.permutation(-(-n // run))[:, None] + np.arange(run)).ravel()
    return order[order < n].astype(np.int32)


@inlined
def _join(clusters: Communities, node: int, best: int) -> None:
    clusters.held[clusters.labels[node]] -= clusters.volume[node]
    clusters.held[best] += clusters.volume[node]
    clusters.labels[node] = best


@kernel
def _join_all(nodes: Ints, wanted: Ints, clusters: Communities) -> None:
    """Unless a cluster has since been filled, or emptied, as when two nodes chose each other."""
    for i in range(len(nodes)):
        node, best = long(nodes[i]), long(wanted[i])
        if 0 < clusters.held[best] <= clusters.cap - clusters.volume[node]:
            _join(clusters, node, best)


@kernel
def _choose(
    edges: HalfEdges,
    nodes: Ints,
    clusters: Communities,
    at_once: bool,
    wanted: Ints,
    ties: Ints,
    seen: Ints,
) -> None:
    volume, resolution, cap, labels, held = clusters
    for i in range(len(nodes)):
        fetch_rows(edges, nodes, i)
        node = long(nodes[i])
        own, n_seen = labels[node], tally_row(edges, labels, node, ties, seen, long(0))
        price = resolution * volume[node]
        best, top = own, ties[own] - price * (held[own] - volume[node])
        for j in range(n_seen):
            other = np.uint32(seen[j])
            if ties[other] > top:
                gain = ties[other] - price * held[other]
                if gain > top and held[other] + volume[node] <= cap:
                    best, top = other, gain
            ties[other] = 0
        wanted[i] = best
        if at_once:
            _join(clusters, node, long(best))
