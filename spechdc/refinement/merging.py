"""Joining a fit's clusters, cheapest first, and the price of a fit's parameters."""

import numpy as np
from scipy.special import xlogy

from spechdc.refinement.propagation import Fit


def saving(fit: Fit) -> float:
    """Nats by which a fit shortens the graph's description: its evidence, less half the log of the
    count behind each affinity, as in BIC."""
    pairs = fit.pairs
    totals = pairs.sum(axis=(1, 2), keepdims=True)
    expected = pairs.sum(axis=2, keepdims=True) * pairs.sum(axis=1, keepdims=True) / totals
    cost = float(np.log1p(expected).sum() - np.log1p(totals).sum()) / 2
    return fit.evidence - cost / 2  # each affinity stands in two channels


def merge_losses(pairs: np.ndarray) -> np.ndarray:
    """The log-likelihood lost by joining each two clusters, with infinity on the diagonal.

    Clusters are compared by their whole rows, over all channels, so a difference in how much they
    send and receive counts too.
    """
    k = pairs.shape[1]

    def entropy(counts: np.ndarray) -> np.ndarray:
        return xlogy(counts, counts)

    def pooling(*parts: np.ndarray) -> np.ndarray:
        return entropy(np.sum(parts, axis=0)) - sum(entropy(part) for part in parts)

    own, degree = np.einsum("crr->cr", pairs), pairs.sum(axis=(0, 2))
    losses = np.empty((k, k))
    for r in range(k):
        rows = pooling(*np.broadcast_arrays(pairs[:, r, None, :], pairs))  # channel, s, column
        outside = rows.sum(axis=2) - rows[:, :, r] - np.einsum("css->cs", rows)
        corner = np.broadcast_arrays(own[:, r, None], own, pairs[:, r, :], pairs[:, :, r])
        gain = (outside + pooling(*corner) / 2).sum(axis=0)
        losses[r] = pooling(np.full(k, degree[r]), degree) - gain
    np.fill_diagonal(losses, np.inf)
    return losses


def join(pairs: np.ndarray, r: int, s: int) -> tuple[np.ndarray, np.ndarray]:
    """The counts with s merged into r, and the k×(k−1) matrix that maps old clusters to new."""
    mapping = np.eye(pairs.shape[1], dtype=np.float32)
    mapping[s, r] = 1
    mapping = np.delete(mapping, s, axis=1)
    return mapping.T @ pairs @ mapping, mapping


def merged(fit: Fit, k: int) -> np.ndarray:
    """The fit's beliefs after greedy merges down to ``k`` clusters."""
    pairs, mapping = fit.pairs, np.eye(fit.pairs.shape[1], dtype=np.float32)
    while pairs.shape[1] > k:
        pairs, step = join(pairs, *divmod(int(merge_losses(pairs).argmin()), pairs.shape[1]))
        mapping = mapping @ step
    return fit.beliefs @ mapping
