"""What features say about each vertex's class: its own, and those of the vertices around it."""

import numpy as np
from scipy import sparse

from spechdc.classes.regression import log_chances
from spechdc.graphs.features import Features
from spechdc.graphs.products import Links, Product

STEPS = 8
ONWARD = 0.85  # the share of a spread feature that comes from the neighbours
OWN = 3  # the first sources, which need no edge
# Each source's weight where there are too few labels to learn one, and its regression's freedom.
SOURCES = {
    "features": (0.2, 100.0),
    "components": (0.15, 200.0),
    "components, cautiously": (0.1, 2.0),
    "targets' components": (0.0, 3.0),
    "sources' components": (0.0, 3.0),
    "spread components": (0.5, 3.0),
}


class FeatureEvidence:
    """Only components are spread, so sparse features stay sparse. No label is used in that."""

    def __init__(self, links: Links, features: Features, k: int) -> None:
        self.k, self.weights = k, np.array([weight for weight, _ in SOURCES.values()])
        points, present = features.points, features.present
        out = Product(links.matrix.sign())
        into = Product(out.matrix.T)
        around = [_mean_over(side, points, present) for side in (out, into)]
        views = [(features.matrix, present), (points, present), (points, present), *around]
        views.append(_spread(Product(out.matrix + into.matrix), points, present))
        self.views = [(_of_unit_length(columns, has), has) for columns, has in views]

    def sources(self, shown: np.ndarray, wanted: np.ndarray) -> np.ndarray:
        """As ``Evidence.sources``. A vertex with nothing to show scores 0 for all classes."""
        scores = np.zeros((len(SOURCES), len(wanted), self.k), np.float32)
        for score, (columns, has), (_, freedom) in zip(
            scores, self.views, SOURCES.values(), strict=True
        ):
            sizes, mine = np.bincount(shown[has & (shown >= 0)], minlength=self.k), has[wanted]
            if np.count_nonzero(sizes) > 1 and mine.any():
                taught = np.where(has, shown, -1)
                logs = log_chances(columns, taught, wanted[mine], self.k, freedom=freedom)
                score[mine] = (logs - np.log((sizes + 1e-3) / sizes.sum())) * (sizes > 0)
        return scores


def _mean_over(
    side: Product, points: np.ndarray, present: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    counts = side @ present.astype(np.float32)
    return side @ points / np.maximum(counts, 1)[:, None], counts > 0


def _spread(
    both: Product, points: np.ndarray, present: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Personalised PageRank of the components, with a loop at every vertex."""
    scale = (both @ np.ones((len(points), 1), np.float32) + 1) ** -0.5
    start = spread = np.c_[points, present].astype(np.float32)
    for _ in range(STEPS):
        spread = scale * spread
        spread = (1 - ONWARD) * start + ONWARD * scale * (both @ spread + spread)
    return spread[:, :-1] / (spread[:, -1:] + 1e-20), spread[:, -1] > 0


def _of_unit_length(
    columns: np.ndarray | sparse.csr_array, has: np.ndarray
) -> np.ndarray | sparse.csr_array:
    """Scaled so that rows have a mean square of 1, which gives ``freedom`` one meaning."""
    values = columns.data if sparse.issparse(columns) else columns
    return columns * np.float32(np.sqrt(has.sum() / (np.square(values).sum(dtype=float) + 1e-30)))
