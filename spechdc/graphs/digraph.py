"""The directed graph that every stage works on."""

from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from spechdc.graphs.products import Links


class Digraph:
    """A weighted directed graph, checked once, when it is built.

    Parameters
    ----------
    adjacency : SciPy sparse or array-like, shape (N, N)
        Non-negative weights; the row is the source. It is copied, and repeated entries are summed.
    vertices : sequence of N distinct ids, optional
        0 … N−1 by default.

    Examples
    --------
    >>> graph = Digraph([[0, 2], [1, 0]], vertices=["a", "b"])
    >>> graph.out_degree.tolist(), graph.volume
    ([2.0, 1.0], 3.0)
    """

    def __init__(self, adjacency: Any, vertices: Any = None) -> None:
        matrix = _square_matrix(adjacency)
        self.vertices = _ids(vertices, matrix.shape[0])
        _check_weights(matrix, self.vertices)
        self.adjacency: sparse.csr_array = _canonical(matrix)
        if self.n_edges == 0:
            raise ValueError("the graph has no edges")
        with np.errstate(over="ignore"):
            if not np.isfinite(self.volume):
                raise ValueError("the weights add up to infinity; divide them by a constant")

    def __repr__(self) -> str:
        return f"Digraph({self.n_vertices} vertices, {self.n_edges} edges)"

    @property
    def n_vertices(self) -> int:
        return self.adjacency.shape[0]

    @property
    def n_edges(self) -> int:
        """Distinct edges, loops included."""
        return self.adjacency.nnz

    @property
    def out_degree(self) -> np.ndarray:
        return self.adjacency.sum(axis=1)

    @property
    def in_degree(self) -> np.ndarray:
        return self.adjacency.sum(axis=0)

    @property
    def volume(self) -> float:
        """The sum of all weights."""
        return float(self.adjacency.data.sum())

    def homophily(self, classes: Any) -> float:
        """The mean over vertices of the share of in- and of out-neighbours in the same class.

        Weights are ignored, a loop makes a vertex its own neighbour, and an empty neighbourhood
        counts as 0.
        """
        classes = np.asarray(classes)
        if classes.shape != (self.n_vertices,):
            raise ValueError(f"expected {self.n_vertices} classes, got shape {classes.shape}")
        ends = self.adjacency.tocoo().coords
        same = classes[ends[0]] == classes[ends[1]]
        shares = (np.bincount(end, same) / np.maximum(np.bincount(end), 1) for end in ends)
        return float(sum(share.sum() for share in shares) / (2 * self.n_vertices))

    @cached_property
    def _loopless(self) -> sparse.csr_array:
        loops = self.adjacency.diagonal()
        if not loops.any():
            return self.adjacency
        return _canonical(self.adjacency - sparse.diags_array(loops))

    @cached_property
    def _links(self) -> Links:
        return Links(self._loopless)


def loopless(graph: Digraph) -> sparse.csr_array:
    """The adjacency matrix without its diagonal."""
    return graph._loopless


def links_of(graph: Digraph) -> Links:
    """The loopless graph's products, built once for all stages."""
    return graph._links


def as_digraph(graph: Any) -> Digraph:
    """A Digraph from a Digraph, a NetworkX graph, a SciPy sparse matrix or an array."""
    if isinstance(graph, Digraph):
        return graph
    if hasattr(graph, "is_directed") and hasattr(graph, "adj"):
        import networkx

        if graph.number_of_edges() == 0:
            raise ValueError("the graph has no edges")
        return Digraph(
            networkx.to_scipy_sparse_array(graph, dtype=float, format="coo"), list(graph)
        )
    return Digraph(graph)


def _square_matrix(adjacency: Any) -> sparse.sparray:
    if not sparse.issparse(adjacency):
        adjacency = np.asarray(adjacency)
    if len(adjacency.shape) != 2 or adjacency.shape[0] != adjacency.shape[1]:
        raise ValueError(f"the adjacency matrix must be square, but has shape {adjacency.shape}")
    if adjacency.dtype.kind not in "biuf":
        raise ValueError(f"weights must be real numbers, but have type {adjacency.dtype}")
    if not sparse.issparse(adjacency):
        return sparse.csr_array(adjacency.astype(np.float64))
    matrix = adjacency.copy() if adjacency.format in ("csr", "coo") else adjacency.tocoo(copy=True)
    matrix.data = matrix.data.astype(np.float64, copy=False)  # before repeats are summed
    return matrix


def _ids(vertices: Any, n_vertices: int) -> np.ndarray:
    if vertices is None:
        return np.arange(n_vertices)
    if isinstance(vertices, np.ndarray) and vertices.dtype.kind in "iu":
        ids = vertices.copy()
    else:
        ids = np.fromiter(vertices, dtype=object)
    if ids.shape != (n_vertices,):
        raise ValueError(f"expected {n_vertices} vertex ids, got {len(ids)}")
    if len(set(ids.tolist())) != n_vertices:
        raise ValueError("vertex ids must be distinct")
    return ids


def _check_weights(matrix: sparse.sparray, vertices: np.ndarray) -> None:
    bad = ~np.isfinite(matrix.data) | (matrix.data < 0)
    if bad.any():
        entries, first = matrix.tocoo(), int(bad.argmax())
        weight = entries.data[first]
        cause = "NaN" if np.isnan(weight) else "infinite" if np.isinf(weight) else "negative"
        raise ValueError(
            f"the edge {vertices[entries.row[first]]} -> {vertices[entries.col[first]]} has a "
            f"{cause} weight ({weight}); weights must be finite and non-negative, so drop such "
            "edges, take absolute values or use the graph unweighted"
        )


def _canonical(matrix: sparse.sparray) -> sparse.csr_array:
    result = sparse.csr_array(matrix)
    result.sum_duplicates()
    result.eliminate_zeros()
    if max(result.nnz, result.shape[0]) < 2**31:
        result.indices = result.indices.astype(np.int32, copy=False)
        result.indptr = result.indptr.astype(np.int32, copy=False)
    return result
