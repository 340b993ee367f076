"""The steps of ``joint``, the same for every table: its spacing and units, wild values, its scale
and period, spikes, gaps, noise, and the vertices that were never seen."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from spechdc.clustering.hierarchy import Hierarchy
from spechdc.graphs.digraph import links_of
from spechdc.signals.evidence import looks_like_noise
from spechdc.signals.knots import Knots
from spechdc.signals.outcome import Cleaning, SignalInfo
from spechdc.signals.series import robust
from spechdc.signals.series.blocks import blocks_of
from spechdc.signals.series.candidates import BLOCK, SeriesCandidates
from spechdc.signals.series.carry import interpolated
from spechdc.signals.series.faults import find_spikes, find_wild
from spechdc.signals.series.gaps import fill
from spechdc.signals.series.mixture import estimated_gain, mix
from spechdc.signals.series.noise import noise_of_columns, noise_of_counts, noise_of_series
from spechdc.signals.series.reading import Reading, scale_of, spaced
from spechdc.signals.series.scale import Scale
from spechdc.signals.series.season import period_of
from spechdc.signals.smoothers import walks
from spechdc.signals.unseen import Unseen

NOISELESS = 1e-5  # of a vertex's spread


@dataclass(frozen=True)
class Joint:
    tree: Hierarchy
    knots: Knots

    def clean(
        self,
        given: np.ndarray,
        sigma: Any,
        table: Reading,
        times: np.ndarray | None,
        coverage: float,
    ) -> Cleaning:
        """``sigma`` broadcasts to the values. The table's scale and period may still be "auto".
        Related columns keep their wild values, and lose only what looks like noise."""
        doubtful = sigma is None and not table.ordered
        sigma = None if isinstance(sigma, str) else sigma
        place = spaced(times) if table.ordered and times is not None else np.arange(given.shape[1])
        real = np.isin(np.arange(place.max() + 1), place)
        values = np.full((len(given), len(real)), np.nan)
        values[:, place] = given
        centre, unit = _units(values, table)
        values = (values - centre) / unit
        if sigma is not None:
            nearest = np.argsort(place)[np.cumsum(real) - 1]
            sigma = (sigma[:, nearest] if sigma.shape[1] > 1 else sigma) / unit
        gaps, exact = np.isnan(values), sigma is not None and not sigma.any()
        if not exact:
            values[find_wild(values, self.tree, table.ordered)] = np.nan
        table = _completed(table, values)
        if table.ordered:
            values[self._spikes(values, sigma, table)] = np.nan
        seen = ~np.isnan(values)
        filling = fill(values, real, self.tree, blocks_of(self.knots, 2 * BLOCK), table, coverage)
        found, noise, gain, weights = self._denoised(filling.values, seen, sigma, table)
        degree = np.broadcast_to(links_of(self.tree.graph).degree[:, None], seen.shape)[seen]
        doubtful = doubtful and not looks_like_noise(
            ((values - found) / (noise + 1e-300))[seen], degree
        )
        if doubtful:
            found, noise, gain = filling.values, 0 * noise, np.nan
        bounds, present = filling.bounds, seen.any(axis=1)
        if not present.all():
            others = Unseen(self.tree).estimate(found, present, coverage)
            found[~present], bounds[:, ~present] = others
            noise[~present] = np.median(noise[present], axis=0)
        seen = seen if table.ordered else ~gaps
        kept = (seen & ((found == values) | np.isnan(values)))[:, place]
        found = np.where(kept, given, (centre + unit * found)[:, place])
        noise = (unit * noise)[:, place]
        gaps, spikes = gaps[:, place], (~seen & ~gaps)[:, place]
        sigmas = (unit.max() * np.sqrt(np.mean((noise / unit.max()) ** 2, axis=0))).tolist()
        info = [
            SignalInfo(size, not doubtful, gain, weights, gaps[:, s], spikes[:, s], "joint")
            for s, size in enumerate(sigmas)
        ]
        usual = float(np.median(unit))
        check = filling.check and (usual * filling.check[0], usual * filling.check[1])
        bounds = np.where(seen, np.nan, centre + unit * bounds)[..., place]
        return Cleaning(found, bounds, gaps, spikes, noise, table, info, check)

    def _noise(self, scaled: np.ndarray, table: Reading) -> np.ndarray:
        found = noise_of_series(scaled, blocks_of(self.knots, BLOCK))
        return noise_of_counts(scaled, found) if table.scale == "counts" else found

    def _spikes(self, values: np.ndarray, sigma: np.ndarray | None, table: Reading) -> np.ndarray:
        seen = ~np.isnan(values)
        if sigma is None:
            # Values that rest at a bound, as solar output does at night, show no noise.
            bound = (values == robust.quantiles(values, 0)) | (
                values == robust.quantiles(values, 1)
            )
            resting = bound & (np.diff(values, prepend=np.nan) == 0) & (table.scale != "counts")
            values = Scale(table.scale, values).there(values)
            sigma = self._noise(np.where(resting, np.nan, values), table)
        lines = interpolated(values, seen)
        return find_spikes(lines, seen, sigma, self.tree, table.scale == "counts")

    def _denoised(
        self, filled: np.ndarray, seen: np.ndarray, sigma: np.ndarray | None, table: Reading
    ) -> tuple[np.ndarray, np.ndarray, float, dict[str, float]]:
        """The estimate, σ for each value, the gain and the weights. A given σ is even as it is."""
        scale = Scale(table.scale if sigma is None else "linear", filled)
        scaled, present = scale.there(filled), np.any(seen, axis=1)
        if sigma is None and table.ordered:
            sigma = self._noise(np.where(seen, scaled, np.nan), table)
        elif sigma is None:
            sigma = noise_of_columns(scaled[present])
        rest = np.nan_to_num(scaled - robust.means(scaled) * table.ordered)
        size = np.sqrt(np.mean(rest**2, axis=1 if table.ordered else None, keepdims=True))
        size = np.where(size > 0, size, size.max() or 1)
        noisy = seen & (sigma > NOISELESS * size)
        if not noisy.any():
            return filled.copy(), sigma * scale.stretch(filled), 0.0, {"signal": 1.0}
        floored = np.maximum(sigma, 10 * NOISELESS * size)
        floored = np.maximum(floored, 1e-3 * floored.max(axis=1, keepdims=True))
        level = np.sqrt(np.mean(floored**2, axis=1, keepdims=True))
        alike = (rest / size).astype(np.float32)
        if not present.all():
            alike[~present] = walks(links_of(self.tree.graph), alike, present, (2,))[0][~present]
        noise, spread = (part.astype(np.float32) for part in (floored / level, size / level))
        candidates = SeriesCandidates(self.tree, self.knots, noise, spread, table)
        counts = filled if scale.name == "counts" else None
        change, kept, weights = mix(alike * candidates.size, seen, candidates, counts)
        found = np.where(noisy, scale.back_to_means(scaled + level * change), filled)
        if scale.name != "linear":  # the way back gives medians, and users add up means
            found = np.where(np.nanmin(filled) >= 0, np.maximum(found, 0), found)
            before, after = (np.nansum(x * noisy, axis=1, keepdims=True) for x in (filled, found))
            ratio = np.divide(before, after, np.ones_like(after), where=(after > 0) & (before > 0))
            found = np.where(noisy, found * np.clip(ratio, 0.5, 2), found)
        variance = np.where(noisy, sigma * scale.stretch(filled), 0) ** 2
        gain = estimated_gain(np.where(noisy, found - filled, 0), variance, kept)
        return found, sigma * scale.stretch(found), gain, weights


def _units(values: np.ndarray, table: Reading) -> tuple[np.ndarray, np.ndarray]:
    """Each column's centre and unit. A series has one unit, which only keeps squares in range."""
    if table.ordered and not table.units:
        size = float(np.median(robust.quantiles(np.abs(values), 0.9)))
        return np.zeros((1, 1)), np.full((1, 1), 1.0 if not size or 1e-30 < size < 1e30 else size)
    centre = robust.quantiles(values.T)
    spread = robust.spreads(values.T - centre)
    spread = np.where(spread > 0, spread, np.median(spread) or 1)
    standard = np.clip((values.T - centre) / spread, -6, 6)
    mean = robust.means(standard)
    deviation = np.sqrt(robust.means((standard - mean) ** 2))
    centre = (centre + spread * mean)[:, 0]
    unit = (spread * np.where(deviation > 0, deviation, 1))[:, 0]
    used, times = ~np.isnan(values).all(axis=0), np.arange(len(unit))
    return np.interp(times, times[used], centre[used])[None], np.interp(
        times, times[used], unit[used]
    )[None]


def _completed(table: Reading, values: np.ndarray) -> Reading:
    """With its scale and its period, where the user gave none."""
    if not table.ordered:
        return replace(table, scale="linear", period=0)
    if table.scale == "auto":
        table = replace(table, scale="linear" if table.units else scale_of(values))
    if table.period == "auto":
        return replace(table, period=period_of(Scale(table.scale, values).there(values)))
    if 2 * int(table.period) > values.shape[1]:
        raise ValueError(f"period {table.period} must fit twice into the {values.shape[1]} times")
    return table
