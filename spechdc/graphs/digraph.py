"""The directed graph that every stage works on."""

from collections.abc import Callable, Iterable
from functools import wraps
from typing import Any, NamedTuple, TypeVar

import numpy as np
from scipy import sparse

from spechdc.graphs.ids import complete, is_named, locate
from spechdc.graphs.limits import check_size
from spechdc.graphs.products import Links

T = TypeVar("T")


class TypedEdges(NamedTuple):
    """Each source, target and type once, with its weight. ``type`` indexes ``names``."""

    source: np.ndarray
    target: np.ndarray
    type: np.ndarray
    weight: np.ndarray
    names: list[str]


class Digraph:
    """A weighted directed graph, checked once, when it is built.

    Parameters
    ----------
    adjacency : SciPy sparse or array-like, shape (N, N)
        The weights; the row is the source. It is copied, and repeated entries are summed. Weights
        may be negative; the degrees and the volume then add up their magnitudes.
        A DataFrame's columns are matched to its rows by name, and NaN there is no edge. Nor is
        a masked entry.
    vertices : sequence of N distinct ids, optional
        0 … N−1 by default.

    Examples
    --------
    >>> graph = Digraph([[0, 2], [1, 0]], vertices=["a", "b"])
    >>> graph.out_degree.tolist(), graph.volume
    ([2.0, 1.0], 3.0)
    """

    _typed: TypedEdges | None = None
    from_file = False  # so that ids such as "7" were written as numbers

    def __init__(self, adjacency: Any, vertices: Any = None) -> None:
        if hasattr(adjacency, "iloc") and adjacency.ndim == 2:
            adjacency, vertices = _from_frame(adjacency, vertices)
        matrix = _square_matrix(adjacency)
        self.vertices = _ids(vertices, matrix.shape[0])
        _check_weights(matrix, self.vertices)
        self.adjacency: sparse.csr_array = _canonical(matrix)
        self._check_edges()

    def __setattr__(self, name: str, value: Any) -> None:
        """A new ``adjacency`` is checked as the first was, and all that came from the old one goes,
        the edges' types too."""
        if name != "adjacency" or name not in vars(self):
            return super().__setattr__(name, value)
        new = vars(Digraph(value, self.vertices)) | {"from_file": self.from_file}
        vars(self).clear()
        vars(self).update(new)

    def _check_edges(self) -> None:
        if self.n_edges == 0:
            raise ValueError("the graph has no edges")
        with np.errstate(over="ignore"):
            if not np.isfinite(self.volume):
                raise ValueError("the weights add up to infinity; divide them by a constant")

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_derived"}

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Up to 0.9 a pickle also held some of what is derived."""
        self.adjacency, self.vertices = state["adjacency"], state["vertices"]
        self._typed = state.get("_typed")
        self.from_file = state.get("from_file", state.get("_from_file", False))

    def __repr__(self) -> str:
        return f"Digraph({self.n_vertices} vertices, {self.n_edges} edges)"

    @property
    def n_vertices(self) -> int:
        return self.adjacency.shape[0]

    @property
    def n_edges(self) -> int:
        """Distinct edges, loops included."""
        return magnitudes(self).nnz

    @property
    def out_degree(self) -> np.ndarray:
        return magnitudes(self).sum(axis=1)

    @property
    def in_degree(self) -> np.ndarray:
        return magnitudes(self).sum(axis=0)

    @property
    def volume(self) -> float:
        """The sum of all weights' magnitudes."""
        return float(magnitudes(self).data.sum())

    def homophily(self, classes: Any, *, both_sides: bool = False) -> float:
        """The mean over vertices of the share of in- and of out-neighbours in the same class.

        Weights are ignored, a loop makes a vertex its own neighbour, and an empty neighbourhood
        counts as 0. With ``both_sides`` the whole vertex then does, as in the paper's table.
        """
        classes = complete(classes, self.vertices, "the classes")
        if classes.shape != (self.n_vertices,):
            raise ValueError(f"expected {self.n_vertices} classes, got shape {classes.shape}")
        ends = magnitudes(self).tocoo().coords
        same = classes[ends[0]] == classes[ends[1]]
        counts = np.array([np.bincount(end, minlength=self.n_vertices) for end in ends])
        shares = [np.bincount(end, same, self.n_vertices) for end in ends] / np.maximum(counts, 1)
        return float(np.mean(shares * (counts.all(axis=0) if both_sides else 1)))


def with_types(edges: TypedEdges, vertices: Any) -> Digraph:
    """A graph whose edges have types. Edges that repeat a source, target and type are summed."""
    graph, n, count = Digraph.__new__(Digraph), len(vertices), len(edges.names)
    places = edges.source, edges.target.astype(np.int64) * count + edges.type
    summed = _canonical(sparse.coo_array((edges.weight, places), (n, n * count))).tocoo()
    graph.vertices = _ids(vertices, n)
    _check_weights(sparse.coo_array((edges.weight, edges[:2]), (n, n)), graph.vertices)
    target, kind = np.divmod(summed.col, count)
    graph._typed = TypedEdges(summed.row, target, kind, summed.data, edges.names)
    parts = summed.data, graph._typed[:2]
    graph.adjacency = _canonical(sparse.coo_array(parts, (n, n)))
    graph._check_edges()
    return graph


def of_edges(edges: TypedEdges, vertices: Any) -> Digraph:
    """With types, if they have names."""
    if edges.names:
        return with_types(edges, vertices)
    return Digraph(sparse.coo_array((edges.weight, edges[:2]), (len(vertices),) * 2), vertices)


def reordered(graph: Digraph, order: np.ndarray) -> Digraph:
    """The same graph, whose vertex i is vertex ``order[i]`` of this one."""
    if (typed := graph._typed) is None:
        return Digraph(graph.adjacency[order][:, order], graph.vertices[order])
    place = np.argsort(order)
    moved = typed._replace(source=place[typed.source], target=place[typed.target])
    return with_types(moved, graph.vertices[order])


def is_signed(graph: Digraph) -> bool:
    weights = graph.adjacency.data if graph._typed is None else graph._typed.weight
    return bool(weights.min(initial=0) < 0)


def typed_edges(graph: Digraph) -> TypedEdges | None:
    """None unless the edges have types or signs. With signs alone, all have one unnamed type."""
    return all_edges(graph) if graph._typed is not None or is_signed(graph) else None


def all_edges(graph: Digraph) -> TypedEdges:
    """As ``typed_edges``, for any graph."""
    if graph._typed is not None:
        return graph._typed
    edges = graph.adjacency.tocoo()
    return TypedEdges(edges.row, edges.col, np.zeros(edges.nnz, np.int32), edges.data, [])


def derived(graph: Digraph) -> dict[Any, Any]:
    """The one cache of all that is computed from a graph. A new ``adjacency`` empties it."""
    return vars(graph).setdefault("_derived", {})


def once(function: Callable[[Digraph], T]) -> Callable[[Digraph], T]:
    """Keep a function's result in that cache, under its name."""

    @wraps(function)
    def remembered(graph: Digraph) -> T:
        if function.__name__ not in (kept := derived(graph)):
            kept[function.__name__] = function(graph)
        return kept[function.__name__]

    return remembered


@once
def magnitudes(graph: Digraph) -> sparse.csr_array:
    """The weights' absolute values."""
    if graph._typed is not None:
        return _summed(graph._typed, np.abs(graph._typed.weight), graph.n_vertices)
    return abs(graph.adjacency) if is_signed(graph) else graph.adjacency


def of_sign(graph: Digraph, sign: int) -> sparse.csr_array:
    """The magnitudes of the positive weights, for 1, or of the negative ones."""
    if graph._typed is not None:
        return _summed(graph._typed, np.maximum(sign * graph._typed.weight, 0), graph.n_vertices)
    return _canonical((sign * graph.adjacency).maximum(0))


def _summed(edges: TypedEdges, weights: np.ndarray, n: int) -> sparse.csr_array:
    return _canonical(sparse.coo_array((weights, edges[:2]), (n, n)))


@once
def loopless(graph: Digraph) -> sparse.csr_array:
    """The magnitudes without the diagonal."""
    matrix = magnitudes(graph)
    loops = matrix.diagonal()
    return _canonical(matrix - sparse.diags_array(loops)) if loops.any() else matrix


@once
def links_of(graph: Digraph) -> Links:
    """The loopless graph's products, built once for all stages."""
    return Links(loopless(graph))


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
    if values.dtype.kind == "f":  # as a blank in a file
        values = np.where(np.isnan(values), 0, values)
    return values, named[0].to_numpy() if vertices is None else vertices


def _square_matrix(adjacency: Any) -> sparse.sparray:
    if not sparse.issparse(adjacency):
        adjacency = np.asarray(adjacency.filled(0) if np.ma.isMA(adjacency) else adjacency)
    if len(adjacency.shape) != 2 or adjacency.shape[0] != adjacency.shape[1]:
        raise ValueError(f"the adjacency matrix must be square, but has shape {adjacency.shape}")
    check_size("the matrix", adjacency.shape[0], "vertices")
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
    if (bad := ~np.isfinite(matrix.data)).any():
        entries, first = matrix.tocoo(), int(bad.argmax())
        weight = entries.data[first]
        raise ValueError(
            f"the edge {vertices[entries.row[first]]} -> {vertices[entries.col[first]]} has a "
            f"{'NaN' if np.isnan(weight) else 'infinite'} weight ({weight}); weights must be "
            "finite, so drop such edges or use the graph unweighted"
        )


def _canonical(matrix: sparse.sparray) -> sparse.csr_array:
    result = sparse.csr_array(matrix)
    result.sum_duplicates()
    result.eliminate_zeros()
    if max(result.nnz, result.shape[0]) < 2**31:
        result.indices = result.indices.astype(np.int32, copy=False)
        result.indptr = result.indptr.astype(np.int32, copy=False)
    return result
