"""An approximate Cholesky factor of a Laplacian (Kyng and Sachdeva 2016), as a preconditioner.

Conjugate gradients alone take as many steps as the graph is deep. Here the vertices are eliminated
in turn, and the clique that each leaves is replaced by a random tree, so the edges never multiply.
A vertex with very many neighbours is in no deep part of the graph, and is only scaled.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from spechdc.graphs.compiled import FloatRows, Floats, Ints, Longs, kernel

MOST_NEIGHBOURS = 32


class _Lists(NamedTuple):
    """Each edge is in a linked list of its earlier end. ``ground`` adds to the diagonal."""

    head: Longs
    following: Longs
    later: Ints
    weight: Floats
    ground: Floats


class _Factor(NamedTuple):
    """A compressed column for each vertex, and the ``inverse`` of its pivot."""

    start: Longs
    later: Ints
    share: Floats
    inverse: Floats


def preconditioner(
    n: int, first: np.ndarray, second: np.ndarray
) -> Callable[[np.ndarray], np.ndarray]:
    """For the graph with these edges, each of weight 1."""
    rng, degree = np.random.default_rng(0), np.bincount(np.r_[first, second], minlength=n)
    order = np.argsort(degree + rng.random(n))
    place = np.argsort(order).astype(np.int32)
    earlier, later = np.sort([place[first], place[second]], axis=0)
    lists = _Lists(
        np.full(n, -1), np.empty(len(first), int), later, np.ones(len(first)), np.zeros(n)
    )
    room = MOST_NEIGHBOURS * int(np.count_nonzero(degree))
    factor = _Factor(np.zeros(n + 1, int), np.empty(room, np.int32), np.empty(room), np.zeros(n))
    _eliminate(
        earlier, lists, factor, np.zeros(n), np.empty(n, int), rng.random(n + MOST_NEIGHBOURS)
    )

    def solved(columns: np.ndarray) -> np.ndarray:
        _substitute(factor, found := np.ascontiguousarray(columns[order], float))
        return found[place]

    return solved


@kernel
def _eliminate(
    earlier: Ints, lists: _Lists, factor: _Factor, summed: Floats, slots: Longs, luck: Floats
) -> None:
    head, following, later, weight, ground = lists
    for e in range(len(earlier)):
        following[e], head[earlier[e]] = head[earlier[e]], e
    for v in range(len(head)):
        count, e, pivot, first = 0, head[v], ground[v], factor.start[v]
        while e >= 0:  # parallel edges become one
            if not summed[later[e]]:
                slots[count], count = e, count + 1
            summed[later[e]] += weight[e]
            pivot, e = pivot + weight[e], following[e]
        kept = count if count <= MOST_NEIGHBOURS else 0
        factor.start[v + 1], factor.inverse[v] = first + kept, 1 / pivot if pivot else 0
        rest = 0.0
        for i in range(count):
            u = later[slots[i]]
            ground[u] += summed[u] * (ground[v] / pivot if kept else 1)
            if kept:
                factor.later[first + i], factor.share[first + i] = u, summed[u] / pivot
                rest += summed[u] / pivot
            summed[u] = 0
        for i in range(first, first + kept - 1):  # each is joined to one of those after it
            rest = max(rest - factor.share[i], 1e-300)
            j, left = i + 1, luck[v + i - first] * rest
            while j < first + kept - 1 and left > factor.share[j]:
                j, left = j + 1, left - factor.share[j]
            e, u = slots[i - first], min(factor.later[i], factor.later[j])
            later[e] = max(factor.later[i], factor.later[j])
            weight[e] = factor.share[i] * rest * pivot
            following[e], head[u] = head[u], e


@kernel
def _substitute(factor: _Factor, x: FloatRows) -> None:
    for v in range(len(x)):
        for e in range(factor.start[v], factor.start[v + 1]):
            for c in range(x.shape[1]):
                x[factor.later[e], c] += factor.share[e] * x[v, c]
    for v in range(len(x) - 1, -1, -1):
        for c in range(x.shape[1]):
            x[v, c] *= factor.inverse[v]
        for e in range(factor.start[v], factor.start[v + 1]):
            for c in range(x.shape[1]):
                x[v, c] += factor.share[e] * x[factor.later[e], c]
