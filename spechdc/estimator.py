"""The scikit-learn-style front to the clustering stages."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from numbers import Integral
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from sklearn.base import BaseEstimator, ClusterMixin
from sklearn.utils import Bunch
from sklearn.utils.validation import check_is_fitted

from spechdc.clustering.changes import changes_of
from spechdc.clustering.hierarchy import Hierarchy
from spechdc.clustering.record import Record
from spechdc.fitting import fit_record
from spechdc.graphs.digraph import Digraph, all_edges
from spechdc.graphs.ids import locate
from spechdc.ranking.order import directedness_of
from spechdc.ranking.table import downstream_share
from spechdc.readers.frames import as_pandas, is_table
from spechdc.readers.graph_reader import as_graph
from spechdc.readers.labels import read_labels
from spechdc.spectral.constraints import check_room, known_classes
from spechdc.spectral.embedding import check_signs
from spechdc.spectral.settings import SPECTRAL_SETTINGS, Settings, given_levels

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes


class SpecHDC(ClusterMixin, BaseEstimator):
    """Nested clusters of a directed graph.

    Parameters
    ----------
    levels : increasing integers, or "auto"
        The number of clusters at each level, coarsest first.
    method : "refined", "paper", "bi-sym", "dd-sym", "di-sim", "herm" or "skew"
    alpha, beta : numbers between 0 and 1, or "auto"
        The weights of connection and direction in W = α(A + Aᵀ) + iβ(A − Aᵀ).
    n_components : integer or "auto"
        How many eigenvectors to keep. A tie in |λ| is never split.
    normalization : "none", "symmetric", "random-walk" or "auto"
    random_state : integer, NumPy generator or None
    epsilon : positive number, optional
        Keep the eigenvalues with |λ| > epsilon, instead of giving ``n_components``.
    centers : "centroid" or "medoid"
    effort : "quick", "normal" or "thorough"
        How long ``refined`` searches. "quick" makes one search, so it cannot measure stability.
    max_size : integer, optional
        Add a level at the bottom in which no cluster is larger. The levels above stay as they are.

    Attributes
    ----------
    labels_ : level 1. A vertex known as class j is in cluster j.
    classes_ : the classes that ``y`` named, so that ``classes_[j]`` is that of cluster j.
    hierarchy_ : Hierarchy
    confidence_ : the chance that each vertex would be with its level-1 cluster in another fit.
    level_confidence_ : the same for every level, shaped like ``hierarchy_.labels``.
    description_length_ : the nats that ``refined`` takes to describe the graph, given its degrees.
    converged_ : False if the search was still gaining when its budget ended it.
    changes_ : after an update, a DataFrame of what became of each cluster.
    directedness_ : ``explained`` is the share of the net direction that one order of the vertices
        explains, and ``by_chance`` the same with whole pairs turned at random. ``downstream`` is
        the share of the weight that is not on ``backward_edges``. The graph may be ``acyclic``.
    levels_ : the number of clusters at each level.
    alpha_, beta_, n_components_, normalization_ : of the embedding; None for ``refined``.

    Examples
    --------
    >>> from spechdc import dsbm
    >>> graph, truth = dsbm(300, 3, p=0.2, q=0.2, eta=0.05, random_state=0)
    >>> model = SpecHDC().fit(graph)
    >>> model.levels_, np.bincount(model.labels_).tolist()
    ((3,), [100, 100, 100])
    """

    labels_: np.ndarray  # (N,)
    classes_: np.ndarray
    hierarchy_: Hierarchy
    confidence_: np.ndarray | None  # (N,)
    level_confidence_: np.ndarray | None  # (L, N)
    description_length_: float | None
    converged_: bool | None
    changes_: pd.DataFrame | None
    levels_: tuple[int, ...]
    alpha_: float | None
    beta_: float | None
    n_components_: int | None
    normalization_: str | None

    def __init__(
        self,
        levels: int | Sequence[int] | np.ndarray | str = "auto",
        method: str = "refined",
        alpha: float | str = "auto",
        beta: float | str = "auto",
        n_components: int | str = "auto",
        normalization: str = "auto",
        random_state: Any = 0,
        *,
        epsilon: float | None = None,
        centers: str = "centroid",
        effort: str = "normal",
        max_size: int | None = None,
    ) -> None:
        self.levels = levels
        self.method = method
        self.alpha = alpha
        self.beta = beta
        self.n_components = n_components
        self.normalization = normalization
        self.random_state = random_state
        self.epsilon = epsilon
        self.centers = centers
        self.effort = effort
        self.max_size = max_size

    def fit(
        self,
        graph: Any,
        y: Any = None,
        features: Any = None,
        *,
        types: str | None = None,
        previous: Any = None,
    ) -> Self:
        """Cluster a Digraph, a matrix, a file, a table, pairs, or a NetworkX or igraph graph.

        ``y`` has class numbers or names; -1, None, NaN, a mask or no entry is unknown.
        ``features`` has a row for each vertex: an array, a sparse matrix or a DataFrame, of numbers
        in any unit or categories, with gaps or without. Only ``refined`` fits to them.
        ``types`` names the column of a DataFrame, or the attribute of a graph's edges, that holds
        the edges' types. ``previous`` is a model of an earlier state of the graph, to update.
        """
        options = self.get_params()
        levels, seed = options.pop("levels"), options.pop("random_state")
        if not isinstance(seed, Integral):
            try:
                if isinstance(seed, np.random.RandomState):  # as later NumPy versions do it
                    seed = np.random.Generator(seed._bit_generator)
                seed = np.random.default_rng(seed).integers(2**32)
            except TypeError:
                raise ValueError(
                    f"random_state must be an integer, a generator or None, got {seed!r}"
                ) from None
        settings = Settings(**options, seed=int(seed))
        graph = as_graph(graph, types)
        levels = given_levels(levels, graph.n_vertices)
        known, classes = _classes(y, graph, levels[0] if levels else 0)
        if features is not None:
            from spechdc.readers.features import as_features

            features = as_features(features, graph)
            if self.method != "refined":
                warnings.warn(f"only 'refined' fits to features, not {self.method!r}", stacklevel=2)
        if levels:
            check_room(known, levels)
        check_signs(graph, settings)
        record = fit_record(graph, levels, known, settings, features, self._earlier(previous))
        return self._adopt(Hierarchy.of_fit(graph, record, known, classes, features))

    def _earlier(self, previous: Any) -> Hierarchy | None:
        if previous is None:
            return None
        if self.method != "refined":
            raise ValueError(f"only 'refined' can update a tree, not {self.method!r}")
        previous = load(previous) if isinstance(previous, str | Path) else previous
        if not isinstance(tree := getattr(previous, "hierarchy_", previous), Hierarchy):
            raise ValueError(f"previous must be a fitted model or a Hierarchy, got {previous!r}")
        return tree

    def _adopt(self, tree: Hierarchy) -> Self:
        record, used = tree.record, tree.record.settings
        self.hierarchy_, self.labels_, self.levels_ = tree, tree.labels[0], tree.levels
        self.confidence_, self.level_confidence_ = record.confidence, record.level_confidence
        self.description_length_, self.converged_ = record.description_length, record.converged
        self.classes_, self.changes_ = np.array(tree.classes), changes_of(record)
        self.alpha_, self.beta_ = used.get("alpha"), used.get("beta")
        self.n_components_ = used.get("n_components")
        self.normalization_ = used.get("normalization")
        return self

    def fit_predict(
        self, graph: Any, y: Any = None, features: Any = None, **options: Any
    ) -> np.ndarray:
        """As ``fit``, and return ``labels_``."""
        return self.fit(graph, y, features, **options).labels_

    def predict(self, edges: Any, *, types: str | None = None) -> pd.DataFrame:
        """Place the vertices of ``edges`` that the model lacks, by their edges with those it has.

        ``edges`` and ``types`` are as for ``fit``. The DataFrame is indexed by id, and has
        ``level_1`` and so on, and the ``confidence`` of level 1. These are blank for a vertex with
        no edge to a known one. The model does not change.
        """
        from spechdc.clustering.habits import placed
        from spechdc.store.tables import by_vertex

        graph = as_graph(edges, types)
        if bool(all_edges(graph).names) != bool(all_edges(self._tree.graph).names):
            raise ValueError("give types if the model was fitted with them, and only then")
        return by_vertex(placed(self._tree, graph), graph)

    def predict_proba(self) -> np.ndarray:
        """For each vertex of the fitted graph, the probability of each level-1 cluster."""
        marginals = self._tree.record.marginals
        if marginals is None and self.method == "refined":
            raise ValueError("the version that wrote these results stored only confidence_")
        if marginals is None:
            raise ValueError("only method='refined' gives probabilities")
        probabilities = marginals.toarray().astype(float)
        return probabilities / probabilities.sum(axis=1, keepdims=True)

    def table(self) -> pd.DataFrame:
        """A DataFrame indexed by vertex id, with the columns of ``clusters.parquet``."""
        from spechdc.store.tables import by_vertex, clusters_table

        return by_vertex(clusters_table(self._tree), self._tree.graph)

    def ranking(self) -> pd.DataFrame:
        """A DataFrame indexed by vertex id. It does not depend on the clusters.

        A joined pair points from i to j with the chance expit(``score`` i − ``score`` j). ``rank``
        1 is the most upstream, and ``rank_low`` to ``rank_high`` is a 90% interval. ``layer`` is
        the longest path to the vertex without the ``backward_edges``, ``cycle`` its strongly
        connected component if it has company there, and ``pagerank`` its importance.
        """
        from spechdc.store.tables import by_vertex, ranking_table

        return by_vertex(ranking_table(self._tree.graph), self._tree.graph)

    @property
    def directedness_(self) -> Bunch:
        found = directedness_of(self._tree.graph)
        shown = {name: getattr(found, name) for name in ("explained", "by_chance", "acyclic")}
        return Bunch(**shown, downstream=downstream_share(self._tree.graph))

    def backward_edges(self) -> pd.DataFrame:
        """A DataFrame of edges whose removal leaves no cycle, with as little weight as we can find.

        It has ``source``, ``target``, ``weight`` (heaviest first), both ends' top clusters, and the
        ``cycle`` of ``ranking``. Loops are left out.
        """
        from spechdc.edges.against import backward_edges
        from spechdc.store.tables import with_natural_ends

        return with_natural_ends(backward_edges(self._tree), self._tree.graph)

    def reach(self, vertex: Any, direction: str = "upstream") -> pd.DataFrame:
        """A DataFrame indexed by every other vertex with a path to this one, or from it for
        "downstream". It has the fewest ``steps``, and the top ``cluster``."""
        from spechdc.edges.against import reach
        from spechdc.store.tables import by_vertex

        graph = self._tree.graph
        if (place := locate([vertex], graph.vertices)[0]) < 0:
            raise ValueError(f"the vertex {vertex!r} is not in the graph")
        return by_vertex(reach(self._tree, place, direction), graph)

    def summary(self, describe: Any = None) -> pd.DataFrame:
        """A DataFrame with a row for each cluster. ``describe`` is a file or a table of the
        vertices' attributes, which name and describe the clusters."""
        return self._tree.summary(describe)

    def surprising_edges(self, n: int | None = 100) -> pd.DataFrame:
        """A DataFrame of the n edges that the rest of the graph explains least; all with None.

        It has ``source``, ``target``, ``surprise`` (in nats, highest first), a ``reason``, both
        ends' top clusters, and the edge's ``weight`` and ``type``.
        """
        from spechdc.edges.surprise import surprising_edges
        from spechdc.store.tables import with_natural_ends

        if n is not None and not (isinstance(n, Integral) and n >= 0):
            raise ValueError(f"n must be a number of edges, or None for all, got {n!r}")
        return with_natural_ends(surprising_edges(self._tree, n), self._tree.graph)

    def missing_edges(self, n: int = 100, sources: Any = None) -> pd.DataFrame:
        """A DataFrame of the n likeliest edges that the graph lacks, or n for each of ``sources``.

        It has ``source``, ``target``, ``probability`` (highest first), a ``reason``, both ends' top
        clusters, and the weight and type that are usual between them. The probability assumes that
        one edge in ten is missing, at random. ``attrs["check"]`` says how many ``hidden`` edges
        were ``found`` in a trial, and how many ``by_degrees`` alone; it warns if it did no better.
        """
        from spechdc.edges.missing import missing_edges
        from spechdc.readers.pairs import vertices_in
        from spechdc.store.tables import with_natural_ends

        if not (isinstance(n, Integral) and n >= 0):
            raise ValueError(f"n must be a number of edges, got {n!r}")
        places = None if sources is None else vertices_in(sources, self._tree.graph, "sources")
        return with_natural_ends(missing_edges(self._tree, n, places), self._tree.graph)

    def score_edges(self, pairs: Any) -> np.ndarray:
        """The probability of ``missing_edges`` for each row of a table or an array of pairs of ids.

        It is 1 for an edge that the graph has, and 0 for a loop or within a side of a two-mode
        graph.
        """
        from spechdc.edges.missing import predictor_of
        from spechdc.readers.pairs import pairs_in

        source, target = pairs_in(pairs, self._tree.graph)
        return predictor_of(self._tree).probabilities(source, target)

    def plot_tree(self, ax: Axes | None = None, describe: Any = None) -> Axes:
        """Draw each level as a bar of its clusters, on ``ax`` or a new figure; return the axes."""
        from spechdc.report.single import plot_tree

        return plot_tree(self._tree, ax, describe)

    def plot_flows(self, level: int = 1, ax: Axes | None = None, describe: Any = None) -> Axes:
        """Draw who sends to whom at a level, on ``ax`` or a new figure; return the axes. Where the
        flows follow an order, the clusters stand from upstream to downstream."""
        from spechdc.report.single import plot_flows

        return plot_flows(self._tree, level, ax, describe)

    def report(
        self,
        path: str | Path,
        describe: Any = None,
        missing_edges: int = 0,
        show: Sequence[str] = (),
    ) -> Path:
        """Write the self-contained page that explores the tree, and return its path. It can list so
        many ``missing_edges``. Of ``describe`` it carries the vertices' titles, the columns that
        name clusters, and those in ``show``."""
        from spechdc.report.single import write_report

        return write_report(self._tree, self.method, Path(path), describe, missing_edges, show)

    def to_graphml(self, path: str | Path, describe: Any = None, show: Sequence[str] = ()) -> None:
        """Write the graph for Gephi. Its vertices have the columns of ``table`` and ``ranking``,
        their clusters' names, and those of ``describe`` that ``report`` would carry."""
        from spechdc.readers.features import as_attributes
        from spechdc.store.graphml import vertex_columns, write_graphml
        from spechdc.store.tables import ranking_table

        tree, summary = self._tree, self.summary(describe)
        attributes = None if describe is None else as_attributes(describe, tree.graph)
        write_graphml(
            path, tree, vertex_columns(tree, summary, ranking_table(tree.graph), attributes, show)
        )

    def save(self, path: str | Path) -> None:
        """Write the model and its graph to one file, without pickle. ``spechdc.load`` opens it."""
        from spechdc.store.models import save_model

        parameters = self.get_params()
        if not isinstance(self.random_state, Integral):
            parameters["random_state"] = None
        if not isinstance(self.levels, str):
            parameters["levels"] = np.asarray(self.levels).tolist()
        save_model(path, self._tree, parameters)

    @property
    def _tree(self) -> Hierarchy:
        check_is_fitted(self)
        return self.hierarchy_

    def _repr_mimebundle_(self, **options: Any) -> dict[str, Any]:
        if not hasattr(self, "hierarchy_"):
            return super()._repr_mimebundle_(**options)
        return {"text/plain": repr(self), "text/html": self._repr_html_()}

    def _repr_html_(self) -> str | None:
        from spechdc.report.overview import as_html

        return as_html(self.hierarchy_) if hasattr(self, "hierarchy_") else None

    def __setstate__(self, state: dict[str, Any]) -> None:
        """In 0.1 and 0.2 the estimator held what is now in the tree's record."""
        marginals, tree = state.pop("_probabilities", None), state.get("hierarchy_")
        super().__setstate__({"effort": "normal", "max_size": None} | state)
        if tree is not None and "converged_" not in state:
            own = {"settings": {key: state[f"{key}_"] for key in SPECTRAL_SETTINGS}}
            own |= {"confidence": state["confidence_"], "marginals": marginals}
            tree.record = Record.stored(vars(tree.record) | own)
            self._adopt(tree)


def load(path: str | Path, graph: str | None = None, method: str | None = None) -> SpecHDC:
    """The fitted model in a file of ``model.save``, or in a folder of the workflow's results.

    ``graph`` and ``method`` choose where the folder holds several; ``refined`` comes first.
    """
    from spechdc.store.models import load_model

    tree, parameters = load_model(path, graph, method)
    if isinstance(parameters.get("levels"), list):
        parameters["levels"] = tuple(parameters["levels"])
    return model_of(tree, **parameters)


def model_of(tree: Hierarchy, **parameters: Any) -> SpecHDC:
    return SpecHDC(**parameters)._adopt(tree)


def _classes(y: Any, graph: Digraph, room: int) -> tuple[np.ndarray, list[Any]]:
    """A table with a column of ids is read as its file would be."""
    y = as_pandas(y)
    if isinstance(y, str | Path) or (is_table(y) and y.ndim == 2 and y.shape[1] > 1):
        return read_labels(y, graph)
    return known_classes(y.iloc[:, 0] if is_table(y) and y.ndim == 2 else y, graph.vertices, room)
