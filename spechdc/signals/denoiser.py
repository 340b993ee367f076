"""From a table in the graph's order to its cleaning: what it is, and the denoiser for that."""

import warnings
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from spechdc.clustering.hierarchy import Hierarchy
from spechdc.graphs.features import Features
from spechdc.readers.times import Times
from spechdc.signals.codes import find_codes
from spechdc.signals.expected import expected_of
from spechdc.signals.knots import DIRECTIONS, Knots
from spechdc.signals.multilevel import Decomposition, Multilevel
from spechdc.signals.outcome import COVERAGE, Cleaning, centre_and_spread
from spechdc.signals.paper import paper_cleaning
from spechdc.signals.process.adaptive import Adaptive, Column
from spechdc.signals.series.joint import Joint
from spechdc.signals.series.reading import FEWEST, Reading, differ_in_unit, kind_of
from spechdc.signals.stated import limits_of, with_noise
from spechdc.threads import repeatable, thread_map

METHODS = ("auto", "joint", "adaptive", "paper")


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
        names: Sequence[str] = (),
        trials: Any = None,
        bounds: Any = "auto",
        features: Features | None = None,
        order: int = 2,
        measure: str = "counting",
        **paper: Any,
    ) -> Cleaning:
        """``trials`` may be one of the columns' ``names``."""
        kind = "separate" if isinstance(trials, str) else kind
        if method not in METHODS:
            raise ValueError(f"method must be one of {METHODS}, got {method!r}")
        if not 0 < coverage < 1:
            raise ValueError(f"coverage must lie between 0 and 1, such as 0.9, got {coverage!r}")
        if np.isnan(values).all():
            raise ValueError("the signals have no values")
        values, noise = with_noise(values, sigma, trials, names)
        if method == "paper" and isinstance(noise, np.ndarray) and len(noise) > 1:
            raise ValueError("paper takes one sigma, or one for each column; adaptive takes more")
        table = _reading(values, Reading(kind, scale, period), times, method)
        exact = isinstance(noise, np.ndarray) and not noise.any()
        values = _without_codes(values, na, table, exact)
        if np.isnan(values).all():
            raise ValueError("the signals have no values but those that na names")
        if table.kind == "separate" and (empty := np.isnan(values).all(axis=0)).any():
            raise ValueError(f"signal {empty.argmax() + 1} has no values")
        if features is not None and (method == "paper" or table.kind != "separate"):
            note = "features are only used by adaptive, for a lone signal or separate ones"
            warnings.warn(note, stacklevel=4)
        told = noise if isinstance(noise, np.ndarray) else None
        limits = limits_of(values, bounds, table.ordered and not table.units)
        if method == "paper":
            each = None if told is None else np.broadcast_to(told[0], values.shape[1])
            splines = self._multilevel(order, measure)
            found = paper_cleaning(self.tree, splines, values, each, coverage, order, **paper)
            limits = (-np.inf, np.inf) if isinstance(bounds, str) else limits  # as it was published
        elif table.kind == "separate":
            found = self._separately(values, noise, table, coverage, features, trials is not None)
        else:
            steps = Joint(self.tree, self.knots)
            found = steps.clean(values, noise, table, times and times.values, coverage)
            if len(never := self.tree.graph.vertices[found.filled.all(axis=1)]):
                note = f"{len(never):,} vertices, such as {str(never[0])!r}, have no value at all"
                warnings.warn(f"{note}; their rows are estimated from the graph", stacklevel=5)
        if found.expected is None:
            expected, oddness = expected_of(self.tree, values, found.values, table.ordered)
            found = replace(found, expected=expected, oddness=oddness)
        if told is None and (found.reading.scale != "counts" or noise is not None):
            found = replace(found, removed=_share_removed(values, found))
        limited = "values", "bounds", "expected"
        within: dict[str, Any] = {x: np.clip(getattr(found, x), *limits) for x in limited}
        return replace(found, **within)

    def _separately(
        self,
        values: np.ndarray,
        noise: np.ndarray | str | None,
        table: Reading,
        coverage: float,
        features: Features | None,
        rates: bool,
    ) -> Cleaning:
        """The tree's own features serve where none are given. Columns share their blocks, which
        take most of the time, unless one has under half of the vertices that any has."""
        features = self.tree.features if features is None else features
        if self._adaptive is None or self._adaptive[0] is not features:
            self._adaptive = features, Adaptive(self.tree, self.knots.order, features)
        model, gaps = self._adaptive[1], np.isnan(values)
        table = Reading("separate", "linear" if table.scale == "auto" else table.scale, 0)
        if table.scale == "counts" and np.nanmin(values) < 0:
            raise ValueError(f"counts cannot be negative, but one is {np.nanmin(values):g}")
        shared = model.blocks(anywhere := ~gaps.all(axis=1))

        def clean(s: int) -> Column:
            own = (
                np.broadcast_to(noise, gaps.shape)[:, s] if isinstance(noise, np.ndarray) else noise
            )
            blocks = (
                shared if 2 * np.sum(~gaps[:, s]) >= anywhere.sum() else model.blocks(~gaps[:, s])
            )
            return model.clean(values[:, s], own, table.scale, coverage, blocks, rates)

        columns = thread_map(clean, range(values.shape[1]))
        found, bounds, sigma, expected, oddness = (
            np.stack(part, axis=-1) for part in list(zip(*columns, strict=True))[:5]
        )
        checks = np.array([column.check for column in columns if column.info.filled.any()])
        check = (float(checks[:, 0].mean()), float(checks[:, 1].mean())) if len(checks) else None
        info = [column.info for column in columns]
        return Cleaning(
            found, bounds, gaps, gaps & False, sigma, table, info, check, expected, oddness
        )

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


def _without_codes(values: np.ndarray, na: Any, table: Reading, exact: bool) -> np.ndarray:
    if not (isinstance(na, str) and na == "auto"):
        try:
            return np.where(
                np.isin(values, np.array(() if na is None else na, float)), np.nan, values
            )
        except (TypeError, ValueError):
            raise ValueError(
                f"na must be 'auto', a number or a list of numbers, got {na!r}"
            ) from None
    if exact:
        return values
    whole, values = table.ordered and not table.units, values.copy()
    codes: dict[float, int] = {}
    for part in [values] if whole else np.split(values, values.shape[1], axis=1):
        for code in find_codes(part):
            codes[code] = codes.get(code, 0) + int(np.sum(part == code))
            part[part == code] = np.nan
    for code, count in codes.items():
        note = (
            f'{code:g} stands {count:,} times where no measurement could, and is taken as "missing"'
        )
        warnings.warn(f"{note}; set the option na to name the codes, or to none", stacklevel=6)
    return values


def _share_removed(values: np.ndarray, found: Cleaning) -> float:
    """Of the usual column's variance. Spikes do not count."""
    kept = np.where(found.spikes, np.nan, values)
    used = ~np.isnan(kept).all(axis=0) & np.array([item.identifiable for item in found.info])
    if not used.any():
        return 0.0
    before, change = (centre_and_spread(x[:, used])[1] for x in (kept, kept - found.values))
    return float(min(np.median(change / np.where(before > 0, before, 1)) ** 2, 1))
