"""The paths of two and of three steps between the ends of edges, without the edges themselves."""

import numpy as np
from scipy import sparse

from spechdc.graphs.compiled import FloatRows, Floats, Ints, Longs, kernel

WORK = 2e8  # steps from a neighbour onward, beyond 30 for each edge


def short_paths(links: sparse.csr_array, source: np.ndarray, target: np.ndarray) -> np.ndarray:
    """M×2, on a symmetric graph. A path counts less for the degrees that it passes. The largest
    hubs are no first step, if the work would grow with the square of their degrees."""
    degree = np.diff(links.indptr).astype(np.int64)
    ranked = np.sort(degree)
    most = ranked[np.searchsorted(np.cumsum(ranked**2), WORK + 30 * links.nnz, "right") - 1]
    turn = degree[source] < degree[target]
    first, last = (
        np.where(turn, a, b).astype(np.int32) for a, b in ((target, source), (source, target))
    )
    order, found = np.argsort(first, kind="stable"), np.zeros((len(first), 2))
    start, neighbour = links.indptr.astype(np.int64), links.indices.astype(np.int32)
    share = 1 / np.sqrt(np.maximum(degree, 1))
    scratch = np.zeros((len(degree), 2)), np.full(len(degree), -1, np.int32)
    _count(
        start,
        neighbour,
        share,
        share * (degree <= most),
        first[order],
        last[order],
        *scratch,
        found,
    )
    return np.where(found > 1e-9, found, 0)[np.argsort(order)]


@kernel
def _count(
    start: Longs,
    neighbour: Ints,
    share: Floats,
    first_share: Floats,
    first: Ints,
    last: Ints,
    reached: FloatRows,
    owner: Ints,
    found: FloatRows,
) -> None:
    """``reached`` has the two-step paths from the vertex ``owner``, under two weightings."""
    for query in range(len(first)):
        i, j = first[query], last[query]
        if query == 0 or first[query - 1] != i:
            for k in neighbour[start[i] : start[i + 1]]:
                for m in neighbour[start[k] : start[k + 1] if first_share[k] else start[k]]:
                    if owner[m] != i:
                        owner[m], reached[m, 0], reached[m, 1] = i, 0, 0
                    reached[m, 0] += first_share[k] ** 2
                    reached[m, 1] += first_share[k]
        found[query, 0] = reached[j, 0] if owner[j] == i else 0
        for m in neighbour[start[j] : start[j + 1]]:
            if m != i and owner[m] == i:
                found[query, 1] += (reached[m, 1] - first_share[j]) * share[m]
