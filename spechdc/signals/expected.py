"""What the other vertices predict of each value, where the denoiser does not say."""

import numpy as np

from spechdc.clustering.hierarchy import Hierarchy
from spechdc.graphs.coarsening import membership
from spechdc.graphs.digraph import links_of
from spechdc.signals.series import robust
from spechdc.signals.smoothers import neighbour_means


def expected_of(
    tree: Hierarchy, given: np.ndarray, cleaned: np.ndarray, ordered: bool
) -> tuple[np.ndarray, np.ndarray]:
    """The expected values and the oddness. It is a regression on the means of a vertex's
    neighbours, of the rest of its cluster and of all others: for each vertex along a series, and
    else for each column."""
    turned, links = (np.asarray if ordered else np.transpose), links_of(tree.graph)
    rest = turned(robust.standard(turned(cleaned), 6).astype(np.float32))
    guesses = [neighbour_means(links, rest) * (links.degree > 0)[:, None]]
    for labels in (tree.labels[-1], 0 * tree.labels[-1])[: 1 + ordered]:
        others = np.maximum(np.bincount(labels) - 1, 1).astype(np.float32)[labels, None]
        guesses.append(((membership(labels).T @ rest)[labels] - rest) / others)
    x, y = np.stack([turned(guess) for guess in guesses], axis=2), turned(cleaned)
    x -= x.mean(axis=1, keepdims=True)
    gram, mean = x.swapaxes(1, 2) @ x + 1e-3 * np.eye(x.shape[2]), y.mean(axis=1, keepdims=True)
    slopes = np.linalg.solve(gram, x.swapaxes(1, 2) @ (y - mean)[..., None])
    left = turned(given) - (expected := mean + (x @ slopes)[..., 0])
    return turned(expected), turned(np.abs(left) / np.maximum(robust.spreads(left), 1e-300))
