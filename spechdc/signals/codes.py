"""Numbers that stand for "missing", such as -9999: again and again, and no possible measurement."""

import re

import numpy as np

REPEATS = 3
VARIED = 10  # distinct values, among which one can stand apart
APART = 3.0, 100.0  # times the range of the others, if these are never negative, and if they are


def find_codes(values: np.ndarray) -> list[float]:
    """In one quantity. A code is negative, since a high value may always be true. Among values that
    are never negative, it is -1, a row of nines or far away; among others, far-away nines."""
    distinct, counts = np.unique(values[~np.isnan(values)], return_counts=True)
    suspect = (distinct < 0) & (counts >= REPEATS)
    suspect &= np.cumsum(suspect) <= REPEATS  # the lowest few
    if len(others := distinct[~suspect]) < VARIED:
        return []
    width, step = np.ptp(np.quantile(others, [0.01, 0.99])), np.median(np.diff(others))

    def is_code(value: float) -> bool:
        gap, nines = np.abs(others - value).min(), re.fullmatch(r"-9+(\.9+)?", f"{value:.12g}")
        if others[0] < 0:
            return bool(nines and gap > APART[1] * width)
        return gap > (5 * step if nines or value == -1 else APART[0] * width)

    return list(filter(is_code, distinct[suspect].tolist()))
