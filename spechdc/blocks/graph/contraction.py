"""From a graph and a partition to the graph of the clusters, in time linear in the graph."""

import numpy as np

from spechdc.blocks.graph.block_graph import BlockGraph, Tally, clear_tally, fill_tally, new_tally
from spechdc.blocks.graph.edges import SHARED, HalfEdges, fetch_rows
from spechdc.blocks.graph.partitions import Clusters
from spechdc.blocks.graph.values import EdgeValues, add_value
from spechdc.graphs.compiled import kernel, long
from spechdc.threads import pieces, thread_map


def contract(graph: BlockGraph, clusters: Clusters) -> BlockGraph:
    k, edges, values = len(clusters.names), graph.edges, graph.values
    width, channels = len(edges.opposite), 2 * len(values.family)
    counts = np.zeros((k, width)), np.zeros((k, width)), np.zeros((k, width))
    sums = (
        np.zeros(k, np.int64),
        *counts,
        np.zeros((k, graph.moments.shape[1])),
        np.zeros((k, graph.balance.shape[1])),
    )
    starts = np.zeros(k + 1, np.int64), np.zeros(k + 1, np.int64)

    def part(span: slice) -> BlockGraph:
        """Its rows' ``start`` count from the first of them."""
        pairs = (span.stop - span.start) * k
        room = min(edges.n_half_edges, pairs * width)
        entries = np.empty(room, np.int32), np.empty(room, np.uint8), np.empty(room, np.int32)
        room = min(len(values.neighbour), pairs * channels)
        listed = np.empty(room, np.int32), np.empty(room, np.int32), np.empty((room, 2))
        own = (
            HalfEdges(starts[0], *entries, *edges[4:]),
            EdgeValues._make([starts[1], *listed, *values[4:]]),
        )
        n, m = _contract(
            graph, clusters, span.start, span.stop, BlockGraph(*own, *sums), new_tally(graph, k)
        )
        return BlockGraph(
            HalfEdges(starts[0], entries[0][:n], entries[1][:n], entries[2][:n], *edges[4:]),
            EdgeValues(starts[1], listed[0][:m], listed[1][:m], listed[2][:m], *values[4:]),
            *sums,
        )

    if graph.n_entries <= SHARED:
        return part(slice(0, k))
    spans = pieces(clusters.first * (1 + graph.n_entries // graph.n_nodes))
    parts = thread_map(part, spans)
    for start in starts:
        for span in spans[1:]:
            start[span.start + 1 : span.stop + 1] += start[span.start]
    entries, listed = (
        [np.concatenate([own[j][i] for own in parts]) for i in (1, 2, 3)] for j in (0, 1)
    )
    own = HalfEdges._make([starts[0], *entries, *edges[4:]])
    return BlockGraph(own, EdgeValues._make([starts[1], *listed, *values[4:]]), *sums)


@kernel
def _contract(
    graph: BlockGraph, clusters: Clusters, first: int, stop: int, blocks: BlockGraph, tally: Tally
) -> tuple[int, int]:
    """Returns the entries of the edges and of the values."""
    edges, values, n, m = blocks.edges, blocks.values, 0, 0
    width, channels = np.uint32(len(edges.opposite)), np.uint32(2 * len(values.family))
    for r in range(first, stop):
        for i in range(clusters.first[r], clusters.first[r + 1]):
            fetch_rows(graph.edges, clusters.members, i)
            node = long(clusters.members[i])
            fill_tally(tally, graph, clusters.labels, node)
            blocks.sizes[r] += graph.sizes[node]
            for c in range(width):
                blocks.inside[r, c] += graph.inside[node, c]
                blocks.outside[r, c] += graph.outside[node, c]
                blocks.loops[r, c] += graph.loops[node, c]
            for j in range(graph.moments.shape[1]):
                blocks.moments[r, j] += graph.moments[node, j]
            for j in range(graph.balance.shape[1]):
                blocks.balance[r, j] += graph.balance[node, j]
        for i in range(tally.n[0]):
            place = np.uint32(tally.counted[i])
            s, c, count = long(place // width), long(place % width), tally.counts[place]
            if s == r:
                blocks.inside[r, c] += count
                blocks.outside[r, c] -= count
            else:
                edges.neighbour[n], edges.edge_type[n], edges.multiplicity[n] = s, c, count
                n += 1
        for c in range(0, channels, 2):  # the nodes' values with themselves lie inside too
            x, h = tally.sums[tally.k * channels + c, 0], tally.sums[tally.k * channels + c, 1]
            if h:
                tally.n[1] = add_value(
                    tally.sums, tally.summed, tally.n[1], long(r * channels + c), x, h
                )
        for i in range(tally.n[1]):
            place = np.uint32(tally.summed[i])
            s, c = long(place // channels), long(place % channels)
            if s != tally.k and (s != r or c & 1 == 0):
                values.neighbour[m], values.channel[m] = s, c
                values.numbers[m, 0] = tally.sums[place, 0]
                values.numbers[m, 1] = tally.sums[place, 1]
                m += 1
        edges.start[r + 1], values.start[r + 1] = n, m
        clear_tally(tally)
    return n, m
