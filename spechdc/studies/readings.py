"""Other readings of the paper's scores and graphs, for claims that fail under its own words."""

import numpy as np
from scipy import sparse
from sklearn.metrics import f1_score

from spechdc.graphs.coarsening import coarsen, modularity
from spechdc.graphs.digraph import Digraph


def other_scores(graph: Digraph, labels: np.ndarray, truth: np.ndarray) -> dict[str, float]:
    """F with cluster j held against class j, not its best match; and the modularity of A + I."""
    looped = graph.adjacency + sparse.eye_array(graph.n_vertices)
    return {
        "f_by_number": float(f1_score(truth, labels, average="weighted", zero_division=0)),
        "modularity_with_loops": modularity(coarsen(looped, labels)),
    }


def transitive(k: int, eta: float) -> np.ndarray:
    """The complete pattern in which every cluster sends to all later ones."""
    later = np.triu(np.ones((k, k)), 1)
    return 0.5 + (0.5 - eta) * (later - later.T)
