"""Vertex features, freed of their units: one sparse matrix, and its leading components."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse
from scipy.special import ndtri

from spechdc.threads import repeatable

COMPONENTS = 128
WORDY = 8  # marks in a usual row


@dataclass(frozen=True)
class Features:
    """``matrix`` has a column for each of ``names``. Those that are ``graded`` hold normal scores;
    the others hold *marks*, such as words or categories, and are mostly zero. A missing value is
    zero. ``points`` are the centred leading components, and zero where a vertex is not ``present``.
    """

    matrix: sparse.csr_array
    names: list[str]
    graded: np.ndarray
    present: np.ndarray
    points: np.ndarray

    def __len__(self) -> int:
        return len(self.names)

    def of(self, vertices: np.ndarray) -> "Features":
        """The rows of these vertices, in their order."""
        if np.array_equal(vertices, np.arange(len(self.present))):
            return self
        rows = {name: getattr(self, name)[vertices] for name in ("matrix", "present", "points")}
        return replace(self, **rows)


@repeatable
def encode(
    values: sparse.csc_array, names: list[str], categories: np.ndarray, present: np.ndarray
) -> Features:
    """``values`` has NaN for a missing number, and a 0/1 column for each of the ``categories``.

    How a column is treated depends on its values alone, so dense and sparse input agree. Columns
    that cannot relate two vertices are dropped.
    """
    n, column = values.shape[0], np.repeat(np.arange(len(names)), np.diff(values.indptr))
    missing = np.bincount(column, np.isnan(values.data), len(names))
    filled = np.bincount(column, values.data != 0, len(names)) - missing
    dense = (2 * filled > n - missing) & ~categories
    marked = np.flatnonzero(~dense & (filled > 1) & (filled < n))
    scores = _normal_scores(values[:, dense].toarray())
    varied = scores.any(axis=0)
    marks = _marks(values[:, marked])
    matrix = sparse.hstack([marks, sparse.csr_array(scores[:, varied])], "csr", np.float32)
    kept = np.r_[marked, np.flatnonzero(dense)[varied]]
    if _wordy(marks):
        present = present & (np.diff(matrix.indptr) > 0)
    return Features(
        matrix, [names[j] for j in kept], dense[kept], present, _points(matrix, present)
    )


def _normal_scores(values: np.ndarray) -> np.ndarray:
    """Only the order of a column's values counts, so neither its unit nor its tails do."""
    from scipy.stats import rankdata

    scores = np.zeros(values.shape, np.float32)
    for score, column in zip(scores.T, values.T, strict=True):
        seen = ~np.isnan(column)
        normal = ndtri(rankdata(column[seen]) / (seen.sum() + 1))
        if np.ptp(normal):
            score[seen] = (normal - normal.mean()) / normal.std()
    return scores


def _marks(values: sparse.csc_array) -> sparse.csr_array:
    """Each value against its column's usual one, damped. Texts are brought to one length."""
    values = values.copy()
    values.data[np.isnan(values.data)] = 0
    values.eliminate_zeros()
    filled = np.diff(values.indptr)
    column, logs = np.repeat(np.arange(len(filled)), filled), np.log(np.abs(values.data))
    logs -= (np.bincount(column, logs, len(filled)) / filled)[column]
    values.data = np.sign(values.data) * np.logaddexp(0, logs) / np.log(2)
    marks = values.tocsr()
    if _wordy(marks):
        lengths = np.sqrt(marks.power(2).sum(axis=1))
        scale = lengths[lengths > 0].mean() / (lengths + 1e-30)
        marks.data *= np.repeat(scale, np.diff(marks.indptr))
    return marks


def _wordy(marks: sparse.csr_array) -> bool:
    """Whether rows are like texts: their length says little, and an empty one is missing."""
    return marks.nnz > WORDY * np.count_nonzero(np.diff(marks.indptr))


def _points(matrix: sparse.csr_array, present: np.ndarray) -> np.ndarray:
    from sklearn.utils.extmath import randomized_svd

    if matrix.shape[1] <= COMPONENTS:
        points = matrix.toarray()
    else:
        left, values, _ = randomized_svd(matrix, COMPONENTS, n_iter=2, random_state=0)
        points = left * values
    points -= points[present].mean(axis=0) if present.any() else 0
    points[~present] = 0
    return points
