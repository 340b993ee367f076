"""From noisy columns to clean ones: units, noise, spikes, gaps, and the mixture of candidates.

The mixture is that of ``adaptive``, by Stein's risk estimate, with one seeded probe for all
divergences. For a series it is found anew for each band of speeds, which also shapes a filter.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.fft import dct, idct

from spechdc.clustering.hierarchy import Hierarchy
from spechdc.signals.adaptive import simplex_minimum
from spechdc.signals.knots import Knots
from spechdc.signals.multilevel import Multilevel
from spechdc.signals.series import columns
from spechdc.signals.series.blocks import blocks_of
from spechdc.signals.series.candidates import BLOCK, SeriesCandidates, bands
from spechdc.signals.series.gaps import fill, interpolated
from spechdc.signals.series.spikes import find_spikes

STEP = 0.05  # of the probe, in units of the noise
PROBED = 40_000  # values, at least: a small table is probed several times


@dataclass(frozen=True)
class Joint:
    """``sigma`` is N×T, like the rest."""

    estimate: np.ndarray
    sigma: np.ndarray
    spikes: np.ndarray
    gain_db: float
    weights: dict[str, float]


def denoise_jointly(
    values: np.ndarray,
    sigma: np.ndarray | None,
    ordered: bool,
    tree: Hierarchy,
    knots: Knots,
    splines: Multilevel,
    without: tuple[str, ...] = (),
) -> Joint:
    """``sigma`` broadcasts to the values. Candidates that start like any of ``without`` are left
    out, to measure what they add."""
    centre, unit = columns.spreads(values)
    if ordered and not columns.differ_in_unit(values):
        centre, unit = columns.spreads(values.reshape(-1, 1))
    standard, blocks = ((values - centre) / unit).astype(np.float32), blocks_of(knots, BLOCK)
    seen, spikes = ~np.isnan(values), np.zeros(values.shape, bool)
    noise = None if sigma is None else sigma / unit
    if ordered:
        rough = columns.noise_of_series(standard, blocks) if noise is None else noise
        spikes = find_spikes(
            np.where(seen, values, centre + unit * interpolated(standard, seen)), seen, rough * unit
        )
        seen, standard[spikes] = seen & ~spikes, np.nan
        noise = (
            columns.noise_of_series(standard, blocks) if noise is None and spikes.any() else rough
        )
    filled = fill(standard, seen, tree, blocks, ordered)
    if noise is None:
        noise = columns.noise_of_columns(filled)
    estimate, gain, weights = filled, 0.0, {"signal": 1.0}
    if noise.max() > 1e-6:
        floored = np.maximum(noise, 1e-3 * noise.max()).astype(np.float32)
        candidates = SeriesCandidates(tree, knots, splines, floored, ordered)
        estimate, gain, weights = _mix(filled, seen, candidates, without)
    estimate = np.where(seen & (noise <= 1e-6), values, centre + unit * estimate.astype(float))
    return Joint(estimate, np.broadcast_to(noise * unit, values.shape), spikes, gain, weights)


def _mix(
    values: np.ndarray, seen: np.ndarray, candidates: SeriesCandidates, without: tuple[str, ...]
) -> tuple[np.ndarray, float, dict[str, float]]:
    ordered, sigma = candidates.ordered, candidates.sigma
    spans = bands(values.shape[1], 1.6) if ordered else [slice(None)]

    def spectrum(part: np.ndarray) -> np.ndarray:
        return dct(part, axis=1, norm="ortho") if ordered else part

    def estimates(given: np.ndarray) -> Iterator[tuple[str, np.ndarray]]:
        means = given.mean(axis=1, keepdims=True) * ordered
        for name, found in candidates(given - means):
            if not name.startswith(without):
                yield name, spectrum(found + means - given)

    errors = dict(estimates(values))
    rng, prices, variance = np.random.default_rng(0), np.zeros((len(errors), len(spans))), 0.0
    n_probes = min(-(-PROBED // values.size), 8)
    for _ in range(n_probes):
        probe = rng.choice(np.array([-1, 1], np.float32), values.shape) * sigma
        probe = interpolated(probe, seen) if ordered else probe * seen  # as noise spreads into gaps
        signs, variance = spectrum(probe), variance + float(np.sum(probe**2)) / n_probes
        for index, (name, error) in enumerate(estimates(values + np.float32(STEP) * probe)):
            columns_sum = np.einsum("ij,ij->j", signs, (error - errors[name]) / STEP + signs)
            prices[index] += [columns_sum[span].sum(dtype=float) / n_probes for span in spans]
    change, risk, shares = np.zeros_like(values), -variance, np.zeros(len(errors))
    for span, price in zip(spans, prices.T, strict=True):
        parts = np.stack([error[:, span].ravel() for error in errors.values()])
        pieces = (
            parts[:, i : i + 100_000].astype(float) for i in range(0, parts.shape[1], 100_000)
        )
        gram = np.sum([piece @ piece.T for piece in pieces], axis=0)
        weights = simplex_minimum(gram, price)
        change[:, span] = (weights.astype(np.float32) @ parts).reshape(len(values), -1)
        risk, shares = risk + weights @ gram @ weights + 2 * weights @ price, shares + weights
    used = {name: float(w) for name, w in zip(errors, shares / len(spans), strict=True) if w > 0}
    gain = float(10 * np.log10(variance / max(risk, 1e-3 * variance)))
    return values + (idct(change, axis=1, norm="ortho") if ordered else change), gain, used
