"""The spline quasi-interpolant of section IV-D.

The functional of B-spline j projects the signal onto the polynomials of one knot interval,
orthogonally under a measure μ, and returns that polynomial's j-th B-spline coefficient. The
interval is the longest in the B-spline's support that holds at least m vertices. Where there is
none, the m vertices nearest the longest interval stand in; polynomials are then still reproduced.
"""

from math import comb

import numpy as np
from numpy.polynomial.legendre import leggauss
from scipy import sparse
from scipy.interpolate import BSpline
from scipy.sparse.linalg import splu

MEASURES = ("counting", "lebesgue")


def knot_sequence(breaks: np.ndarray, order: int) -> np.ndarray:
    """The breaks with each end repeated ``order`` times: k intervals give k + order − 1 splines."""
    return np.pad(breaks, order - 1, mode="edge")


def design_matrix(x: np.ndarray, knots: np.ndarray, order: int) -> sparse.csr_array:
    """The value of each B-spline (column) at each x (row)."""
    # SciPy's check that x is in range, which extrapolation skips, is a loop in Python.
    return sparse.csr_array(BSpline.design_matrix(x, knots, order - 1, extrapolate=True))


class QuasiInterpolant:
    """Q = ``basis @ functionals``, on values at the increasing coordinates ``x``.

    Examples
    --------
    >>> x = np.linspace(0.05, 0.95, 10)
    >>> q = QuasiInterpolant(np.array([0, 0.4, 1]), x, order=3)
    >>> bool(np.allclose(q(x**2), x**2))
    True
    """

    def __init__(
        self, breaks: np.ndarray, x: np.ndarray, order: int = 2, measure: str = "counting"
    ) -> None:
        if measure not in MEASURES:
            raise ValueError(f"measure must be one of {MEASURES}, got {measure!r}")
        if not (isinstance(order, int | np.integer) and 1 <= order <= len(x)):
            raise ValueError(f"order must be an integer from 1 to {len(x)}, got {order!r}")
        self.basis = design_matrix(x, knot_sequence(breaks, order), order)
        self.functionals = _functionals(breaks, x, order, measure)

    def __call__(self, values: np.ndarray) -> np.ndarray:
        return self.basis @ (self.functionals @ values)

    def covariance(self, coarser: "QuasiInterpolant") -> np.ndarray:
        """At each vertex, the covariance of the two operators' outputs under unit white noise."""
        mixed = self.basis @ sparse.csr_array(self.functionals @ coarser.functionals.T)
        return mixed.multiply(coarser.basis).sum(axis=1)

    def diagonal(self) -> np.ndarray:
        return self.basis.multiply(self.functionals.T.tocsr()).sum(axis=1)


def _functionals(breaks: np.ndarray, x: np.ndarray, order: int, measure: str) -> sparse.csr_array:
    knots, lengths = knot_sequence(breaks, order), np.diff(breaks)
    starts = np.r_[0, np.searchsorted(x, breaks[1:-1]), len(x)]
    merit = lengths + (np.diff(starts) >= order) * (breaks[-1] - breaks[0])
    fits: dict[int, tuple[np.ndarray, float, float, np.ndarray]] = {}
    columns, weights = [], []
    for j in range(len(lengths) + order - 1):
        lowest = max(j - order + 1, 0)
        i = lowest + int(merit[lowest : j + 1].argmax())
        if i not in fits:
            first, stop = starts[i], starts[i + 1]
            if stop - first < order:
                first = int(np.clip((first + stop - order) // 2, 0, len(x) - order))
                stop = first + order
            left, right = min(breaks[i], x[first]), max(breaks[i + 1], x[stop - 1])
            centre, radius = (left + right) / 2, (right - left) / 2
            project = _least_squares if measure == "counting" else _integrated
            fit = project((x[first:stop] - centre) / radius, order)
            fits[i] = np.arange(first, stop), centre, radius, fit
        vertices, centre, radius, fit = fits[i]
        columns.append(vertices)
        weights.append(_blossoms((knots[j + 1 : j + order] - centre) / radius) @ fit)
    indptr = np.r_[0, np.cumsum([len(vertices) for vertices in columns])]
    entries = np.concatenate(weights), np.concatenate(columns), indptr
    return sparse.csr_array(entries, shape=(len(columns), len(x)))


def _blossoms(inner_knots: np.ndarray) -> np.ndarray:
    """The coefficients of the B-spline with these inner knots in 1, u, u², … (Marsden)."""
    symmetric = np.atleast_1d(np.poly(-inner_knots))
    return symmetric / [comb(len(inner_knots), r) for r in range(len(symmetric))]


def _least_squares(u: np.ndarray, order: int) -> np.ndarray:
    """The map from values at u to the monomial coefficients of their best polynomial.

    Q's columns are the orthogonal polynomials of the counting measure.
    """
    q, r = np.linalg.qr(np.vander(u, order, increasing=True))
    return np.linalg.solve(r, q.T)


def _integrated(u: np.ndarray, order: int) -> np.ndarray:
    """The same under Lebesgue measure on [−1, 1], for the spline that interpolates the values."""
    # Knots that average their neighbouring sites make the interpolation solvable (de Boor).
    sites, window = (u, 2) if order == 1 else (u[1:-1], order - 1)
    inner = np.convolve(sites, np.full(window, 1 / window), "valid") if len(u) > order else u[:0]
    breaks = np.r_[-1, inner, 1]
    knots, (nodes, masses) = knot_sequence(breaks, order), leggauss(order)
    half = np.diff(breaks)[:, None] / 2
    nodes, masses = (breaks[:-1, None] + half * (nodes + 1)).ravel(), (half * masses).ravel()
    powers = np.vander(nodes, order, increasing=True)
    weighted = masses[:, None] * powers
    moments = design_matrix(nodes, knots, order).T @ weighted
    by_value = splu(design_matrix(u, knots, order).T.tocsc()).solve(moments)
    return np.linalg.solve(powers.T @ weighted, by_value.T)
