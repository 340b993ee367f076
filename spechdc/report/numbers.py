"""Numbers and series, written briefly for the page's script."""

from typing import Any

import numpy as np

STEPS = 4095  # between a series' least and greatest value; one more stands for a gap


def number(value: float) -> float | None:
    if value != value:
        return None
    value = float(f"{value:.5g}")
    return int(value) if value.is_integer() and abs(value) < 1e15 else value


def numbers(values: Any) -> list[Any]:
    return [number(value) for value in values.tolist()]


def flat(pairs: list[tuple[int, float]]) -> list[Any]:
    return [part for index, weight in pairs for part in (index, number(weight))]


def packed(values: np.ndarray) -> list[Any]:
    """The least value, the greatest, and two letters for each."""
    gaps = np.isnan(values)
    low, high = (0.0, 0.0) if gaps.all() else (values[~gaps].min(), values[~gaps].max())
    steps = np.where(gaps, STEPS, (values - low) / ((high - low) or 1) * (STEPS - 1) + 0.5)
    letters = np.stack(np.divmod(steps.astype(int), 64), axis=1) + ord("?")
    return [float(low), float(high), letters.astype(np.uint8).tobytes().decode()]
