"""Whether more exact eigenvectors would still change the clusters."""

import numpy as np

from spechdc.spectral.kmeans import SAMPLE, kmeans

STEADY = 0.96  # the mean share of a cluster's members that stay together


def as_points(vectors: np.ndarray, unit_rows: bool) -> np.ndarray:
    """The rows of [Re U, Im U]: as far apart as the rows of the projector UU*."""
    rows = np.array(vectors, order="C")
    rows = rows.view(rows.real.dtype)
    if unit_rows:
        lengths = np.sqrt(np.einsum("ij,ij->i", rows, rows))
        # A row that is zero but for rounding has no direction.
        rows /= np.maximum(lengths, 1e-4 * lengths.mean() + 1e-30)[:, None]
    return rows


class Steadiness:
    """Called with the eigensolver's vectors as they improve: do the last call's clusters hold?

    Vectors in the noise change from one call to the next. So clusters hold only where clear vectors
    decide them, and the others need not be waited for.
    """

    def __init__(self, k: int, unit_rows: bool, rng: np.random.Generator) -> None:
        self.k, self.unit_rows, self.rng = k, unit_rows, rng
        self.labels: np.ndarray | None = None

    def __call__(self, vectors: np.ndarray) -> bool:
        points = as_points(vectors[:: max(len(vectors) // SAMPLE, 1)], self.unit_rows)
        before, self.labels = self.labels, kmeans(points, self.k, self.rng, n_starts=3)
        if before is None:
            return False
        table = np.bincount(before * self.k + self.labels, minlength=self.k**2).reshape(self.k, -1)
        kept = table.max(axis=1) / table.sum(axis=1), table.max(axis=0) / table.sum(axis=0)
        return bool(np.mean(kept) >= STEADY)
