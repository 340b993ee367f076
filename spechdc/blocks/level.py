"""One level of a tree, with each vertex's probabilities."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from spechdc.blocks.partitions import row_maxima

NEGLIGIBLE = 1e-6


@dataclass(frozen=True)
class Level:
    """Each vertex's cluster, its probability of each (N×k, sparse), and the description length
    less that of one cluster. ``stability`` has that of each vertex's cluster, once it is known."""

    labels: np.ndarray
    marginals: sparse.csr_array
    length: float
    stability: np.ndarray | None = None

    @classmethod
    def certain(cls, labels: np.ndarray, length: float = 0.0) -> "Level":
        return cls(labels, membership(labels), length)

    @property
    def k(self) -> int:
        return self.marginals.shape[1]

    @property
    def confidence(self) -> np.ndarray:
        own = self.marginals[np.arange(len(self.labels)), self.labels]
        return np.minimum(own, 1).astype(np.float32)

    @property
    def runner_up(self) -> np.ndarray:
        """Each vertex's next likeliest cluster, or -1 if no other has a chance."""
        clusters, chances = row_maxima(self.marginals, but=self.labels)
        return np.where(chances > 100 * NEGLIGIBLE, clusters, -1)

    def grouped(self, groups: np.ndarray) -> "Level":
        """With cluster r called ``groups[r]``."""
        old = self.marginals
        parts = old.data.copy(), groups[old.indices], old.indptr.copy()
        marginals = sparse.csr_array(parts, (old.shape[0], groups.max() + 1))
        marginals.sum_duplicates()
        return replace(self, labels=groups[self.labels], marginals=marginals)

    def overruled(self, labels: np.ndarray) -> "Level":
        """With other labels. A vertex is as likely in its new cluster as in its best."""
        lacking = row_maxima(self.marginals)[1] - replace(self, labels=labels).confidence
        odds = self.marginals + membership(labels, self.k).multiply(np.maximum(lacking, 0)[:, None])
        marginals = sparse.csr_array(odds.multiply(1 / odds.sum(axis=1)[:, None]))
        return replace(self, labels=labels, marginals=marginals)

    def inside(self, above: "Level") -> "Level":
        """It was fitted with the level above taken as right; now it shares that level's doubt."""
        return replace(self, marginals=sparse.csr_array(self.marginals * above.confidence[:, None]))


def membership(labels: np.ndarray, k: int | None = None) -> sparse.csr_array:
    """N×k, with a 1 for each vertex's cluster."""
    parts = np.ones(len(labels), np.float32), labels, np.arange(len(labels) + 1)
    return sparse.csr_array(parts, (len(labels), k or labels.max() + 1))
