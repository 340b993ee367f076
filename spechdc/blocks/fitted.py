"""A fitted block model: what ``refined`` returns, and what is stored of it."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse


@dataclass(frozen=True)
class BlockModel:
    """``labels`` and ``confidence`` are L×N, and ``marginals`` has level 1's probabilities (N×k₁).
    ``unattached`` marks the vertices with no path to a cluster. The length is in nats."""

    labels: np.ndarray
    confidence: np.ndarray
    marginals: sparse.csr_array
    unattached: np.ndarray
    description_length: float
