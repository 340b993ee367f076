"""One level of a tree, with each vertex's probabilities."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from spechdc.blocks.graph.partitions import row_maxima
from spechdc.graphs.coarsening import membership

NEGLIGIBLE = 1e-6


@dataclass(frozen=True)
class Level:
    """Each vertex's cluster, and its probability of each (N×k, sparse). ``stability`` has that of
    each vertex's cluster, once it is known."""

    labels: np.ndarray
    marginals: sparse.csr_array
    stability: np.ndarray | None = None

    @classmethod
    def certain(cls, labels: np.ndarray) -> "Level":
        return cls(labels, membership(labels))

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

    def under(self, lineage: list[np.ndarray]) -> list["Level"]:
        """The tree in which these clusters have those ancestors, the coarsest level first."""
        return [*map(self.grouped, lineage), self]

    def inside(self, above: "Level") -> "Level":
        """It was fitted with the level above taken as right; now it shares that level's doubt."""
        return replace(self, marginals=sparse.csr_array(self.marginals * above.confidence[:, None]))
