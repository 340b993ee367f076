"""Cheap starts with too many clusters, by greedy modularity moves.

On the graph itself they find communities. On its double cover, where each vertex is once a sender
and once a receiver, they group senders with their receivers, and so find flows.
"""

import numpy as np

from spechdc.blocks.edges import BASE, HalfEdges
from spechdc.blocks.model.block_graph import compact, count, fetch_rows, tally_row
from spechdc.graphs.compiled import Floats, Ints, kernel, long

ONE_CHANNEL = np.zeros(1, np.int32), np.ones(1, np.int32)
PULL = np.array([0, 1, 4, 16], np.int32)  # of each weight class


def communities(graph: HalfEdges, most: int, rng: np.random.Generator) -> np.ndarray:
    pull = np.maximum(PULL[graph.kind // BASE], PULL[graph.kind % BASE])
    return _agglomerate(_plain(graph.start, graph.neighbour, pull, graph.edge_type), most, rng)


def flows(graph: HalfEdges, most: int, rng: np.random.Generator) -> np.ndarray:
    """Vertices are grouped as senders, or as receivers if they receive far more than they send."""
    n, starts, neighbours, channels = graph.n_nodes, [np.zeros(1, np.int64)], [], []
    pulls = PULL[graph.kind // BASE], PULL[graph.kind % BASE]
    for side, pull in enumerate(pulls):
        mine = (pull > 0)[graph.edge_type]
        starts.append(starts[-1][-1] + np.concatenate([[0], np.cumsum(mine)])[graph.start[1:]])
        neighbours.append(graph.neighbour[mine] + np.int32(n * (1 - side)))
        channels.append(graph.edge_type[mine] + np.uint8(side * len(pull)))
    parts = starts, neighbours, pulls, channels
    cover = _plain(*map(np.concatenate, parts))
    senders, receivers = _agglomerate(cover, most, rng).reshape(2, n)
    sent, received = np.diff(cover.start).reshape(2, n)
    return compact(np.where(10 * sent >= received, senders, receivers + senders.max() + 1))


def _plain(
    start: np.ndarray, ends: np.ndarray, pull: np.ndarray, edge_type: np.ndarray
) -> HalfEdges:
    weights = pull[edge_type] if pull.max() > 1 else np.empty(0, np.int32)
    return HalfEdges(start, ends, np.zeros(len(ends), np.uint8), weights, *ONE_CHANNEL)


def _agglomerate(graph: HalfEdges, most: int, rng: np.random.Generator) -> np.ndarray:
    """Louvain's steps, with a cap on each cluster's volume, until about ``most`` are left."""
    labels = np.arange(graph.n_nodes, dtype=np.int32)
    volume = np.diff(graph.start).astype(float)
    if len(graph.weight):
        volume = np.bincount(graph.rows(), graph.weight, graph.n_nodes)
    total, alone = volume.sum(), volume == 0
    while True:
        n = graph.n_nodes
        step, held = np.arange(n, dtype=np.int32), volume.copy()
        scratch = np.zeros(n, np.int32), np.empty(n + 1, np.int32)
        order = rng.permutation(n).astype(np.int32)
        for _ in range(4):
            moved = _join(graph, order, volume, 2 / total, 2 * total / most, step, held, *scratch)
            if moved < n // 20:
                break
        step = compact(step)
        labels, volume = step[labels], np.bincount(step, volume)
        if len(volume) <= most or len(volume) > 0.85 * n:
            return compact(np.where(alone, labels[alone.argmax()], labels))
        graph = count(graph, step).between


@kernel
def _join(
    graph: HalfEdges,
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
        fetch_rows(graph, order, i)
        node = long(order[i])
        own, n_seen = labels[node], tally_row(graph, labels, node, ties, seen, long(0))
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
