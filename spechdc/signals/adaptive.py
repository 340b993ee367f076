"""Weighing the candidates by Stein's unbiased risk estimate (SURE).

For an estimate f of a signal y with noise σ, ‖f − y‖² + 2σ² div f − Nσ² is unbiased for the
squared error. It is quadratic in the weights of a mixture, which are kept non-negative with sum 1.
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import nnls
from scipy.special import chdtrc

from spechdc.signals.candidates import Candidates
from spechdc.signals.noise import NoiseEstimator
from spechdc.threads import inner

SIGNIFICANCE = 1e-4  # for each candidate's evidence that the signal is more than its mean
CAUTION = 0.25  # the share of its upper bound that σ is taken to be, where it cannot be told
FEW_DEGREES = 0.15  # of freedom, as a share of the vertices
NEGLIGIBLE = 1e-6


@dataclass(frozen=True)
class Outcome:
    """For a signal of unit variance: the estimate, σ, and the estimated mean squared error."""

    estimate: np.ndarray
    sigma: float
    risk: float
    weights: dict[str, float]
    identifiable: bool = True


class Adaptive:
    """The set-up that all signals with the same gaps share."""

    def __init__(self, candidates: Candidates, order: np.ndarray) -> None:
        self.candidates, self.seen = candidates, candidates.seen
        self.noise = NoiseEstimator(candidates, order)

    def denoise(self, values: np.ndarray, sigmas: list[float | None]) -> list[Outcome]:
        """One outcome for each column of centred, unit-variance values."""
        linear = self.candidates.linear(values)
        return [
            self._weigh(values[:, s], {name: f[:, s] for name, f in linear.items()}, sigma)
            for s, sigma in enumerate(sigmas)
        ]

    def _weigh(self, y: np.ndarray, found: dict[str, np.ndarray], sigma: float | None) -> Outcome:
        n, identifiable = int(self.seen.sum()), True
        highest = sigma or 0.0
        if sigma is None:
            sigma, highest = self.noise(y)
            if sigma**2 > 0.5 and not self._has_structure(y, found, 1.0, 1e-6):
                sigma = highest = CAUTION * sigma
                identifiable = False
        if sigma < NEGLIGIBLE:
            return Outcome(y.copy(), sigma, sigma**2, {"signal": 1.0}, identifiable)
        if not self._has_structure(y, found, sigma, SIGNIFICANCE):
            return Outcome(np.zeros_like(y), sigma, sigma**2 / n, {"mean": 1.0}, identifiable)
        freedom = {name: traces[0] for name, traces in self.candidates.traces.items()}
        probes, step = self.candidates.probes[:, :16], 0.01 * sigma
        nudged = np.c_[y, y[:, None] + step * probes]
        for name, images in self.candidates.thresholded(nudged, sigma).items():
            found[name] = images[:, 0]
            change = (images[:, 1:] - images[:, :1]) / step
            freedom[name] = float(np.vdot(probes, change)) / probes.shape[1]
        errors = np.stack([(f - y)[self.seen] for f in found.values()], axis=1)
        gram, price = (
            inner(errors, errors),
            sigma**2 * (np.array([freedom[name] for name in found]) + 1),
        )
        weights = simplex_minimum(gram, price)
        if highest > sigma and weights @ price < FEW_DEGREES * n * sigma**2:
            # Where nearly all noise goes, a σ slightly too low costs much and one too high little.
            weights = simplex_minimum(gram, price * min(highest / sigma, 1.1) ** 2)
        risk = (weights @ gram @ weights + 2 * weights @ price) / n - sigma**2
        # SURE is itself noisy, so a very small error is floored by what the mixture keeps of noise.
        risk = max(risk, (weights @ price / n) ** 2 / sigma**2, sigma**2 / n)
        used = {name: float(w) for name, w in zip(found, weights, strict=True) if w > 0}
        estimate = np.sum([w * found[name] for name, w in used.items()], axis=0, dtype=float)
        return Outcome(estimate, sigma, float(risk), used, identifiable)

    def _has_structure(
        self, y: np.ndarray, found: dict[str, np.ndarray], sigma: float, level: float
    ) -> bool:
        """Whether any yᵀSy is too large for a constant plus noise (a scaled χ² test).

        On a constant signal even one needless degree of freedom would double the error.
        """
        for name, (trace, square) in self.candidates.traces.items():
            if trace > 0.01:
                scale = sigma**2 * square / trace * (1 + 1 / self.candidates.probes.shape[1])
                if chdtrc(sigma**2 * trace / scale, max(y @ found[name], 0) / scale) < level:
                    return True
        return False


def simplex_minimum(gram: np.ndarray, price: np.ndarray) -> np.ndarray:
    """The w ≥ 0 with sum 1 that minimises wᵀ·gram·w + 2 wᵀ·price."""
    diagonal = gram.diagonal()
    unit = max(float(np.min(diagonal + 2 * np.abs(price))), 1e-9 * diagonal.max(), 1e-300)
    pull = 1e4  # of the penalty that holds the sum at 1
    values, vectors = np.linalg.eigh(gram / unit + np.diag(1e-6 + 1e-10 * diagonal / unit) + pull)
    root = np.sqrt(np.maximum(values, 1e-12))
    target = vectors.T @ (pull - price / unit) / root
    weights, _ = nnls(root[:, None] * vectors.T, target, maxiter=100 * len(price))
    return weights / weights.sum()
