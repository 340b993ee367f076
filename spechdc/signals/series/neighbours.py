"""What other vertices say of each: a regression with lags, and a vector autoregression."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import sparse

from spechdc.graphs.digraph import Digraph, loopless
from spechdc.graphs.solver import solve
from spechdc.signals.series.carry import mended
from spechdc.threads import thread_map

NEIGHBOURS = 24  # with the heaviest edges, which may become partners
REACH = (4, 4, 4, 1, 1, 1, 1, 1, 1, 1)  # the lags both ways, for each partner from the best on
PENALTIES = 0.003, 0.1
ORDER = 4  # of each vertex's own autoregression
STEPS = 25  # of conjugate gradients
CELLS = 2_000_000  # of the regressors that are held at once


def partners_of(graph: Digraph, blocks: list[np.ndarray], filled: np.ndarray) -> np.ndarray:
    """For each vertex, the neighbours and fellow members that it correlates with most. Where they
    are too few, N stands for nobody."""
    n, links = len(filled), sparse.csr_array(loopless(graph) + loopless(graph).T)
    unit = filled[:, :: 1 + filled.shape[1] // 4000]
    unit = unit / (np.linalg.norm(unit, axis=1, keepdims=True) + 1e-30)
    found = np.full((n, len(REACH)), n)
    for rows in blocks:
        near = links[rows]
        others = np.flatnonzero(weight := near.sum(axis=0))
        others = others[np.argsort(-weight[others], kind="stable")[: NEIGHBOURS * len(rows)]]
        others = np.union1d(rows, others)
        likeness = np.abs(unit[rows] @ unit[others].T) * (rows[:, None] != others)
        likeness *= 1 + 2 / np.sqrt(unit.shape[1]) * (near[:, others] > 0).toarray()
        best = np.argsort(-likeness, axis=1, kind="stable")[:, : len(REACH)]
        useful = np.take_along_axis(likeness, best, 1) > 0
        found[rows, : best.shape[1]] = np.where(useful, others[best], n)
    return found


def regressed(
    filled: np.ndarray, seen: np.ndarray, partners: np.ndarray, ordered: bool
) -> np.ndarray:
    """Each vertex from its partners, by ridge regression; a table for each of ``PENALTIES``."""
    (n, t), most = filled.shape, max(REACH) * ordered
    terms = [(j, lag) for j, far in enumerate(REACH) for lag in range(-far, far + 1)]
    partner, lag = np.array([term for term in terms if abs(term[1]) <= most]).T
    padded = np.pad(np.pad(filled, ((0, 0), (most, most)), "edge"), ((0, 1), (0, 0)))
    shifted, found = sliding_window_view(padded, t, 1), np.empty((len(PENALTIES), n, t), np.float32)

    def fit(rows: slice) -> None:
        x = shifted[partners[rows][:, partner], most + lag]
        share = seen[rows, :, None] / np.float32(seen[rows].sum(axis=1)[:, None, None] + 1e-6)
        x -= x @ share  # for an intercept
        known = x * seen[rows, None]
        gram, right = known @ x.transpose(0, 2, 1), known @ filled[rows, :, None]
        size = np.trace(gram, 0, 1, 2)[:, None, None] / len(lag) + 1e-6
        for j, penalty in enumerate(PENALTIES):
            ridge = penalty * size * (1 + 10 * len(lag) / t) * np.eye(len(lag), dtype=np.float32)
            found[j, rows] = (np.linalg.solve(gram + ridge, right).transpose(0, 2, 1) @ x)[:, 0]
        found[:, rows] += (filled[rows, None] @ share)[:, 0]

    step = max(CELLS // (t * len(lag)), 1)
    thread_map(fit, [slice(start, start + step) for start in range(0, n, step)])
    return found


def from_partners(
    values: np.ndarray, seen: np.ndarray, start: np.ndarray, partners: np.ndarray
) -> list[np.ndarray]:
    """The regressions with their errors carried on in time, refitted once to their own guesses."""
    first = regressed(np.where(seen, values, start), seen, partners, True).mean(axis=0)
    filled = np.where(seen, values, mended(first, values, seen))
    return [mended(guess, values, seen) for guess in regressed(filled, seen, partners, True)]


def smoothed(filled: np.ndarray, seen: np.ndarray, blocks: list[np.ndarray]) -> np.ndarray:
    """The likeliest values in the gaps, under an autoregression with correlated shocks that is
    fitted to each block as it is filled."""
    found = filled.copy()

    def fill(rows: np.ndarray) -> None:
        if not seen[rows].all():
            found[rows] = _Autoregression(filled[rows]).likeliest(filled[rows], ~seen[rows])

    thread_map(fill, blocks if filled.shape[1] > 4 * ORDER else [])
    return found


class _Autoregression:
    def __init__(self, x: np.ndarray) -> None:
        n, t = x.shape
        lagged = np.stack([self._lagged(x, k) for k in range(ORDER + 1)], axis=1)
        gram = (lagged @ lagged.transpose(0, 2, 1)) + 1e-4 * t * np.eye(ORDER + 1)
        own = np.linalg.solve(gram[:, 1:, 1:], gram[:, 1:, :1])[..., 0]
        self.own = np.c_[np.ones(n), -own].astype(np.float32)
        shocks, before, shrink = self._own_shocks(x), self._lagged(x, 1), 0.003 + n / t
        ridge = shrink * t * np.eye(n)
        self.across = np.linalg.solve(before @ before.T + ridge, before @ shocks.T).T
        self.across = self.across.astype(np.float32)
        shocks -= self.across @ before
        covariance = (shocks @ shocks.T).astype(float) / t
        ridge = np.diag(shrink * covariance.diagonal() + 1e-4)
        self.precision = np.linalg.inv(covariance + ridge).astype(np.float32)

    @staticmethod
    def _lagged(x: np.ndarray, lag: int) -> np.ndarray:
        return x[:, ORDER - lag : x.shape[1] - lag]

    def _own_shocks(self, x: np.ndarray) -> np.ndarray:
        return np.einsum(
            "ik,ikj->ij", self.own[:, ::-1], sliding_window_view(x, x.shape[1] - ORDER, 1)
        )

    def _gradient(self, x: np.ndarray) -> np.ndarray:
        pull = self.precision @ (self._own_shocks(x) - self.across @ self._lagged(x, 1))
        spread = sliding_window_view(np.pad(pull, ((0, 0), (ORDER, ORDER))), x.shape[1], 1)
        found = np.einsum("ik,ikj->ij", self.own, spread)
        found[:, ORDER - 1 : -1] -= self.across.T @ pull
        found[:, :ORDER] += x[:, :ORDER]
        return found

    def likeliest(self, x: np.ndarray, free: np.ndarray) -> np.ndarray:
        def pull(change: np.ndarray) -> np.ndarray:
            return (self._gradient(change.reshape(x.shape).astype(x.dtype)) * free).reshape(-1, 1)

        diagonal = self.precision.diagonal().repeat(x.shape[1])[:, None]
        return x + solve(pull, diagonal, -pull(x).astype(float), 3e-3, STEPS).reshape(x.shape)
