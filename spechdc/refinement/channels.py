"""A graph as the block model sees it: joined pairs of vertices, each of one kind.

A pair's kind is the weight class of its edge in each direction, with 0 for no edge. Seen from one
end, a kind is a *channel*: on an unweighted graph, "I send", "I receive" or "we both do". Classes
rather than raw weights make the model indifferent to their unit and safe against heavy tails, and
a mutual pair is one observation rather than two.
"""

from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np
from scipy import sparse

from spechdc.graphs.digraph import Digraph, loopless
from spechdc.graphs.products import Product
from spechdc.threads import thread_map

WEIGHT_CLASSES = 3

_built: "WeakKeyDictionary[Digraph, Channels]" = WeakKeyDictionary()


class Channels:
    """``ends[c]`` holds (vertex, neighbour) arrays; channel ``mate[c]`` lists them swapped.

    A kind that looks the same from both ends is its own mate, and lists each pair twice: the second
    half is the first half swapped.
    """

    def __init__(self, matrix: sparse.csr_array) -> None:
        self.n_vertices = matrix.shape[0]
        structure = matrix.indices, matrix.indptr
        self.classes = sparse.csr_array((weight_classes(matrix.data), *structure), matrix.shape)
        ones = sparse.csr_array((np.ones(matrix.nnz, np.int8), *structure), matrix.shape)
        back = (ones.multiply(self.classes.T.tocsr()) + ones).data - 1
        forth, (source, target) = self.classes.data, self.classes.tocoo(copy=False).coords
        kinds = forth * (WEIGHT_CLASSES + 1) + back
        kinds[(forth < back) | ((forth == back) & (source > target))] = 0  # each pair once
        self.ends: list[tuple[np.ndarray, np.ndarray]] = []
        self.mate: list[int] = []
        for kind in np.flatnonzero(np.bincount(kinds)[1:]) + 1:
            mine, c = kinds == kind, len(self.ends)
            i, j = source[mine], target[mine]
            if kind % (WEIGHT_CLASSES + 2) == 0:
                self.ends.append((np.r_[i, j], np.r_[j, i]))
                self.mate.append(c)
            else:
                self.ends += [(i, j), (j, i)]
                self.mate += [c + 1, c]
        self.counts = np.array([len(vertex) for vertex, _ in self.ends])
        self.n_pairs = int(self.counts.sum()) // 2
        degrees = thread_map(lambda e: np.bincount(e[0], minlength=self.n_vertices), self.ends)
        self.degrees = np.stack(degrees, axis=1).astype(np.float32)

    @cached_property
    def products(self) -> list[Product]:
        """For each channel, the operator that sums over a vertex's neighbours."""

        def build(ends: tuple[np.ndarray, np.ndarray]) -> Product:
            ones = np.ones(len(ends[0]), np.float32)
            return Product(sparse.coo_array((ones, ends), (self.n_vertices, self.n_vertices)))

        return thread_map(build, self.ends)

    @cached_property
    def profiles(self) -> tuple[np.ndarray, np.ndarray]:
        """The distinct rows of ``degrees``, and which one each vertex has."""
        key = np.zeros(self.n_vertices, dtype=np.int64)
        for column in self.degrees.T.astype(np.int64):
            if key.max() >= 2**31:
                key = np.unique(key, return_inverse=True)[1]
            key = key * (column.max() + 1) + column
        _, first, which = np.unique(key, return_index=True, return_inverse=True)
        return self.degrees[first].astype(float), which


def channels_of(graph: Digraph) -> Channels:
    """The graph's channels, built once."""
    if graph not in _built:
        _built[graph] = Channels(loopless(graph))
    return _built[graph]


def weight_classes(weights: np.ndarray) -> np.ndarray:
    """Classes 1 to 3, light to heavy: k-means on the logarithms of the weights."""
    if weights.min() == weights.max():
        return np.ones(len(weights), np.int8)
    logs = np.round(np.log(weights) - np.log(weights.max()), 6)
    values, counts = np.unique(logs, return_counts=True)
    borders = (values[1:] + values[:-1]) / 2
    if len(values) > WEIGHT_CLASSES:
        mean = np.average(values, weights=counts)
        spread = np.sqrt(np.average((values - mean) ** 2, weights=counts))
        borders = mean + spread * np.array([-0.5, 0.5])
        for _ in range(20):
            group = np.searchsorted(borders, values)
            sizes = np.bincount(group, counts)
            middles = np.bincount(group, counts * values)[sizes > 0] / sizes[sizes > 0]
            borders = (middles[1:] + middles[:-1]) / 2
    return (np.searchsorted(borders, logs) + 1).astype(np.int8)
