"""Who is joined to whom, as half-edges.

A *dyad* is two vertices with an edge between them, one way or both ways. It has a *half-edge* at
each end, whose *edge type* says which: "I send", "I receive" or "we both do". So a mutual pair is
one observation rather than two (Holland and Leinhardt 1981). What is on the edges, their weights,
signs and types, is kept apart in ``edge_values.py``.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from spechdc.blocks.partitions import members_of
from spechdc.graphs.compiled import Bytes, FloatRows, Ints, Longs, inlined, kernel, long, prefetch
from spechdc.threads import pieces, thread_map

SINGLE = np.empty(0, np.int32)  # the multiplicities of a graph whose entries are one dyad each


class HalfEdges(NamedTuple):
    """Each dyad from both its ends, in compressed rows, without loops.

    Only the edge types that occur are numbered. Type c has the type ``opposite[c]`` at its other
    end, and ``direction[c]`` is 1 for sent, -1 for received and 0 for mutual. Between clusters,
    ``multiplicity`` says how many dyads an entry stands for.
    """

    start: Longs
    neighbour: Ints
    edge_type: Bytes
    multiplicity: Ints
    opposite: Ints
    direction: Ints

    @property
    def n_nodes(self) -> int:
        return len(self.start) - 1

    @property
    def n_half_edges(self) -> int:
        return len(self.neighbour)

    @property
    def mutual(self) -> np.ndarray:
        return self.direction == 0

    def lengths(self) -> np.ndarray:
        """Each node's entries."""
        return self.start[1:] - self.start[:-1]

    def rows(self) -> np.ndarray:
        """The node that each half-edge belongs to."""
        return np.arange(self.n_nodes, dtype=np.int32).repeat(self.lengths())

    def degrees(self) -> np.ndarray:
        """Each node's half-edges of each type."""
        degrees = np.zeros((self.n_nodes, len(self.opposite)))
        _degrees(self, degrees)
        return degrees


def dyad_codes(matrix: sparse.csr_array) -> sparse.csr_array:
    """Of an adjacency matrix without loops: 1 for received, 2 for sent and 3 for mutual."""
    parts = np.ones(matrix.nnz, np.uint8), matrix.indices, matrix.indptr
    sent = sparse.csr_array(parts, matrix.shape)
    return sent * np.uint8(2) + sent.T.tocsr()


def half_edges(matrix: sparse.csr_array) -> HalfEdges:
    return decoded(dyad_codes(matrix))


def decoded(both: sparse.csr_array) -> HalfEdges:
    codes = np.array([code for code in (1, 2, 3) if (both.data == code).any()], int)
    number = np.zeros(4, np.uint8)
    number[codes] = np.arange(len(codes))
    edge_type = np.zeros(len(both.data), np.uint8)
    for code in codes[:-1].tolist():  # ten times quicker than to look the numbers up
        edge_type += both.data > code
    return HalfEdges(
        both.indptr.astype(np.int64),
        both.indices.astype(np.int32, copy=False),
        edge_type,
        SINGLE,
        number[np.array([0, 2, 1, 3])[codes]].astype(np.int32),
        np.array([0, -1, 1, 0], np.int32)[codes],
    )


def contract_edges(edges: HalfEdges, labels: np.ndarray) -> tuple[HalfEdges, np.ndarray]:
    """For labels 0 … k−1, the half-edges between the clusters, and the count of each type inside
    each. The time is linear in the graph."""
    (members, first), width = members_of(labels), len(edges.opposite)
    k = len(first) - 1
    work = running_work(edges, members, 0, 1)[first]
    inside, start = np.zeros((k, width)), np.zeros(k + 1, np.int64)

    def part(span: slice) -> list[np.ndarray]:
        room = int(min(work[span.stop] - work[span.start], (span.stop - span.start) * k * width))
        found = np.empty(room, np.int32), np.empty(room, np.uint8), np.empty(room, np.int32)
        scratch = np.zeros(k * width, np.int32), np.empty(k * width + 1, np.int32)
        rows = first[span.start : span.stop + 1], span.start, start[1:], inside
        used = _contract(edges, labels, members, *rows, *found, *scratch)
        return [column[:used] for column in found]

    neighbour, edge_type, count = map(np.concatenate, zip(*thread_map(part, pieces(work))))  # noqa: B905
    return HalfEdges(start.cumsum(), neighbour, edge_type, count, *edges[4:]), inside


def running_work(edges: HalfEdges, nodes: np.ndarray, each: int, times: int) -> np.ndarray:
    """Summed over some nodes, from 0: so much for ``each``, and so many ``times`` its entries."""
    sums = np.zeros(len(nodes) + 1, np.int64)
    _running(edges.start, nodes, each, times, sums)
    return sums


@kernel
def _running(start: Longs, nodes: Ints, each: int, times: int, sums: Longs) -> None:
    for i in range(len(nodes)):
        sums[i + 1] = sums[i] + each + times * (start[nodes[i] + 1] - start[nodes[i]])


@inlined
def tally_row(edges: HalfEdges, labels: Ints, node: int, tally: Ints, seen: Ints, n: int) -> int:
    """Add a node's half-edges to ``tally[cluster × types + type]``. New places are listed in
    ``seen`` from n on, and their new number is returned."""
    width, multiple = len(edges.opposite), len(edges.multiplicity) > 0
    for end in range(np.uint64(edges.start[node]), np.uint64(edges.start[node + 1])):
        cluster = labels[np.uint32(edges.neighbour[end])]
        place = np.uint64(cluster * width + edges.edge_type[end])
        seen[np.uint64(n)] = place
        n += tally[place] == 0
        tally[place] += edges.multiplicity[end] if multiple else 1
    return n


@inlined
def fetch_rows(edges: HalfEdges, nodes: Ints, i: int) -> None:
    """Start to fetch the rows of the nodes that come after ``nodes[i]``."""
    prefetch(edges.start, long(nodes[min(i + 8, len(nodes) - 1)]))
    soon = edges.start[nodes[min(i + 4, len(nodes) - 1)]]
    prefetch(edges.neighbour, soon)
    prefetch(edges.neighbour, soon + 16)
    prefetch(edges.edge_type, soon)


@kernel
def _degrees(edges: HalfEdges, degrees: FloatRows) -> None:
    multiple = len(edges.multiplicity) > 0
    for node in range(len(degrees)):
        for end in range(edges.start[node], edges.start[node + 1]):
            degrees[node, edges.edge_type[end]] += edges.multiplicity[end] if multiple else 1


@kernel
def _contract(
    edges: HalfEdges,
    labels: Ints,
    members: Ints,
    first: Longs,
    offset: int,
    lengths: Longs,
    inside: FloatRows,
    neighbour: Ints,
    edge_type: Bytes,
    multiplicity: Ints,
    tally: Ints,
    seen: Ints,
) -> int:
    used, width = 0, np.uint32(len(edges.opposite))
    for row in range(len(first) - 1):
        own, n_seen, before = offset + row, long(0), used
        for i in range(first[row], first[row + 1]):
            fetch_rows(edges, members, i)
            n_seen = tally_row(edges, labels, long(members[i]), tally, seen, n_seen)
        for i in range(n_seen):
            place = np.uint32(seen[i])
            other, c = place // width, place % width
            if other == own:
                inside[own, c] = tally[place]
            else:
                neighbour[used], edge_type[used], multiplicity[used] = other, c, tally[place]
                used += 1
            tally[place] = 0
        lengths[own] = used - before
    return used
