"""A fitted block model: what ``refined`` returns, and what is stored of it."""

from dataclasses import dataclass
from itertools import accumulate

import numpy as np
from scipy import sparse

from spechdc.blocks.level import Level
from spechdc.threads import thread_map


@dataclass(frozen=True)
class BlockModel:
    """``labels``, ``confidence``, ``runner_up`` and the ``stability`` of each vertex's cluster are
    L×N, and ``marginals`` has level 1's probabilities (N×k₁). ``unattached`` marks the vertices
    with no path to a cluster. The length is in nats."""

    labels: np.ndarray
    confidence: np.ndarray
    runner_up: np.ndarray
    stability: np.ndarray
    marginals: sparse.csr_array
    unattached: np.ndarray
    description_length: float
    converged: bool

    @classmethod
    def of(
        cls, tree: list[Level], unattached: np.ndarray, length: float, converged: bool
    ) -> "BlockModel":
        """No vertex is surer of a cluster than of its parent."""
        unknown = np.full(len(unattached), np.nan)
        confidence, runner_up = zip(
            *thread_map(lambda level: (level.confidence, level.runner_up), tree), strict=True
        )
        return cls(
            np.stack([level.labels for level in tree]),
            np.stack(list(accumulate(confidence, np.minimum))),
            np.stack(runner_up),
            np.array([unknown if x.stability is None else x.stability for x in tree], np.float32),
            tree[0].marginals,
            unattached,
            length,
            converged,
        )
