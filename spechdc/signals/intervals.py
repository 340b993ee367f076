"""Intervals from errors on held-out values, scaled by how large an error is to be expected."""

import numpy as np


def error_bounds(
    errors: np.ndarray, hints: np.ndarray, wanted: np.ndarray, coverage: float
) -> np.ndarray:
    """How far below and above a guess the truth lies (2×M), for each row of the hints ``wanted``.

    The size of an error is a gamma regression on its hints. The bounds are that size times the
    quantiles of error over size, as in split conformal prediction (Lei and others 2018).
    """
    if len(errors) < 3:
        return np.array([[-np.inf], [np.inf]]) * np.ones(len(wanted))
    sizes = np.abs(errors) + 0.05 * np.abs(errors).mean() + 1e-300
    centre, spread = hints.mean(axis=0), hints.std(axis=0) + 1e-9
    x, new = (
        np.c_[np.ones(len(part)), (np.clip(part, hints.min(0), hints.max(0)) - centre) / spread]
        for part in (hints, wanted)
    )
    ridge = np.r_[0, np.full(hints.shape[1], 30.0)]
    inverse, slopes = np.linalg.inv(x.T @ x + np.diag(ridge)), np.zeros(x.shape[1])
    slopes[0] = np.log(sizes.mean())
    for _ in range(10):  # Fisher scoring
        slopes += inverse @ (x.T @ np.minimum(sizes / np.exp(x @ slopes) - 1, 20) - ridge * slopes)
    tail = max((1 - coverage) / 2 - 0.5 / len(errors), 0)
    low, high = np.quantile(errors / np.exp(x @ slopes), [tail, 1 - tail])
    return np.outer([min(low, 0), max(high, 0)], np.exp(new @ slopes))
