"""Numbers that stand for "missing", such as -9999: one far-off value, again and again."""

import re

import numpy as np

from spechdc.signals.series import robust

REPEATS = 3
VARIED = 10  # distinct values, among which one can stand apart
APART = 3.0  # times the range of the other values; a sixth of that for a row of nines
TRIED = 4  # of the rows' least values, and of their greatest


def find_codes(values: np.ndarray, any_number: bool) -> list[float]:
    """In one quantity, with a row for each vertex. Unless ``any_number`` may be a code, only
    negative ones and rows of nines are, since one far cluster of a lone signal looks the same."""
    present, suspects = values[~np.isnan(values).all(axis=1)], set[float]()
    for share, extreme in [(0, np.min), (1, np.max)] if present.size else ():
        ends, count = np.unique(robust.quantiles(present, share), return_counts=True)
        suspects |= {
            *ends[np.argsort(-count, kind="stable")[:TRIED]].tolist(),
            float(extreme(ends)),
        }
    suspects = {x for x in suspects if x and np.count_nonzero(present == x) >= REPEATS}
    return [x for x in sorted(suspects) if _is_code(x, present, list(suspects), any_number)]


def _is_code(value: float, table: np.ndarray, suspects: list[float], any_number: bool) -> bool:
    marked = table == value
    rows = table[marked.any(axis=1)]
    mixed = np.any((rows != value) & ~np.isnan(rows))
    others = (rows if mixed else table).ravel()
    others = others[(others != value) & ~np.isnan(others)]
    usual = others[:: 1 + len(others) // 100_000]
    if len(distinct := np.unique(usual)) < VARIED:
        return False
    plain = usual[~np.isin(usual, suspects)]
    low, high = np.quantile(plain if len(plain) > len(usual) / 2 else usual, [0.01, 0.99])
    gap, nines = np.abs(others - value).min(), re.fullmatch(r"-?99+(\.9+)?", f"{value:.12g}")
    if low <= value <= high:
        return False
    if value < 0 <= plain.min(initial=0):
        heaped = value == -1 and np.sum(usual == 0) > np.sum(usual == 1)
        if (heaped and any_number) or gap > 5 * np.median(np.diff(distinct)):
            return True
    return gap > APART * (high - low) / (6 if nines else 1) and bool(nines or any_number and mixed)
