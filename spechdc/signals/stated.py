"""What the user states of the values: their noise, their trials and their bounds."""

import reprlib
from collections.abc import Sequence
from typing import Any

import numpy as np

UNEXPLAINED = "unexplained"
SURPRISING = 3  # standard deviations


def with_noise(
    values: np.ndarray, sigma: Any, trials: Any, names: Sequence[str]
) -> tuple[np.ndarray, Any]:
    """The values, and σ as a table that broadcasts to them; or None, or ``UNEXPLAINED``. A share of
    no trials is a gap."""
    if trials is None:
        unknown = sigma is None or (isinstance(sigma, str) and sigma == UNEXPLAINED)
        return values, sigma if unknown else _table(sigma, values.shape, "sigma")
    if sigma is not None:
        raise ValueError("give sigma or trials, not both")
    if isinstance(trials, str):  # that column is exact
        if trials not in names or len(names) < 2:
            raise ValueError(
                f"trials must name a column beside the shares; there are {list(names)}"
            )
        own, found, noise = np.array(names) != trials, values.copy(), np.zeros(values.shape)
        found[:, own], noise[:, own] = with_noise(values[:, own], None, values[:, ~own], ())
        return found, noise
    trials = np.broadcast_to(_table(trials, values.shape, "trials"), values.shape)
    shares = np.where(trials > 0, values, np.nan)
    if np.isnan(shares).all() or np.nanmin(shares) < 0 or np.nanmax(shares) > 1:
        raise ValueError(
            "with trials, the values must be shares from 0 to 1; divide counts by their trials, "
            "and percentages by 100"
        )
    # σ is that of the pooled share: a share's own is 0 without an event, and would bias the means.
    # One event in few trials is less surprising than that σ says; the arcsine scale shows how much.
    tried = ~np.isnan(shares) * trials
    pooled = (np.nansum(shares * trials, axis=0) + 0.5) / (tried.sum(axis=0) + 1)
    tried = np.where(tried > 0, tried, np.median(tried[tried > 0]))
    z = 2 * np.sqrt(tried) * np.abs(np.arcsin(shares**0.5) - np.arcsin(pooled**0.5))
    least = np.abs(shares - pooled) / np.maximum(z, SURPRISING)
    return shares, np.fmax(np.sqrt(pooled * (1 - pooled) / tried), least)


def _table(given: Any, shape: tuple[int, ...], name: str) -> np.ndarray:
    """A list is for the columns, if it fits. One that is missing is the median of the others."""
    try:
        values = np.asarray(given, float)
    except (TypeError, ValueError):
        values = np.array(np.nan)
    values = values[:, None] if values.shape == shape[:1] != shape[1:] else np.atleast_2d(values)
    if values.ndim != 2 or any(a not in (1, b) for a, b in zip(values.shape, shape, strict=True)):
        raise ValueError(
            f"{name} must be one number, one for each of the {shape[1]} columns or one for each of "
            f"the {shape[0]} vertices, but has the shape {np.shape(given)}"
        )
    missing = np.isnan(values)
    if (bad := np.isinf(values) | (values < 0) | missing.all(axis=0)).any():
        got = reprlib.repr(given) if values.size == 1 else f"{values[bad][0]:g} among others"
        raise ValueError(f"{name} must be finite, non-negative numbers, got {got}")
    return np.where(missing, np.nanmedian(values, axis=0), values)


def limits_of(values: np.ndarray, bounds: Any, whole: bool) -> tuple[Any, Any]:
    """Unless they are given, a quantity that is never negative stays so, and at most 1 or 100 if
    all its values are. It is a column, or the ``whole`` table."""
    if isinstance(bounds, str) and bounds == "auto":
        axis = None if whole else 0
        positive, most = ~np.any(values < 0, axis=axis), np.fmax.reduce(values, axis=axis)
        top = np.select([positive & (most <= 1), positive & (most <= 100)], [1, 100], np.inf)
        return np.where(positive, 0, -np.inf), top
    try:
        low, high = (None, None) if bounds is None else bounds
        low, high = float(-np.inf if low is None else low), float(np.inf if high is None else high)
    except (TypeError, ValueError):
        low = high = np.nan
    if not low < high:
        raise ValueError(f"bounds must be 'auto', None, or a low and a high one, got {bounds!r}")
    return low, high
