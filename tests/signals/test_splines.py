import numpy as np
import pytest
from scipy.integrate import quad
from scipy.interpolate import BSpline, make_interp_spline

from spechdc.signals.splines import MEASURES, QuasiInterpolant, knot_sequence

BREAKS = np.array([0, 1e-4, 0.002, 0.3, 0.31, 0.9, 0.999, 1])  # lengths span four decades
X = np.sort(np.random.default_rng(0).uniform(BREAKS[:-1], BREAKS[1:], (12, 7)).ravel())

orders = pytest.mark.parametrize("order", [1, 2, 3, 4])
measures = pytest.mark.parametrize("measure", MEASURES)


@orders
@measures
def test_reproduces_polynomials_and_splines(order, measure):
    rng, operator = np.random.default_rng(order), QuasiInterpolant(BREAKS, X, order, measure)
    polynomial, coefficients = np.polyval(rng.normal(size=order), X), rng.normal(size=6 + order)
    spline = BSpline(knot_sequence(BREAKS, order), coefficients, order - 1)(X)
    assert np.abs(operator(polynomial) - polynomial).max() < 1e-9
    assert np.abs(operator(spline) - spline).max() < 1e-9
    assert np.allclose(operator.functionals @ spline, coefficients, atol=1e-8)


@orders
@measures
def test_intervals_with_one_vertex_still_reproduce_polynomials(order, measure):
    breaks = np.linspace(0, 1, 12) ** 2
    x = (breaks[1:] + breaks[:-1]) / 2
    values = np.polyval(np.arange(1, order + 1), x)
    assert np.abs(QuasiInterpolant(breaks, x, order, measure)(values) - values).max() < 1e-9


@orders
@measures
def test_each_functional_lives_on_the_longest_interval_of_its_support(order, measure):
    knots = knot_sequence(BREAKS, order)
    for j, row in enumerate(QuasiInterpolant(BREAKS, X, order, measure).functionals.toarray()):
        longest = j + np.diff(knots[j : j + order + 1]).argmax()
        assert knots[longest] <= X[row != 0].min() and X[row != 0].max() <= knots[longest + 1]


def test_both_measures_against_direct_projection():
    values, inside = np.sin(9 * X), (X > 0.31) & (X < 0.9)
    counting, lebesgue = (QuasiInterpolant(BREAKS, X, 2, m).functionals @ values for m in MEASURES)
    # The hat function at 0.9 reads the line that fits best on [0.31, 0.9], at 0.9.
    assert counting[5] == pytest.approx(np.polyval(np.polyfit(X[inside], values[inside], 1), 0.9))
    through = make_interp_spline(X[inside], values[inside], 1)
    integral, _ = quad(
        lambda t: through(t) * (6 * (t - 0.31) / 0.59 - 2), 0.31, 0.9, points=X[inside]
    )
    assert lebesgue[5] == pytest.approx(integral / 0.59)


@orders
@pytest.mark.parametrize("p", [1, 2])
def test_the_two_sides_of_the_stability_theorem_stay_close(order, p):
    rng, ratios = np.random.default_rng(0), []
    for _ in range(20):
        breaks = np.r_[0, np.cumsum(10 ** rng.uniform(-7, 0, 15))]
        breaks /= breaks[-1]
        knots, grid = knot_sequence(breaks, order), np.linspace(breaks[:-1], breaks[1:], 81)[1::2].T
        coefficients = rng.normal(size=14 + order) * 10 ** rng.uniform(-3, 3, 14 + order)
        values = BSpline(knots, coefficients, order - 1)(grid)
        found = (
            QuasiInterpolant(breaks, grid.ravel(), order, "lebesgue").functionals @ values.ravel()
        )
        longest = [np.diff(knots[j : j + order + 1]).max() for j in range(14 + order)]
        ratios.append(
            longest @ np.abs(found) ** p / (np.diff(breaks) @ np.mean(np.abs(values) ** p, 1))
        )
    assert 0.5 < min(ratios) <= max(ratios) < 5**order


def test_noise_variances_are_those_of_the_dense_operators():
    fine, coarse = (QuasiInterpolant(b, X, 3) for b in (BREAKS, BREAKS[[0, 3, 7]]))
    a, b = fine(np.eye(len(X))), coarse(np.eye(len(X)))
    assert np.allclose(fine.covariance(coarse), np.diag(a @ b.T))
    assert np.allclose(fine.diagonal(), np.diag(a))
