"""What a vertex's mix of channels says about its cluster.

Degree correction explains away how much a vertex sends and receives. Yet a cluster that mostly
sends is a cluster. So the split of each degree over the channels is Dirichlet-multinomial, around
its cluster's shares. The common concentration is fitted: high where clusters explain the mix, and
low, so that the mix counts for little, where vertices differ on their own.
"""

import numpy as np
from scipy.special import digamma, gammaln

from spechdc.refinement.channels import Channels

CONCENTRATIONS = (0.05, 1e4)


class Balance:
    """The clusters' shares and the concentration, improved a step at a time."""

    def __init__(self, channels: Channels) -> None:
        self.profiles, self.which = channels.profiles
        # The terms depend on one degree at a time, so they are computed once for each value.
        self.columns = [np.unique(column, return_inverse=True) for column in self.profiles.T]
        self.totals = np.unique(self.profiles.sum(axis=1), return_inverse=True)
        self.shares: np.ndarray | None = None
        self.concentration, self.step = 20.0, 4.0

    def update(self, beliefs: np.ndarray) -> np.ndarray:
        """Refit to the beliefs; return the log-likelihood of each vertex in each cluster."""
        from_vertices = [np.bincount(self.which, column) for column in beliefs.T]
        mass = np.stack(from_vertices, axis=1)
        if self.shares is None:
            pulls = mass.T @ self.profiles
        else:  # Minka's fixed point for the mean of a Dirichlet-multinomial
            pulls = np.empty_like(self.shares)
            for c, (values, which) in enumerate(self.columns):
                a = self.concentration * self.shares[:, c]
                gain = a * (digamma(values[:, None] + a) - digamma(a))
                pulls[:, c] = np.einsum("ij,ij->j", mass, gain[which])
        self.shares = (pulls + 0.1) / (pulls + 0.1).sum(axis=1, keepdims=True)
        tries = np.clip(self.concentration * self.step ** np.array([0, -1, 1]), *CONCENTRATIONS)
        tables = [self._table(self.shares, concentration) for concentration in tries]
        best = int(np.argmax([np.vdot(mass, table) for table in tables]))
        self.concentration = tries[best]
        self.step = max(self.step**0.5, 1.1) if best == 0 else min(self.step**1.3, 4.0)
        return tables[best].astype(np.float32).take(self.which, axis=0)

    def _table(self, shares: np.ndarray, concentration: float) -> np.ndarray:
        values, which = self.totals
        table = (gammaln(concentration) - gammaln(values + concentration))[which, None]
        for c, (values, which) in enumerate(self.columns):
            a = concentration * shares[:, c]
            table = table + (gammaln(values[:, None] + a) - gammaln(a))[which]
        return table
