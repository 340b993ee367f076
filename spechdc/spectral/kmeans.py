"""k-means under known labels, with weights, and with centroids or medoids."""

import numpy as np
from scipy import sparse
from scipy.spatial.distance import cdist

from spechdc.spectral.constraints import fill_empty

SAMPLE = 20_000
MEDOID_CANDIDATES = 256


def kmeans(
    points: np.ndarray,
    k: int,
    rng: np.random.Generator,
    *,
    known: np.ndarray | None = None,
    weights: np.ndarray | None = None,
    centers: str = "centroid",
    n_starts: int = 10,
) -> np.ndarray:
    """Labels 0 … k−1, none unused, with ``known`` vertices in their class's cluster.

    The best of ``n_starts`` k-means++ starts wins. With many points the starts compete on a
    sample, and the winner is finished on all points.
    """
    n = len(points)
    known = np.full(n, -1) if known is None else known
    weights = np.ones(n, points.dtype) if weights is None else weights.astype(points.dtype)
    sample: slice | np.ndarray = slice(None)
    if n > 2 * max(SAMPLE, 20 * k):
        # Every class, and enough free points for the other clusters, must be in the sample.
        needed = np.r_[np.unique(known, return_index=True)[1], np.flatnonzero(known < 0)[:k]]
        sample = np.union1d(needed, rng.choice(n, max(SAMPLE, 20 * k), replace=False))
    part = points[sample], known[sample], weights[sample]
    if len(np.unique(known[known >= 0])) == k:
        n_starts = 1  # the classes fix every starting centre
    runs = (_lloyd(*part, _seed(*part, k, rng), centers, 100) for _ in range(n_starts))
    _, labels, middles = min(runs, key=lambda run: run[0])
    if isinstance(sample, np.ndarray):
        _, labels, _ = _lloyd(points, known, weights, middles, centers, 3)
    return labels


def centroids(points: np.ndarray, labels: np.ndarray, weights: np.ndarray, k: int) -> np.ndarray:
    """Each cluster's weighted mean; zero for an empty one."""
    members = sparse.csc_array((weights, labels, np.arange(len(labels) + 1)), (k, len(labels)))
    totals = np.bincount(labels, weights, k)
    return (members @ points / np.where(totals > 0, totals, 1)[:, None]).astype(points.dtype)


def _seed(
    points: np.ndarray, known: np.ndarray, weights: np.ndarray, k: int, rng: np.random.Generator
) -> np.ndarray:
    """Class means for the known classes, then greedy k-means++ among the free points."""
    given = known >= 0
    middles = centroids(points[given], known[given], weights[given], k)
    placed = np.bincount(known[given], minlength=k) > 0
    free, mass = points[~given], weights[~given].astype(float)
    norms = np.einsum("ij,ij->i", free, free)

    def distances(targets: np.ndarray) -> np.ndarray:
        lengths = np.einsum("ij,ij->i", targets, targets)[:, None]
        return np.maximum(lengths - 2 * targets @ free.T + norms, 0)

    nearest = distances(middles[placed]).min(axis=0) if placed.any() else None
    for cluster in np.flatnonzero(~placed):
        spread = nearest is not None and nearest.any()
        odds = np.cumsum(mass * nearest if spread else mass)
        tries = np.searchsorted(odds, rng.random(2 + int(np.log(k)) if spread else 1) * odds[-1])
        after = distances(free[tries])
        after = after if nearest is None else np.minimum(after, nearest)
        best = np.argmin(after @ mass)
        middles[cluster], nearest = free[tries[best]], after[best]
    return middles


def _lloyd(
    points: np.ndarray,
    known: np.ndarray,
    weights: np.ndarray,
    middles: np.ndarray,
    centers: str,
    max_steps: int,
) -> tuple[float, np.ndarray, np.ndarray]:
    k, given = len(middles), np.flatnonzero(known >= 0)
    labels = np.full(len(points), -1)
    for _ in range(max_steps):
        cost = points @ (-2 * middles.T)
        cost += np.einsum("ij,ij->i", middles, middles)
        previous, labels = labels, cost.argmin(axis=1)
        labels[given] = known[given]
        fill_empty(labels, cost, known)
        if centers == "centroid":
            middles = centroids(points, labels, weights, k)
        else:
            middles = np.stack(
                [_medoid(points[labels == c], weights[labels == c]) for c in range(k)]
            )
        if np.count_nonzero(labels != previous) <= len(points) // 1000:
            break
    gaps = points - middles[labels]
    squares = np.einsum("ij,ij->i", gaps, gaps)
    return (
        float(weights @ (squares if centers == "centroid" else np.sqrt(squares))),
        labels,
        middles,
    )


def _medoid(points: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """The member with the least total distance, sought among those nearest the centroid."""
    off_centre = np.linalg.norm(points - np.average(points, axis=0, weights=weights), axis=1)
    candidates = points[np.argsort(off_centre, kind="stable")[:MEDOID_CANDIDATES]]
    totals = sum(
        cdist(candidates, points[i : i + SAMPLE]) @ weights[i : i + SAMPLE]
        for i in range(0, len(points), SAMPLE)
    )
    return candidates[np.argmin(totals)]
