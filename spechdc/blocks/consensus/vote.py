"""The vote: from several partitions to the one that is most like them all."""

from typing import Any

import numpy as np
from scipy import sparse

from spechdc.blocks.graph.partitions import (
    MOST_COMPARED,
    compact,
    rand_index,
    row_maxima,
)
from spechdc.graphs.coarsening import membership
from spechdc.graphs.sampling import sample
from spechdc.threads import thread_map

DENSE_UP_TO = 50  # clusters, for which dense products are quicker


def agreements(partitions: list[np.ndarray]) -> np.ndarray:
    """Each one's mean Rand index with the others; 1 if it is alone."""
    table = np.zeros((count := len(partitions), count))
    for i, j in zip(*np.triu_indices(count, 1), strict=True):
        table[i, j] = table[j, i] = rand_index(partitions[i], partitions[j])
    return table.sum(axis=1) / (count - 1) if count > 1 else np.ones(1)


def vote(searches: list[list[np.ndarray]]) -> np.ndarray:
    """The partition with the highest mean Rand index with all of the searches' (Fritsch and
    Ickstadt 2009), sought by k-means on the vertices' memberships, from the most central one.

    Where each search has several, the finest first, the number of clusters is open. Then two of
    the finest are tried, and merged while the index rises.
    """
    points = sparse.hstack([membership(labels) for own in searches for labels in own], "csr")
    central = np.argsort(-agreements([own[0] for own in searches]), kind="stable")
    if len(searches[0]) == 1:
        return _lloyd(points, searches[central[0]][0])
    fewest = min(own[-1].max() + 1 for own in searches)
    some = sample(points.shape[0], MOST_COMPARED)
    voters = points[some]

    def candidate(i: int) -> np.ndarray:
        labels = _lloyd(voters, compact(searches[i][0][some]))
        return _lloyd(voters, _merged(voters, labels, fewest))

    found = thread_map(candidate, central[:2])
    return compact(_nearest(points, voters, max(found, key=lambda x: _indices(voters, x)[0])))


def _merged(points: sparse.csr_array, labels: np.ndarray, fewest: int) -> np.ndarray:
    while labels.max() >= fewest:
        now, joined = _indices(points, labels)
        if joined.max() <= now:
            break
        r, s = divmod(int(joined.argmax()), len(joined))
        labels = compact(np.where(labels == s, r, labels))
    return labels


def _indices(points: sparse.csr_array, labels: np.ndarray) -> tuple[float, np.ndarray]:
    """The index of the opinions' mean counts of pairs; and that once two clusters are joined."""
    table = (membership(labels).T @ points).toarray().astype(float)
    n, count, shares = len(labels), table.sum() / len(labels), table.sum(axis=1) / table.sum()
    together = table @ table.T / count / n**2
    theirs = together.sum()

    def index(both: Any, ours: Any) -> Any:
        return (both - ours * theirs) / ((ours + theirs) / 2 - ours * theirs + 1e-12)

    both, ours = together.trace(), shares @ shares
    joined = index(both + 2 * together, ours + 2 * np.outer(shares, shares))
    np.fill_diagonal(joined, -1)
    return index(both, ours), joined


def _lloyd(points: sparse.csr_array, labels: np.ndarray) -> np.ndarray:
    for _ in range(8):
        before, labels = labels, compact(_nearest(points, points, labels))
        if np.array_equal(before, labels):
            break
    return labels


def _nearest(points: sparse.csr_array, voters: sparse.csr_array, labels: np.ndarray) -> np.ndarray:
    """For each point the closest centre of the voters' clusters."""
    members = membership(labels)
    centres = sparse.csr_array((members.T.tocsr() @ voters) / members.sum(axis=0)[:, None])
    norms = centres.power(2).sum(axis=1)
    if len(norms) <= DENSE_UP_TO:
        return (2 * (points @ centres.T.toarray()) - norms).argmax(axis=1)
    scores = sparse.csr_array(points @ centres.T)
    scores.data = 2 * scores.data - norms[scores.indices]
    return row_maxima(scores)[0]
