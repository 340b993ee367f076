"""What a vertex's mix of edge types says about its cluster.

Degree correction explains away how much a vertex sends and receives. Yet a cluster that mostly
sends is a cluster. So the split of each degree over the edge types is Dirichlet-multinomial, around
its cluster's shares. The common concentration is fitted: high where clusters explain the mix, and
low, so that the mix counts for little, where vertices differ on their own.
"""

import numpy as np
from scipy import sparse
from scipy.special import digamma, gammaln, logsumexp

from spechdc.blocks.graph.edges import HalfEdges

MIX_CONCENTRATIONS = (0.05, 1e4)


class Profiles:
    """The distinct ``rows`` of degrees by edge type, and ``which`` one each vertex has."""

    def __init__(self, graph: HalfEdges) -> None:
        n, width = graph.n_nodes, len(graph.opposite)
        places = graph.rows() * np.int64(width) + graph.edge_type
        degrees, key = np.bincount(places, minlength=n * width).reshape(n, width), np.zeros(n, int)
        for column in degrees.T:
            if key.max() >= 2**31:
                key = np.unique(key, return_inverse=True)[1]
            key = key * (column.max() + 1) + column
        _, first, which = np.unique(key, True, True)
        self.rows, self.which = degrees[first].astype(float), which.astype(np.int32)
        self.totals = degrees.sum(axis=0).astype(float)
        self.members = sparse.csc_array((np.ones(n, np.float32), which, np.arange(n + 1)))
        # The terms depend on one degree at a time, so they are computed once for each value.
        self.columns = [np.unique(column, return_inverse=True) for column in self.rows.T]
        self.sums = np.unique(self.rows.sum(axis=1), return_inverse=True)


class Balance:
    """The clusters' shares and the concentration, improved a step at a time."""

    def __init__(self, profiles: Profiles) -> None:
        self.profiles = profiles
        self.shares: np.ndarray | None = None
        self.concentration, self.step = 20.0, 4.0

    def update(self, beliefs: np.ndarray) -> np.ndarray:
        """Refit to the beliefs; return the log prior of each cluster for each profile."""
        mass = (self.profiles.members @ beliefs).astype(float)
        if self.shares is None:
            pulls = mass.T @ self.profiles.rows
        else:  # Minka's fixed point for the mean of a Dirichlet-multinomial
            pulls = np.empty_like(self.shares)
            for c, (values, which) in enumerate(self.profiles.columns):
                a = self.concentration * self.shares[:, c]
                gain = a * (digamma(values[:, None] + a) - digamma(a))
                pulls[:, c] = np.einsum("ij,ij->j", mass, gain[which])
        self.shares = (pulls + 0.1) / (pulls + 0.1).sum(axis=1, keepdims=True)
        tries = np.clip(self.concentration * self.step ** np.array([0, -1, 1]), *MIX_CONCENTRATIONS)
        tables = [self._table(self.shares, concentration) for concentration in tries]
        best = int(np.argmax([np.vdot(mass, table) for table in tables]))
        self.concentration = tries[best]
        self.step = max(self.step**0.5, 1.1) if best == 0 else min(self.step**1.3, 4.0)
        sizes = mass.sum(axis=0) + 0.5
        table = tables[best] + np.log(sizes / sizes.sum())
        return table - logsumexp(table, axis=1, keepdims=True)

    def _table(self, shares: np.ndarray, concentration: float) -> np.ndarray:
        values, which = self.profiles.sums
        table = (gammaln(concentration) - gammaln(values + concentration))[which, None]
        for c, (values, which) in enumerate(self.profiles.columns):
            a = concentration * shares[:, c]
            table = table + (gammaln(values[:, None] + a) - gammaln(a))[which]
        return table
