"""The edges that go against an order: a light set whose removal leaves no cycle (a feedback arc
set), by local search; and the layers that the other edges leave."""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from spechdc.graphs.compiled import Floats, Ints, Longs, kernel

SWEEPS = 12, 30  # as many as WORK allows
STARTS = 24  # at most, where it allows more
WORK = 2e7  # entries, over all sweeps


class Layers(NamedTuple):
    """The ends (2×M) of the ``backward`` edges. Each node's ``layer`` is the longest path to it
    without them. Its ``cycle`` is its strongly connected component, numbered by falling size, or -1
    if that is itself alone."""

    backward: np.ndarray
    layer: np.ndarray
    cycle: np.ndarray


def layers_of(matrix: sparse.csr_array, heights: np.ndarray) -> Layers:
    """The search starts from the ``heights``. Loops are left out."""
    part, edges = connected_components(matrix, connection="strong")[1], matrix.tocoo()
    (source, target), n = edges.coords, len(part)
    cyclic = np.flatnonzero((part[source] == part[target]) & (source != target))
    kept = source != target
    if len(cyclic):
        some, ends = np.unique(np.r_[source[cyclic], target[cyclic]], return_inverse=True)
        inside = sparse.coo_array((edges.data[cyclic], ends.reshape(2, -1)))
        place = _best_places(inside, heights[some])
        kept[cyclic] = place[inside.row] < place[inside.col]
    forward = sparse.csr_array((edges.data[kept], (source[kept], target[kept])), (n, n))
    layer, waiting = np.zeros(n, np.int64), np.bincount(target[kept], minlength=n)
    rows = forward.indptr.astype(np.int64), forward.indices.astype(np.int32)
    _longest_paths(*rows, waiting, np.empty(n, np.int64), layer)
    sizes, first = np.bincount(part), np.unique(part, return_index=True)[1]
    number = np.where(sizes > 1, np.argsort(np.lexsort((first, -sizes))), -1)
    against = cyclic[~kept[cyclic]]
    return Layers(np.array([source[against], target[against]]), layer, number[part])


def _best_places(edges: sparse.coo_array, heights: np.ndarray) -> np.ndarray:
    """Each node in turn moves to the place among its neighbours with the least weight against it.
    Of equal places it takes any, so the search drifts over plateaus."""
    net, rng = sparse.csr_array(edges - edges.T), np.random.default_rng(0)
    net.eliminate_zeros()
    rows = net.indptr.astype(np.int64), net.indices.astype(np.int32), net.data.astype(float)
    nodes, affordable = np.flatnonzero(np.diff(net.indptr)), WORK / (net.nnz + len(heights))
    sweeps, found = int(np.clip(affordable, *SWEEPS)), []
    for start in range(int(np.clip(affordable / sweeps, 1, STARTS))):
        place = _ranks(-heights + bool(start) * rng.normal(0, heights.std() / 3, len(heights)))
        for _ in range(sweeps):
            _sweep(*rows, rng.permutation(nodes), rng.random(len(nodes)), place)
            place = _ranks(place)
        found.append(place)
    return min(found, key=lambda place: edges.data @ (place[edges.row] > place[edges.col]))


def _ranks(values: np.ndarray) -> np.ndarray:
    found = np.empty(len(values))
    found[np.argsort(values, kind="stable")] = np.arange(len(values))
    return found


@kernel
def _sweep(
    start: Longs, other: Ints, net: Floats, nodes: Longs, luck: Floats, place: Floats
) -> None:
    for i in range(len(nodes)):
        first, stop = start[nodes[i]], start[nodes[i] + 1]
        gap = (stop - first + 2) // 3
        while gap:  # Shell's sort, of the neighbours by their places
            for e in range(first + gap, stop):
                u, weight, at = other[e], net[e], e
                while at - gap >= first and place[other[at - gap]] > place[u]:
                    other[at], net[at], at = other[at - gap], net[at - gap], at - gap
                other[at], net[at] = u, weight
            gap = 0 if gap == 1 else (gap + 2) // 3
        cost, least, ties, best, draw = 0.0, 0.0, 1, first, luck[i]
        for e in range(first, stop):  # the cost of standing just after each
            cost += net[e]
            if cost < least:
                least, ties, best = cost, 1, e + 1
            elif cost == least:
                ties += 1
                best = e + 1 if draw * ties < 1 else best
                draw = draw * ties % 1
        low = place[other[best - 1]] if best > first else place[other[first]] - 2
        high = place[other[best]] if best < stop else low + 2
        place[nodes[i]] = low + (0.05 + 0.9 * draw) * (high - low)


@kernel
def _longest_paths(start: Longs, target: Ints, waiting: Longs, queue: Longs, layer: Longs) -> None:
    done = ready = 0
    for v in range(len(layer)):
        if not waiting[v]:
            queue[ready], ready = v, ready + 1
    while done < ready:
        v, done = queue[done], done + 1
        for u in target[start[v] : start[v + 1]]:
            layer[u], waiting[u] = max(layer[u], layer[v] + 1), waiting[u] - 1
            if not waiting[u]:
                queue[ready], ready = u, ready + 1
