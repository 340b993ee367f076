"""Estimating the noise level from one noisy signal.

Whatever a contrast leaves of the signal only adds to its spread, so every contrast bounds σ from
above. Several are tried, each blind to another kind of signal, and the tightest bound wins.
"""

from functools import cached_property

import numpy as np

from spechdc.graphs.digraph import links_of
from spechdc.signals.candidates import Candidates
from spechdc.signals.smoothers import cluster_means, neighbour_means

SAMPLE = 20_000
CONFIDENCE = 3.2  # standard errors between an estimate and its bound
FREQUENCIES = np.r_[np.arange(0.5, 20, 0.125), np.geomspace(20, 1e4, 30)]
MAD_TO_SIGMA = 1.4826


def neighbour_sigma(ordered: np.ndarray) -> float:
    """The classical estimate, from the median difference of consecutive values in tree order."""
    return float(MAD_TO_SIGMA * np.median(np.abs(np.diff(ordered))) / np.sqrt(2))


class NoiseEstimator:
    """For signals of unit variance, laid out as for ``candidates``."""

    def __init__(self, candidates: Candidates, order: np.ndarray) -> None:
        self.candidates, self.seen, self.tree = candidates, candidates.seen, candidates.tree
        self.links = links_of(self.tree.graph)
        self.ordered = order[self.seen[order]]

    def __call__(self, values: np.ndarray) -> tuple[float, float]:
        """σ, at most about 1, and its upper confidence bound."""
        bounds = [(np.inf, 1.0)]
        for residual, noise in zip(self._residuals(values[:, None]), self._noise, strict=True):
            energy, dof = noise
            if dof > 2:
                variance = float(np.sum(residual**2)) / energy
                bounds.append((variance * np.exp(CONFIDENCE * np.sqrt(2 / dof)), variance))
        pairs = (self.ordered[0:-1:2], self.ordered[1::2]), self._matching
        contrasts = [values[self.seen], *((values[i] - values[j]) / np.sqrt(2) for i, j in pairs)]
        bounds += [_characteristic_bound(contrast) for contrast in contrasts if len(contrast) > 20]
        bound, variance = min(bounds)
        return float(np.sqrt(variance)), float(np.sqrt(bound))

    def _residuals(self, values: np.ndarray) -> list[np.ndarray]:
        """What is left by cluster means, and by ever sharper high-pass filters on the graph."""
        seen = self.seen[:, None]
        found = [values - cluster_means(values, self.seen, row) for row in self.tree.labels]
        reach = np.maximum(neighbour_means(self.links, seen.astype(float)), 1e-20)
        for rest, edge in (values, 1.0), (found[0], 1.0), (found[0], self._bulk_edge):
            for _ in range(3):
                rest = (edge * rest - neighbour_means(self.links, rest * seen) / reach) * seen
                found.append(rest)
        return [residual[self.seen] for residual in found]

    @cached_property
    def _bulk_edge(self) -> float:
        """Where most of the walk's spectrum ends. On a dense graph smooth signals lie there, far
        below 1."""
        probes = self.candidates.probes
        stepped = neighbour_means(self.links, probes)
        return min(1.0, 2 * float(np.linalg.norm(stepped) / np.linalg.norm(probes)))

    @cached_property
    def _noise(self) -> list[tuple[float, float]]:
        """Each residual's energy under unit white noise, and its degrees of freedom."""
        probes, n_levels = self.candidates.probes, len(self.tree.labels)
        found = []
        for index, residual in enumerate(self._residuals(probes)):
            energy = float(np.sum(residual**2)) / probes.shape[1]
            dof = np.sum(np.any(np.abs(residual) > 1e-12, axis=1))
            if index < n_levels:
                energy = dof = len(residual) - len(np.unique(self.tree.labels[index][self.seen]))
            else:  # a sharper filter listens to fewer frequencies
                dof = dof / (2 + (index - n_levels) % 3)
            found.append((energy, float(dof)))
        return found

    @cached_property
    def _matching(self) -> tuple[np.ndarray, np.ndarray]:
        """Edges between seen vertices, no two of which share a vertex."""
        matrix, rng = self.links.matrix, np.random.default_rng(0)
        picks = rng.choice(matrix.nnz, min(matrix.nnz, 3 * SAMPLE), replace=False)
        sources = np.searchsorted(matrix.indptr, picks, side="right") - 1
        free, pairs = self.seen.copy(), []
        for i, j in zip(sources.tolist(), matrix.indices[picks].tolist(), strict=True):
            if free[i] and free[j]:
                free[i] = free[j] = False
                pairs.append((i, j))
        ends = np.array(pairs, dtype=np.int64).reshape(-1, 2)
        return ends[:, 0], ends[:, 1]


def _characteristic_bound(samples: np.ndarray) -> tuple[float, float]:
    """An upper bound on σ², and the estimate behind it, from |E exp(itx)| ≤ exp(−σ²t²/2).

    The bound is tight when the clean part is mostly one value, or takes evenly spaced values.
    Outliers barely move it.
    """
    samples = samples[:: -(-len(samples) // SAMPLE)]
    phases = (FREQUENCIES[:, None] * samples).astype(np.float32)
    size = np.hypot(
        np.cos(phases).mean(axis=1, dtype=float), np.sin(phases).mean(axis=1, dtype=float)
    )
    size = np.clip(size, 1e-12, 1)
    lowest = size - (CONFIDENCE * (1 - size**2) / np.sqrt(len(samples)) + 1 / len(samples))
    # Pure chance exceeds z with probability exp(−z), and one such peak would put σ near 0.
    z = np.where(FREQUENCIES > 20, 25, max(2 * np.log(len(samples)), CONFIDENCE**2))
    real = (lowest > 0) & (len(samples) * size**2 > z)
    upper = np.where(real, -2 * np.log(np.maximum(lowest, 1e-12)) / FREQUENCIES**2, np.inf)
    best = upper.argmin()
    return float(upper[best]), float(-2 * np.log(size[best]) / FREQUENCIES[best] ** 2)
