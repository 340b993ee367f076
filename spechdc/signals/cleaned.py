"""What ``clean`` returns."""

from dataclasses import dataclass
from typing import Any

import numpy as np


@dataclass(frozen=True, repr=False, eq=False)
class Cleaned:
    """Each table has the shape, the labels and the order of the signals that were given.

    Attributes
    ----------
    values : the cleaned signals
    low, high : an interval for each value that was filled or replaced, and NaN for the others
    filled : True where a value was missing, or a code for "missing"
    spikes : True where a value was replaced as a fault
    sigma : the standard deviation of each value's noise
    estimated : the ids of the vertices that have no value at all
    kind, scale, period : what the table was taken for
    error, straight_line_error : the mean absolute error on values that were hidden to try the fill,
        and that of straight lines there; None unless a series has gaps
    """

    values: Any
    low: Any
    high: Any
    filled: Any
    spikes: Any
    sigma: Any
    estimated: np.ndarray
    kind: str
    scale: str
    period: int
    error: float | None
    straight_line_error: float | None
    _account: list[str]

    def __repr__(self) -> str:
        return "Cleaned: " + "\n  ".join(self._account)
