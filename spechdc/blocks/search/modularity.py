"""Cheap initial partitions with too many clusters, by greedy modularity moves.

On the graph itself they find communities. On its double cover, where each vertex is once a sender
and once a receiver, they group senders with their receivers, and so find flows. Each gives a
partition for every step of its coarsening, the coarsest first.

For communities the resolution falls from step to step, so that each partition is a good one for its
number of clusters. On the cover it stays low, since planted flows are lost from a high one.
"""

from collections.abc import Iterator

import numpy as np

from spechdc.blocks.edges import SINGLE, HalfEdges, contract_edges, fetch_rows, tally_row
from spechdc.blocks.partitions import compact
from spechdc.graphs.compiled import Floats, Ints, kernel, long

RUNS = 8192  # enough for a random order, and few enough for the memory to be read in long pieces
RESOLUTION = 2.0  # the last; each step halves it until there
DENSE = 0.15  # the density from which that leaves most vertices alone, and 1 is last
ONE_TYPE = np.zeros(1, np.int32), np.zeros(1, np.int32)


def communities(edges: HalfEdges, most: int, rng: np.random.Generator) -> Iterator[np.ndarray]:
    return _louvain(_undirected(edges.start, edges.neighbour), most, edges.n_nodes**0.5 / 3, rng)


def flows(edges: HalfEdges, most: int, rng: np.random.Generator) -> Iterator[np.ndarray]:
    """Vertices are grouped as senders, or as receivers if they receive far more than they send."""
    n, starts, neighbours = edges.n_nodes, [np.zeros(1, np.int64)], []
    for side, other in (1, n), (-1, 0):
        mine = (edges.direction != -side)[edges.edge_type]
        starts.append(starts[-1][-1] + np.concatenate([[0], np.cumsum(mine)])[edges.start[1:]])
        neighbours.append(edges.neighbour[mine] + np.int32(other))
    cover = _undirected(np.concatenate(starts), np.concatenate(neighbours))
    sent, received = np.diff(cover.start).reshape(2, n)
    for labels in _louvain(cover, most, RESOLUTION, rng):
        senders, receivers = labels.reshape(2, n)
        yield compact(np.where(10 * sent >= received, senders, receivers + senders.max() + 1))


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
        limits = max(resolution, floor) / total, 2 * total / most
        n = edges.n_nodes
        step, held = np.arange(n, dtype=np.int32), volume.copy()
        scratch = np.zeros(n, np.int32), np.empty(n + 1, np.int32)
        order = _shuffled(n, rng)
        for _ in range(4):
            if _join(edges, order, volume, *limits, step, held, *scratch) < n // 20:
                break
        step = compact(step)
        labels, volume = step[labels], np.bincount(step, volume)
        found.append(labels)
        if len(volume) <= most or (len(volume) > 0.85 * n and resolution <= floor):
            return (compact(np.where(alone, x[alone.argmax()], x)) for x in found[::-1])
        edges, resolution = contract_edges(edges, step)[0], resolution / 2


def _shuffled(n: int, rng: np.random.Generator) -> np.ndarray:
    """A large graph's nodes come in short runs, whose rows lie together in memory."""
    run = 1 + n // RUNS
    order = (run * rng.permutation(-(-n // run))[:, None] + np.arange(run)).ravel()
    return order[order < n].astype(np.int32)


@kernel
def _join(
    edges: HalfEdges,
    order: Ints,
    volume: Floats,
    resolution: float,
    cap: float,
    labels: Ints,
    held: Floats,
    ties: Ints,
    seen: Ints,
) -> int:
    moved = 0
    for i in range(len(order)):
        fetch_rows(edges, order, i)
        node = long(order[i])
        own, n_seen = labels[node], tally_row(edges, labels, node, ties, seen, long(0))
        held[own] -= volume[node]
        price = resolution * volume[node]
        best, top = own, ties[own] - price * held[own]
        for j in range(n_seen):
            other = np.uint32(seen[j])
            if ties[other] > top:
                gain = ties[other] - price * held[other]
                if gain > top and held[other] + volume[node] <= cap:
                    best, top = other, gain
            ties[other] = 0
        labels[node] = best
        held[best] += volume[node]
        moved += best != own
    return moved
