"""The pairs inside and between clusters: all that the description length needs of a partition."""

from typing import NamedTuple

import numpy as np

from spechdc.blocks.edges import HalfEdges
from spechdc.graphs.compiled import (
    Bytes,
    FloatRows,
    Floats,
    Ints,
    Longs,
    inlined,
    kernel,
    long,
    prefetch,
)
from spechdc.threads import pieces, thread_map


class BlockGraph(NamedTuple):
    """``inside`` and ``outside`` (k × channels) count each cluster's ends by where the other end
    lies. ``between`` is the graph of clusters, whose entries are the *cells*. ``loops`` counts
    the ways in which an end could pair with another of its own node."""

    sizes: np.ndarray
    inside: np.ndarray
    outside: np.ndarray
    loops: np.ndarray
    between: HalfEdges


def count(graph: HalfEdges, labels: np.ndarray) -> BlockGraph:
    """For labels 0 … k−1, in time linear in the graph."""
    k, width = int(labels.max()) + 1, len(graph.opposite)
    members, first = members_of(labels)
    work = np.concatenate([[0], np.cumsum(np.bincount(labels, np.diff(graph.start)))])
    (inside, outside, loops), start = np.zeros((3, k, width)), np.zeros(k + 1, np.int64)

    def part(span: slice) -> list[np.ndarray]:
        room = int(min(work[span.stop] - work[span.start], (span.stop - span.start) * k * width))
        block_pairs = np.empty(room, np.int32), np.empty(room, np.uint8), np.empty(room, np.int32)
        scratch = np.zeros(k * width, np.int32), np.empty(k * width + 1, np.int32), np.empty(width)
        rows = first[span.start : span.stop + 1], span.start, start[1:], inside, outside, loops
        used = _contract(graph, labels, members, *rows, *block_pairs, *scratch)
        return [column[:used] for column in block_pairs]

    parts = zip(*thread_map(part, pieces(work)), strict=True)
    neighbour, edge_type, weight = map(np.concatenate, parts)
    return BlockGraph(
        np.diff(first),
        inside,
        outside,
        loops,
        HalfEdges(np.cumsum(start), neighbour, edge_type, weight, *graph[4:]),
    )


def coarsened(counts: BlockGraph, groups: np.ndarray) -> BlockGraph:
    """The counts once the clusters are joined into groups, without a look at the vertices."""
    joined = count(counts.between, groups)
    return joined._replace(
        sizes=np.bincount(groups, counts.sizes).astype(np.int64),
        inside=joined.inside + group_sums(counts.inside, groups),
        loops=group_sums(counts.loops, groups),
    )


def members_of(labels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The nodes sorted by cluster, and the k + 1 places where the clusters begin and end."""
    members, first = (
        np.empty(len(labels), np.int32),
        np.concatenate([[0], np.bincount(labels).cumsum()]),
    )
    _group(labels, first.copy(), members)
    return members, first


def group_sums(rows: np.ndarray, groups: np.ndarray, k: int = 0) -> np.ndarray:
    """The sum of each group's rows."""
    width = rows.shape[1]
    places = groups[:, None] * np.int64(width) + np.arange(width)
    return np.bincount(places.ravel(), rows.ravel(), k * width).reshape(-1, width)


def compact(labels: np.ndarray) -> np.ndarray:
    """The same partition, numbered 0 … k−1 in the same order."""
    return (np.cumsum(np.bincount(labels) > 0, dtype=np.int32) - 1)[labels]


def meet(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """The partition whose clusters are the intersections of two others'."""
    both = first.astype(np.int64) * (second.max() + 1) + second
    return np.unique(both, return_inverse=True)[1].astype(np.int32)


@inlined
def tally_row(
    graph: HalfEdges, labels: Ints, node: int, tally: Ints, seen: Ints, n_seen: int
) -> int:
    """Add a node's ends to ``tally[cluster × channels + channel]``; list new places in ``seen``."""
    width, weighted = len(graph.opposite), len(graph.weight) > 0
    for end in range(np.uint64(graph.start[node]), np.uint64(graph.start[node + 1])):
        cluster = labels[np.uint32(graph.neighbour[end])]
        place = np.uint64(cluster * width + graph.edge_type[end])
        seen[np.uint64(n_seen)] = place
        n_seen += tally[place] == 0
        tally[place] += graph.weight[end] if weighted else 1
    return n_seen


@inlined
def count_ends(graph: HalfEdges, node: int, ends: Floats) -> None:
    """Set a node's degree in each channel."""
    first, stop = np.uint64(graph.start[node]), np.uint64(graph.start[node + 1])
    for c in range(len(ends)):
        total = 0
        for end in range(first, stop):
            total += (graph.edge_type[end] == c) * (graph.weight[end] if len(graph.weight) else 1)
        ends[c] = total


@inlined
def node_loops(ends: Floats, c: int, opposite: Ints) -> float:
    return ends[c] * (ends[opposite[c]] - (c == opposite[c]))


@inlined
def fetch_rows(graph: HalfEdges, nodes: Ints, i: int) -> None:
    """Start to fetch the rows of the nodes that come after ``nodes[i]``."""
    prefetch(graph.start, long(nodes[min(i + 8, len(nodes) - 1)]))
    soon = graph.start[nodes[min(i + 4, len(nodes) - 1)]]
    prefetch(graph.neighbour, soon)
    prefetch(graph.neighbour, soon + 16)
    prefetch(graph.edge_type, soon)


@kernel
def _group(labels: Ints, place: Longs, members: Ints) -> None:
    for node in range(len(labels)):
        members[place[labels[node]]] = node
        place[labels[node]] += 1


@kernel
def _contract(
    graph: HalfEdges,
    labels: Ints,
    members: Ints,
    first: Longs,
    offset: int,
    lengths: Longs,
    inside: FloatRows,
    outside: FloatRows,
    loops: FloatRows,
    neighbour: Ints,
    edge_type: Bytes,
    pairs: Ints,
    tally: Ints,
    seen: Ints,
    ends: Floats,
) -> int:
    used, width = 0, len(graph.opposite)
    for row in range(len(first) - 1):
        own, n_seen, before = offset + row, long(0), used
        for i in range(first[row], first[row + 1]):
            fetch_rows(graph, members, i)
            n_seen = tally_row(graph, labels, long(members[i]), tally, seen, n_seen)
            count_ends(graph, long(members[i]), ends)
            for c in range(width):
                loops[own, c] += node_loops(ends, c, graph.opposite)
        for i in range(n_seen):
            place = seen[i]
            other, c = place // width, place % width
            if other == own:
                inside[own, c] = tally[place]
            else:
                neighbour[used], edge_type[used], pairs[used] = other, c, tally[place]
                outside[own, c] += tally[place]
                used += 1
            tally[place] = 0
        lengths[own] = used - before
    return used
