"""From a table in the graph's order to its cleaning: what it is, and the denoiser for that."""

import warnings
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from spechdc.clustering.hierarchy import Hierarchy
from spechdc.readers.times import Times
from spechdc.signals.adaptive import Adaptive, Outcome
from spechdc.signals.candidates import Candidates
from spechdc.signals.codes import find_codes
from spechdc.signals.knots import DIRECTIONS, Knots
from spechdc.signals.multilevel import Decomposition, Multilevel
from spechdc.signals.noise import neighbour_sigma
from spechdc.signals.outcome import Cleaning, SignalInfo
from spechdc.signals.series.joint import Joint
from spechdc.signals.series.reading import FEWEST, Reading, differ_in_unit, kind_of
from spechdc.signals.unseen import Unseen
from spechdc.threads import repeatable

METHODS = ("auto", "joint", "adaptive", "paper")
DOUBTFUL = 0.15  # of a signal's variance: so much estimated noise may well be signal
ENTRIES_PER_BATCH = 100_000


class Denoiser:
    """One tree's operators, built when first needed and shared by all signals. Tables are N×S."""

    def __init__(self, tree: Hierarchy, knots: Knots) -> None:
        self.tree, self.knots = tree, knots
        self._splines: dict[tuple[int, str], Multilevel] = {}
        self._last: Adaptive | None = None

    @repeatable
    def decompose(
        self, values: np.ndarray, direction: str, order: int, measure: str
    ) -> Decomposition:
        if direction not in ("both", *DIRECTIONS):
            raise ValueError(f"direction must be 'in', 'out' or 'both', got {direction!r}")
        if np.isnan(values).any():
            raise ValueError("a signal with gaps cannot be decomposed; denoise() fills them in")
        sides = DIRECTIONS if direction == "both" else (direction,)
        splines, columns = self._multilevel(order, measure), values.reshape(len(values), -1)
        levels = np.mean([splines.approximations(columns, side) for side in sides], axis=0)
        return Decomposition(levels.reshape(-1, *values.shape))

    @repeatable
    def run(
        self,
        values: np.ndarray,
        method: str = "auto",
        sigma: Any = None,
        times: Times | None = None,
        *,
        kind: str = "auto",
        scale: str = "auto",
        period: int | str = "auto",
        na: Any = "auto",
        coverage: float = 0.9,
        **paper: Any,
    ) -> Cleaning:
        if method not in METHODS:
            raise ValueError(f"method must be one of {METHODS}, got {method!r}")
        if not 0 < coverage < 1:
            raise ValueError(f"coverage must lie between 0 and 1, such as 0.9, got {coverage!r}")
        if np.isnan(values).all():
            raise ValueError("the signals have no values")
        noise = _noise(sigma, values.shape)
        by_vertex = noise is not None and len(noise) > 1
        if by_vertex and (method in METHODS[2:] or kind == "separate"):
            raise ValueError(f"{method} takes one sigma, or one for each column; joint takes more")
        joint = method == "joint" or by_vertex
        table = _reading(values, Reading(kind, scale, period), times, method, joint)
        values = _without_codes(values, na, table)
        if np.isnan(values).all():
            raise ValueError("the signals have no values but those that na names")
        if table.kind == "separate":
            found = self._separately(values, noise, method, coverage, paper)
        else:
            steps = Joint(self.tree, self.knots, self._multilevel(min(2, len(values)), "counting"))
            found = steps.clean(values, noise, table, times and times.values, coverage)
            if len(never := self.tree.graph.vertices[found.filled.all(axis=1)]):
                note = f"{len(never):,} vertices, such as {str(never[0])!r}, have no value at all"
                warnings.warn(f"{note}; their rows are estimated from the graph", stacklevel=5)
        if method == "paper":
            return found
        negative = np.any(values < 0, axis=None if table.ordered and not table.units else 0)
        floor = np.where(negative, -np.inf, 0)
        return replace(
            found, values=np.maximum(found.values, floor), bounds=np.maximum(found.bounds, floor)
        )

    @cached_property
    def _unseen(self) -> Unseen:
        return Unseen(self.tree)

    def _separately(
        self,
        values: np.ndarray,
        noise: np.ndarray | None,
        method: str,
        coverage: float,
        paper: dict[str, Any],
    ) -> Cleaning:
        gaps, count = np.isnan(values), values.shape[1]
        sigmas: list[Any] = (
            [None] * count if noise is None else np.broadcast_to(noise[0], count).tolist()
        )
        if (empty := gaps.all(axis=0)).any():
            raise ValueError(f"signal {empty.argmax() + 1} has no values")
        centre, spread = _centre_and_spread(values)
        standard = np.nan_to_num((values - centre) / np.where(spread > 0, spread, 1))
        result, info = np.tile(centre, (len(values), 1)), {}
        groups: dict[bytes, list[int]] = {}
        for s in range(values.shape[1]):
            info[s] = SignalInfo(sigmas[s] or 0.0, True, np.nan, {"mean": 1.0}, gaps[:, s])
            if spread[s] > 0:
                groups.setdefault(gaps[:, s].tobytes(), []).append(s)
        for group in groups.values():
            seen, size = ~gaps[:, group[0]], max(1, ENTRIES_PER_BATCH // len(values))
            for batch in (group[i : i + size] for i in range(0, len(group), size)):
                given = [None if sigmas[s] is None else sigmas[s] / spread[s] for s in batch]
                if method == "paper":
                    outcomes = self._paper(standard[:, batch], seen, given, **paper)
                else:
                    outcomes = self._adaptive(seen).denoise(standard[:, batch], given)
                for s, outcome in zip(batch, outcomes, strict=True):
                    result[:, s] += spread[s] * outcome.estimate
                    info[s] = _describe(outcome, spread[s], gaps[:, s])
        if unsure := [s for s, item in info.items() if not item.identifiable]:
            _warn("noise cannot be told from signal in {}, so little was removed", unsure)
        doubtful = [
            s for s in info if s not in unsure and info[s].sigma > DOUBTFUL**0.5 * spread[s]
        ]
        if method == "auto" and noise is None and doubtful:
            _warn("much of {} was taken for noise, and some may be signal", doubtful)
        used = "paper" if method == "paper" else "adaptive"
        bounds = np.full((2, *values.shape), np.nan)
        for s in np.flatnonzero(gaps.any(axis=0)).tolist():
            guess, around = self._unseen.estimate(values[:, [s]], ~gaps[:, s], coverage)
            if method == "paper":
                around += result[gaps[:, s], s, None] - guess
            else:
                result[gaps[:, s], s] = guess[:, 0]
            bounds[:, gaps[:, s], s] = around[..., 0]
        described = [replace(item, method=used) for item in info.values()]
        sigma = np.tile([item.sigma for item in described], (len(values), 1))
        table = Reading("separate", "linear", 0)
        return Cleaning(result, bounds, gaps, np.zeros_like(gaps), sigma, table, described)

    def _paper(
        self,
        values: np.ndarray,
        seen: np.ndarray,
        sigmas: list[float | None],
        order: int = 2,
        measure: str = "counting",
        start_level: int = 1,
        shrinkage: str = "local",
    ) -> list[Outcome]:
        if start_level not in range(1, len(self.tree.labels) + 1):
            raise ValueError(f"start_level must lie in 1 … {len(self.tree.labels)}: {start_level}")
        splines = self._multilevel(order, measure)
        if (gain := splines.noise_gain(start_level)) > 1:
            warnings.warn(
                f"order {order} multiplies the noise's variance by {gain:.1f} on this tree; "
                "use a lower order",
                stacklevel=7,
            )
        ordered = values[self.knots.order[seen[self.knots.order]]]
        used = [neighbour_sigma(ordered[:, s]) if x is None else x for s, x in enumerate(sigmas)]
        filled = Candidates(self.tree, {}, seen).filled(values)
        estimates = splines.reconstructions(filled, np.array(used), shrinkage)[start_level - 1]
        weights = {f"multilevel, order {order}, from level {start_level}": 1.0}
        return [Outcome(estimates[:, s], x, np.nan, weights) for s, x in enumerate(used)]

    def _adaptive(self, seen: np.ndarray) -> Adaptive:
        if self._last is None or not np.array_equal(self._last.seen, seen):
            splines = {m: self._multilevel(m, "counting") for m in (1, 2, 3) if m <= len(seen)}
            self._last = Adaptive(Candidates(self.tree, splines, seen), self.knots.order)
        return self._last

    def _multilevel(self, order: int, measure: str) -> Multilevel:
        if (order, measure) not in self._splines:
            self._splines[order, measure] = Multilevel(self.knots, order, measure)
        return self._splines[order, measure]


def _reading(
    values: np.ndarray, asked: Reading, times: Times | None, method: str, joint: bool
) -> Reading:
    """The table's kind, and whether its columns differ in unit. Only a series has a period."""
    dated = times is not None and times.dated and 2 * values.shape[1] >= FEWEST
    kind, described = asked.kind, (asked.scale, asked.period) != ("auto", "auto")
    if method in METHODS[2:]:
        kind = "separate"
    elif kind == "auto" and (dated or described):
        kind = "series"
    elif kind == "auto":
        kind = kind_of(values if times is None else values[:, np.argsort(times.values)])
    kind = "related" if joint and kind == "separate" else kind
    units = kind == "series" and not (dated or described) and differ_in_unit(values)
    return replace(asked, kind=kind, units=units)


def _without_codes(values: np.ndarray, na: Any, table: Reading) -> np.ndarray:
    if not (isinstance(na, str) and na == "auto"):
        try:
            return np.where(
                np.isin(values, np.array(() if na is None else na, float)), np.nan, values
            )
        except (TypeError, ValueError):
            raise ValueError(
                f"na must be 'auto', a number or a list of numbers, got {na!r}"
            ) from None
    whole, values = table.ordered and not table.units, values.copy()
    codes: dict[float, int] = {}
    for part in [values] if whole else np.split(values, values.shape[1], axis=1):
        for code in find_codes(part, whole):
            codes[code] = codes.get(code, 0) + int(np.sum(part == code))
            part[part == code] = np.nan
    for code, count in codes.items():
        note = f'{code:g} stands {count:,} times far from other values, and is taken as "missing"'
        warnings.warn(f"{note}; set the option na to name the codes, or to none", stacklevel=6)
    return values


def _warn(text: str, columns: list[int]) -> None:
    named = ", ".join(str(s + 1) for s in columns[:5])
    named += f" and {len(columns) - 5:,} more" * (len(columns) > 5)
    named = f"column{'s' * (len(columns) > 1)} {named}"
    warnings.warn(text.format(named) + "; give sigma if you know it", stacklevel=7)


def _noise(sigma: Any, shape: tuple[int, ...]) -> np.ndarray | None:
    """σ as a table that broadcasts to the values. A list is for the columns, if it fits."""
    if sigma is None:
        return None
    try:
        values = np.asarray(sigma, float)
    except (TypeError, ValueError):
        values = np.array(np.nan)
    values = values[:, None] if values.shape == shape[:1] != shape[1:] else np.atleast_2d(values)
    fits = values.ndim == 2 and all(a in (1, b) for a, b in zip(values.shape, shape, strict=True))
    if not fits or not np.all(np.isfinite(values) & (values >= 0)):
        raise ValueError(
            f"sigma must be one or {shape[1]} finite, non-negative numbers, or one for each "
            f"vertex, got {sigma!r}"
        )
    return values


def _centre_and_spread(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    low, high = np.nanmin(values, axis=0), np.nanmax(values, axis=0)
    unit = np.where(high > low, high - low, 1)  # so that squares neither overflow nor vanish
    scaled = (values - low) / unit
    return low + unit * np.nanmean(scaled, axis=0), unit * np.nanstd(scaled, axis=0)


def _describe(outcome: Outcome, spread: float, filled: np.ndarray) -> SignalInfo:
    gain = 0.0 if outcome.risk == 0 else 10 * np.log10(max(outcome.sigma**2, 1e-300) / outcome.risk)
    sigma = float(outcome.sigma * spread)
    return SignalInfo(sigma, outcome.identifiable, float(gain), outcome.weights, filled)
