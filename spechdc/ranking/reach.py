"""What lies upstream and downstream of a vertex."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from spechdc.graphs.coarsening import coarsen
from spechdc.graphs.compiled import Ints, Longs, kernel
from spechdc.graphs.digraph import Digraph, magnitudes

WORK = 10**9  # edges that are followed, each way


def reach_counts(graph: Digraph, vertices: np.ndarray) -> np.ndarray:
    """How many others have a path to each of these vertices, and from it (2×M). It is -1 for the
    last ones, where the work is spent."""
    part = connected_components(magnitudes(graph), connection="strong")[1].astype(np.int64)
    between, sizes = coarsen(magnitudes(graph), part), np.bincount(part)
    counts = np.zeros((2, len(sizes)), np.int64)
    for edges, own in zip((sparse.csr_array(between.T), between), counts, strict=True):
        rows = edges.indptr.astype(np.int64), edges.indices.astype(np.int32)
        _count(*rows, sizes, part[vertices], np.full_like(sizes, -1), np.empty_like(sizes), own)
    return counts[:, part[vertices]] - 1


@kernel
def _count(
    start: Longs,
    target: Ints,
    sizes: Longs,
    wanted: Longs,
    seen: Longs,
    queue: Longs,
    counts: Longs,
) -> None:
    work = 0
    for root in wanted:
        done, ready = 0, 0 if counts[root] or work > WORK else 1
        queue[0] = seen[root] = root
        while done < ready:
            v, done = queue[done], done + 1
            counts[root] += sizes[v]
            work += start[v + 1] - start[v]
            for u in target[start[v] : start[v + 1]]:
                if seen[u] != root:
                    seen[u], queue[ready], ready = root, u, ready + 1
