"""The directed graph that every stage works on."""

from collections.abc import Iterable
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from spechdc.graphs.ids import complete, is_named, locate
from spechdc.graphs.products import Links


class Digraph:
    """A weighted directed graph, checked once, when it is built.

    Parameters
    ----------
    adjacency : SciPy sparse or array-like, shape (N, N)
        Non-negative weights; the row is the source. It is copied, and repeated entries are summed.
        A DataFrame's columns are matched to its rows by name, and a masked entry is no edge.
    vertices : sequence of N distinct ids, optional
        0 … N−1 by default.

    Examples
    --------
    >>> graph = Digraph([[0, 2], [1, 0]], vertices=["a", "b"])
    >>> graph.out_degree.tolist(), graph.volume
    ([2.0, 1.0], 3.0)
    """

    def __init__(self, adjacency: Any, vertices: Any = None) -> None:
        if hasattr(adjacency, "iloc") and adjacency.ndim == 2:
            adjacency, vertices = _from_frame(adjacency, vertices)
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

    def homophily(self, classes: Any, *, both_sides: bool = False) -> float:
        """The mean over vertices of the share of in- and of out-neighbours in the same class.

        Weights are ignored, a loop makes a vertex its own neighbour, and an empty neighbourhood
        counts as 0. With ``both_sides`` the whole vertex then does, as in the paper's table.
        """
        classes = complete(classes, self.vertices, "the classes")
        if classes.shape != (self.n_vertices,):
            raise ValueError(f"expected {self.n_vertices} classes, got shape {classes.shape}")
        ends = self.adjacency.tocoo().coords
        same = classes[ends[0]] == classes[ends[1]]
        counts = np.array([np.bincount(end, minlength=self.n_vertices) for end in ends])
        shares = [np.bincount(end, same, self.n_vertices) for end in ends] / np.maximum(counts, 1)
        return float(np.mean(shares * (counts.all(axis=0) if both_sides else 1)))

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
    """A Digraph from a Digraph, a NetworkX or igraph graph, or a matrix."""
    if isinstance(graph, Digraph):
        return graph
    if hasattr(graph, "is_directed") and hasattr(graph, "adj"):
        import networkx

        if graph.number_of_edges() == 0:
            raise ValueError("the graph has no edges")
        weight = _weight_name({key for *_, data in graph.edges(data=True) for key in data})
        matrix = networkx.to_scipy_sparse_array(graph, dtype=float, weight=weight, format="coo")
        return Digraph(matrix, list(graph))
    if hasattr(graph, "get_edgelist"):
        ends, weight = (
            np.reshape(graph.get_edgelist(), (-1, 2)),
            _weight_name(graph.es.attributes()),
        )
        weights = [1 if w is None else w for w in graph.es[weight]] if weight else [1] * len(ends)
        matrix = sparse.coo_array(
            (np.array(weights, float), ends.T.astype(int)), (graph.vcount(),) * 2
        )
        if not graph.is_directed():
            matrix = matrix + sparse.triu(matrix, 1).T + sparse.tril(matrix, -1).T
        return Digraph(matrix, graph.vs["name"] if "name" in graph.vs.attributes() else None)
    return Digraph(graph)


def _weight_name(keys: Any) -> str | None:
    return max((key for key in keys if str(key).lower() == "weight"), default=None)


def _from_frame(frame: Any, vertices: Any) -> tuple[np.ndarray, Any]:
    """Unless ``vertices`` are given, the names on the rows or the columns are the ids."""
    values = frame.to_numpy()
    if values.dtype == object and all(kind.kind in "biuf" for kind in frame.dtypes):
        values = frame.to_numpy(float, na_value=np.nan)
    named = [axis for axis in frame.axes if is_named(axis)]
    if not named or values.shape[0] != values.shape[1]:
        return values, vertices
    if len(named) == 2:
        place = locate(frame.index, frame.columns.to_numpy())
        if place.min() < 0 or len(set(place)) < len(place):
            raise ValueError(
                "the rows and the columns must have the same names, but "
                f"{frame.index[place.argmin()]!r} "
                "has no column of its own; to go by position, pass .to_numpy()"
            )
        values = values[:, place]
    if values.dtype.kind == "f":
        values = np.where(np.isnan(values) & np.eye(len(values), dtype=bool), 0, values)
    return values, named[0].to_numpy() if vertices is None else vertices


def _square_matrix(adjacency: Any) -> sparse.sparray:
    if not sparse.issparse(adjacency):
        adjacency = np.asarray(adjacency.filled(0) if np.ma.isMA(adjacency) else adjacency)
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
    elif not isinstance(vertices, Iterable):
        raise ValueError(f"vertices must be a sequence of ids, got {vertices!r}")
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
