"""From a table in the graph's order to its cleaning: what it is, and the denoiser for that."""

import reprlib
import warnings
from dataclasses import replace
from typing import Any

import numpy as np

from spechdc.clustering.hierarchy import Hierarchy
from spechdc.graphs.features import Features
from spechdc.readers.times import Times
from spechdc.signals.codes import find_codes
from spechdc.signals.knots import DIRECTIONS, Knots
from spechdc.signals.multilevel import Decomposition, Multilevel
from spechdc.signals.outcome import COVERAGE, Cleaning, centre_and_spread
from spechdc.signals.paper import paper_cleaning
from spechdc.signals.process.adaptive import Adaptive, Column
from spechdc.signals.series.joint import Joint
from spechdc.signals.series.reading import FEWEST, Reading, differ_in_unit, kind_of
from spechdc.threads import repeatable, thread_map

METHODS = ("auto", "joint", "adaptive", "paper")
DOUBTFUL = 0.15  # of a signal's variance: so much estimated noise may well be signal


class Denoiser:
    """One tree's operators, built when first needed and shared by all signals. Tables are N×S."""

    def __init__(self, tree: Hierarchy, knots: Knots) -> None:
        self.tree, self.knots = tree, knots
        self._splines: dict[tuple[int, str], Multilevel] = {}
        self._adaptive: tuple[Features | None, Adaptive] | None = None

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
        coverage: float = COVERAGE,
        features: Features | None = None,
        order: int = 2,
        measure: str = "counting",
        **paper: Any,
    ) -> Cleaning:
        if method not in METHODS:
            raise ValueError(f"method must be one of {METHODS}, got {method!r}")
        if not 0 < coverage < 1:
            raise ValueError(f"coverage must lie between 0 and 1, such as 0.9, got {coverage!r}")
        if np.isnan(values).all():
            raise ValueError("the signals have no values")
        noise = _noise(sigma, values.shape)
        if method == "paper" and noise is not None and len(noise) > 1:
            raise ValueError("paper takes one sigma, or one for each column; adaptive takes more")
        table = _reading(values, Reading(kind, scale, period), times, method)
        values = _without_codes(values, na, table)
        if np.isnan(values).all():
            raise ValueError("the signals have no values but those that na names")
        if table.kind == "separate" and (empty := np.isnan(values).all(axis=0)).any():
            raise ValueError(f"signal {empty.argmax() + 1} has no values")
        if features is not None and (method == "paper" or table.kind != "separate"):
            note = "features are only used by adaptive, for a lone signal or separate ones"
            warnings.warn(note, stacklevel=4)
        if method == "paper":
            each = None if noise is None else np.broadcast_to(noise[0], values.shape[1])
            splines = self._multilevel(order, measure)
            return paper_cleaning(self.tree, splines, values, each, coverage, order, **paper)
        if table.kind == "separate":
            found = self._separately(values, noise, table, coverage, features, method == "auto")
        else:
            steps = Joint(self.tree, self.knots, self._multilevel(min(2, len(values)), "counting"))
            found = steps.clean(values, noise, table, times and times.values, coverage)
            if len(never := self.tree.graph.vertices[found.filled.all(axis=1)]):
                note = f"{len(never):,} vertices, such as {str(never[0])!r}, have no value at all"
                warnings.warn(f"{note}; their rows are estimated from the graph", stacklevel=5)
        if noise is None and found.reading.scale != "counts":
            found = replace(found, removed=_share_removed(values, found))
        negative = np.any(values < 0, axis=None if table.ordered and not table.units else 0)
        floor = np.where(negative, -np.inf, 0)
        return replace(
            found, values=np.maximum(found.values, floor), bounds=np.maximum(found.bounds, floor)
        )

    def _separately(
        self,
        values: np.ndarray,
        noise: np.ndarray | None,
        table: Reading,
        coverage: float,
        features: Features | None,
        warn_of_doubt: bool,
    ) -> Cleaning:
        """The tree's own features serve where none are given."""
        features = self.tree.features if features is None else features
        if self._adaptive is None or self._adaptive[0] is not features:
            self._adaptive = features, Adaptive(self.tree, self.knots.order, features)
        model, gaps, cleaned = self._adaptive[1], np.isnan(values), dict[int, Column]()
        table = Reading("separate", "linear" if table.scale == "auto" else table.scale, 0)
        if table.scale == "counts" and np.nanmin(values) < 0:
            raise ValueError(f"counts cannot be negative, but one is {np.nanmin(values):g}")
        groups: dict[bytes, list[int]] = {}
        for s in range(values.shape[1]):
            groups.setdefault(gaps[:, s].tobytes(), []).append(s)
        for group in groups.values():
            blocks = model.blocks(~gaps[:, group[0]])

            def clean(s: int, blocks: Any = blocks) -> Column:
                sigma = None if noise is None else np.broadcast_to(noise, values.shape)[:, s]
                return model.clean(values[:, s], sigma, table.scale, coverage, blocks)

            cleaned |= zip(group, thread_map(clean, group), strict=True)
        columns = [cleaned[s] for s in sorted(cleaned)]
        found, bounds, sigma, oddness = (
            np.stack([getattr(column, part) for column in columns], axis=-1)
            for part in ("values", "bounds", "sigma", "oddness")
        )
        info, spread = [column.info for column in columns], centre_and_spread(values)[1]
        if unsure := [s for s, item in enumerate(info) if not item.identifiable]:
            _warn("noise cannot be told from signal in {}, so little was removed", unsure)
        large = np.flatnonzero([item.sigma for item in info] > DOUBTFUL**0.5 * spread).tolist()
        guessed = noise is None and table.scale != "counts"
        if warn_of_doubt and guessed and (doubtful := [s for s in large if s not in unsure]):
            _warn("much of {} was taken for noise, and some may be signal", doubtful)
        spikes = np.stack([np.asarray(item.spikes) for item in info], axis=1)
        checks = np.array([column.check for column in columns if column.info.filled.any()])
        check = (float(checks[:, 0].mean()), float(checks[:, 1].mean())) if len(checks) else None
        return Cleaning(found, bounds, gaps, spikes, sigma, table, info, check, oddness)

    def _multilevel(self, order: int, measure: str) -> Multilevel:
        if (order, measure) not in self._splines:
            self._splines[order, measure] = Multilevel(self.knots, order, measure)
        return self._splines[order, measure]


def _reading(values: np.ndarray, asked: Reading, times: Times | None, method: str) -> Reading:
    """The table's kind, and whether its columns differ in unit. Only a series has a period."""
    dated = times is not None and times.dated and 2 * values.shape[1] >= FEWEST
    scaled = asked.scale != "auto" and values.shape[1] >= FEWEST
    kind, described = asked.kind, scaled or asked.period != "auto"
    if method in METHODS[2:]:
        kind = "separate"
    elif kind == "auto" and (dated or described):
        kind = "series"
    elif kind == "auto":
        kind = kind_of(values if times is None else values[:, np.argsort(times.values)])
    kind = "related" if method == "joint" and kind == "separate" else kind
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
    """σ as a table that broadcasts to the values. A list is for the columns, if it fits. One that
    is missing is taken to be the median of the others."""
    if sigma is None:
        return None
    try:
        values = np.asarray(sigma, float)
    except (TypeError, ValueError):
        values = np.array(np.nan)
    values = values[:, None] if values.shape == shape[:1] != shape[1:] else np.atleast_2d(values)
    fits = values.ndim == 2 and all(a in (1, b) for a, b in zip(values.shape, shape, strict=True))
    if not fits:
        raise ValueError(
            f"sigma must be one number, one for each of the {shape[1]} columns or one for each of "
            f"the {shape[0]} vertices, but has the shape {np.shape(sigma)}"
        )
    missing = np.isnan(values)
    if (bad := np.isinf(values) | (values < 0) | missing.all(axis=0)).any():
        got = reprlib.repr(sigma) if values.size == 1 else f"{values[bad][0]:g} among others"
        raise ValueError(f"sigma must be finite, non-negative numbers, got {got}")
    return np.where(missing, np.nanmedian(values, axis=0), values)


def _share_removed(values: np.ndarray, found: Cleaning) -> float:
    """Of the usual column's variance. Spikes do not count."""
    kept = np.where(found.spikes, np.nan, values)
    used = ~np.isnan(kept).all(axis=0)
    before, change = (centre_and_spread(x[:, used])[1] for x in (kept, kept - found.values))
    return float(min(np.median(change / np.where(before > 0, before, 1)) ** 2, 1))
