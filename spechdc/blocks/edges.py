"""A graph as the block model sees it: joined pairs of vertices, each of one kind.

A pair's kind is the weight class of its edge in each direction, with 0 for no edge. Seen from one
end, a kind is a *channel*: on an unweighted graph, "I send", "I receive" or "we both do". Classes
rather than raw weights make the model indifferent to their unit and safe against heavy tails, and
a mutual pair is one observation rather than two.
"""

from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from scipy import sparse

from spechdc.graphs.compiled import Bytes, Ints, Longs
from spechdc.graphs.digraph import Digraph, loopless

WEIGHT_CLASSES = 3
BASE = WEIGHT_CLASSES + 1

_built: "WeakKeyDictionary[Digraph, HalfEdges]" = WeakKeyDictionary()


class HalfEdges(NamedTuple):
    """Each pair from both its ends, in compressed rows, without loops.

    An end in channel c has its other end in channel ``opposite[c]``. ``kind[c]`` is ``BASE`` times the
    class of the edge sent, plus that of the edge received. Between clusters, ``weight`` says how
    many pairs an entry stands for; between vertices it is empty.
    """

    start: Longs
    neighbour: Ints
    edge_type: Bytes
    weight: Ints
    opposite: Ints
    kind: Ints

    @property
    def n_nodes(self) -> int:
        return len(self.start) - 1

    @property
    def n_half_edges(self) -> int:
        return len(self.neighbour)

    def rows(self) -> np.ndarray:
        """The node that each end belongs to."""
        return np.repeat(np.arange(self.n_nodes, dtype=np.int32), np.diff(self.start))


def half_edges_of(graph: Digraph) -> HalfEdges:
    """The graph's pairs, built once."""
    if graph not in _built:
        _built[graph] = _pairs(loopless(graph))
    return _built[graph]


def _pairs(matrix: sparse.csr_array) -> HalfEdges:
    classes = weight_classes(matrix.data)
    sent = sparse.csr_array((classes, matrix.indices, matrix.indptr), matrix.shape)
    both = sent * np.uint8(BASE) + sent.T.tocsr()
    kinds = np.array([kind for kind in range(1, BASE**2) if (both.data == kind).any()], np.int32)
    number = np.zeros(BASE**2, np.uint8)
    number[kinds] = np.arange(len(kinds))
    return HalfEdges(
        both.indptr.astype(np.int64),
        both.indices.astype(np.int32, copy=False),
        number[both.data],
        np.empty(0, np.int32),
        number[kinds % BASE * BASE + kinds // BASE].astype(np.int32),
        kinds,
    )


def weight_classes(weights: np.ndarray) -> np.ndarray:
    """Classes 1 to 3, light to heavy: k-means on the logarithms of the weights."""
    if weights.min() == weights.max():
        return np.ones(len(weights), np.uint8)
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
    return (np.searchsorted(borders, logs) + 1).astype(np.uint8)
