"""What ``clean`` returns."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from spechdc.store.tables import values_table


@dataclass(frozen=True, repr=False, eq=False)
class Cleaned:
    """Each table has the shape, the labels and the order of the signals that were given.

    Attributes
    ----------
    values : the cleaned signals
    low, high : an interval for each value that was filled or replaced, and for each that
        ``adaptive`` denoised; NaN for the others
    filled : True where a value was missing, or a code for "missing"
    spikes : True where a value was replaced as a fault, which only a series can show
    sigma : the standard deviation of each value's noise
    estimated : the ids of the vertices that have no value at all
    kind, scale, period : what the table was taken for
    error : the mean absolute error on values that were held out to try the fill; None without gaps
    straight_line_error : that of straight lines there; None unless it is a series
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
    _whole: tuple[np.ndarray, np.ndarray, dict[str, Any]] | None = None

    def table(self) -> pd.DataFrame:
        """A DataFrame with a row for every vertex of the graph and every column.

        It has ``vertex`` and ``signal``; the value as ``given`` and the cleaned ``value``; ``low``
        and ``high``; whether it was ``filled``, or ``replaced`` as a fault; the ``expected``
        value, as the other vertices predict; and the ``oddness``, the standard deviations between
        that and the given one.
        """
        if self._whole is None:
            raise ValueError("an earlier version made this result; call clean again for its table")
        return values_table(*self._whole)

    def __repr__(self) -> str:
        return "Cleaned: " + "\n  ".join(self._account)
