"""The scikit-learn-style front to the clustering stages."""

import warnings
from numbers import Integral
from typing import Any

import numpy as np
from scipy import sparse
from sklearn.base import BaseEstimator, ClusterMixin
from sklearn.utils.validation import check_is_fitted

from spechdc.clustering.hierarchy import Hierarchy
from spechdc.graphs.digraph import reordered
from spechdc.graphs.ids import id_order
from spechdc.readers.graph_reader import as_graph
from spechdc.spectral.constraints import as_known, check_room
from spechdc.spectral.embedding import check_signs, embed
from spechdc.spectral.levels import spectral_counts, spectral_levels
from spechdc.spectral.settings import Settings, given_levels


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

    Attributes
    ----------
    labels_ : level 1. A vertex known as class j is in cluster j.
    hierarchy_ : Hierarchy
    confidence_ : the probability of each vertex's level-1 cluster (``refined`` only).
    level_confidence_ : the same for every level, shaped like ``hierarchy_.labels``.
    description_length_ : the nats that ``refined`` takes to describe the graph, given its degrees.
    levels_ : the number of clusters at each level.
    alpha_, beta_, n_components_, normalization_ : of the embedding; for ``refined``, of its start.

    Examples
    --------
    >>> from spechdc import dsbm
    >>> graph, truth = dsbm(300, 3, p=0.2, q=0.2, eta=0.05, random_state=0)
    >>> model = SpecHDC().fit(graph)
    >>> model.levels_, np.bincount(model.labels_).tolist()
    ((3,), [100, 100, 100])
    """

    def __init__(
        self,
        levels: Any = "auto",
        method: str = "refined",
        alpha: float | str = "auto",
        beta: float | str = "auto",
        n_components: int | str = "auto",
        normalization: str = "auto",
        random_state: Any = 0,
        *,
        epsilon: float | None = None,
        centers: str = "centroid",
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

    def fit(
        self, graph: Any, y: Any = None, features: Any = None, *, types: str | None = None
    ) -> "SpecHDC":
        """Cluster a Digraph, a matrix, a DataFrame of edges, or a NetworkX or igraph graph.

        ``y`` has class numbers or names; -1, None, NaN, a mask or no entry is unknown.
        ``features`` has a row for each vertex: an array, a sparse matrix or a DataFrame, of numbers
        in any unit or categories, with gaps or without. Only ``refined`` fits to them.
        ``types`` names the column of a DataFrame, or the attribute of a graph's edges, that holds
        the edges' types.
        """
        options = self.get_params()
        levels, seed = options.pop("levels"), options.pop("random_state")
        if not isinstance(seed, Integral):
            try:
                seed = np.random.default_rng(seed).integers(2**32)
            except TypeError:
                raise ValueError(
                    f"random_state must be an integer, a generator or None, got {seed!r}"
                ) from None
        settings = Settings(**options, seed=int(seed))
        graph = as_graph(graph, types)
        known = as_known(y, graph.vertices)
        if features is not None:
            from spechdc.readers.features import as_features

            features = as_features(features, graph)
            if self.method != "refined":
                warnings.warn(f"only 'refined' fits to features, not {self.method!r}", stacklevel=2)
        levels = given_levels(levels, graph.n_vertices)
        if levels:
            check_room(known, levels)
        elif known.max() >= 0 and not np.any(known == 0):
            raise ValueError("y has no class 0; number the classes from 0, with -1 for unknown")
        # The fit sees the vertices in the order of their ids, so that their given order is idle.
        order = id_order(graph.vertices)
        back, in_order = np.argsort(order), bool(np.all(np.diff(order) > 0))
        seen, known = graph if in_order else reordered(graph, order), known[order]
        self._probabilities = self.confidence_ = self.level_confidence_ = None
        self.description_length_ = unattached = None
        check_signs(graph, settings)
        if self.method == "refined" or levels is None:
            from spechdc.blocks.search.initial import find_starts
            from spechdc.blocks.tree import fit_tree

            starts = find_starts(seen, levels, settings)
            own = None if features is None else features.of(order)
            model = fit_tree(seen, starts, levels, known, settings, own)
            labels, used, levels = model.labels, starts.settings, spectral_counts(model.labels)
        if self.method == "refined":
            self._probabilities, unattached = model.marginals[back], model.unattached[back]
            self.level_confidence_ = model.confidence[:, back]
            self.confidence_ = self.level_confidence_[0]
            self.description_length_ = model.description_length
        else:
            embeddings = embed(seen, levels[-1], settings)
            spectral = spectral_levels(seen, embeddings, levels, known, settings)
            labels, used = np.stack([level.labels for level in spectral]), vars(spectral[-1])
        self.hierarchy_ = Hierarchy(graph, labels[:, back], self.level_confidence_, unattached)
        self.hierarchy_._features = features
        self.labels_, self.levels_ = self.hierarchy_.labels[0], self.hierarchy_.levels
        self.alpha_, self.beta_ = used["alpha"], used["beta"]
        self.n_components_, self.normalization_ = used["n_components"], used["normalization"]
        return self

    def fit_predict(
        self, graph: Any, y: Any = None, features: Any = None, **options: Any
    ) -> np.ndarray:
        """As ``fit``, and return ``labels_``."""
        return self.fit(graph, y, features, **options).labels_

    def predict_proba(self) -> np.ndarray:
        """For each vertex of the fitted graph, the probability of each level-1 cluster."""
        check_is_fitted(self)
        if self._probabilities is None:
            raise ValueError("only method='refined' gives probabilities")
        probabilities = sparse.csr_array(self._probabilities).toarray().astype(float)
        return probabilities / probabilities.sum(axis=1, keepdims=True)
