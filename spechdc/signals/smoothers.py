"""Linear smoothers of N×S signals whose values are known only where ``seen`` is true.

Signals are centred and hold 0 where they are not seen, so 0, the mean, is the answer for a vertex
that a smoother cannot reach.
"""

import numpy as np

from spechdc.graphs.products import Links
from spechdc.spectral.kmeans import centroids


def cluster_means(values: np.ndarray, seen: np.ndarray, labels: np.ndarray) -> np.ndarray:
    return centroids(values, labels, seen.astype(values.dtype), int(labels.max()) + 1)[labels]


def neighbour_means(links: Links, values: np.ndarray) -> np.ndarray:
    """One step of the random walk on A + Aᵀ. An isolated vertex keeps its value."""
    joined = (links.degree > 1e-30)[:, None]
    degree = np.maximum(links.degree, 1e-30).astype(values.dtype)[:, None]
    return np.where(joined, links.both(values) / degree, values)


def walks(
    links: Links, values: np.ndarray, seen: np.ndarray, steps: tuple[int, ...]
) -> list[np.ndarray]:
    """Averages over the seen vertices that a lazy walk reaches in each number of steps."""
    state, results = np.c_[values, seen.astype(values.dtype)], []
    for step in range(1, max(steps) + 1):
        state = (state + neighbour_means(links, state)) / 2
        if step in steps:
            results.append(state[:, :-1] / np.maximum(state[:, -1:], 1e-20))
    return results
