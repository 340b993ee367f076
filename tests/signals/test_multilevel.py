"""The paper's denoiser against the same steps done with dense matrices, from their definitions."""

import numpy as np
import pytest
from scipy.interpolate import BSpline

from spechdc import Hierarchy, denoise, dsbm
from spechdc.signals.ordering import tree_order

N, SIGMA = 240, 0.4
GRAPH, TRUTH = dsbm(N, 4, 0.2, 0.05, 0.1, random_state=0, sizes=[4, 3, 2, 2], degree_tail=3)
TREE = Hierarchy(GRAPH, [TRUTH, 3 * TRUTH + np.arange(N) % 3])
ORDER = tree_order(TREE)
CLEAN = np.empty(N)
CLEAN[ORDER] = 2 * np.sin(np.arange(N) / 25) + 3 * (np.arange(N) % 40 == 7)  # waves and peaks
NOISY = np.random.default_rng(0).normal(CLEAN, SIGMA)


def quasi_interpolant(breaks, x, order):
    """Each B-spline takes its coefficient from a least-squares fit on its longest interval."""
    knots = np.r_[[0] * (order - 1), breaks, [1] * (order - 1)]
    basis = BSpline.design_matrix(x, knots, order - 1).toarray()
    functionals = np.zeros(basis.T.shape)
    for j in range(len(functionals)):
        i = j + np.diff(knots[j : j + order + 1]).argmax()
        inside, alive = (x > knots[i]) & (x < knots[i + 1]), np.arange(i - order + 1, i + 1)
        functionals[j, inside] = np.linalg.pinv(basis[np.ix_(inside, alive)])[j - alive[0]]
    return basis @ functionals


def one_side(degree, order, start, rule):
    lengths = (degree + 0.25 * degree.mean())[ORDER]
    ends = np.r_[0, np.cumsum(lengths)] / lengths.sum()
    x, values, operators = (ends[1:] + ends[:-1]) / 2, NOISY[ORDER], []
    for labels in TREE.labels[:, ORDER]:
        inner = ends[1:-1][labels[1:] != labels[:-1]]
        operators.append(quasi_interpolant(np.r_[0, inner, 1], x, order))
    operators.append(np.eye(N))
    estimate = operators[start - 1] @ values
    for level in range(start, 3):
        step, cells = operators[level] - operators[level - 1], (12, N)[level - 1]
        detail, variance = step @ values, SIGMA**2 * np.diag(step @ step.T)
        limit = np.sqrt(2 * np.log(cells) * variance)
        if rule == "local":
            half = max(33, 3 * N // cells) // 2
            windows = np.pad(np.arange(N), half, "symmetric")[
                np.arange(N)[:, None] + np.arange(2 * half + 1)
            ]
            estimate += detail * np.maximum(
                1 - variance[windows].sum(1) / (detail**2)[windows].sum(1), 0
            )
        elif rule == "soft":
            estimate += detail - np.clip(detail, -limit, limit)
        else:
            estimate += detail * (np.abs(detail) > limit)
    return estimate[np.argsort(ORDER)]


@pytest.mark.parametrize("rule", ["local", "soft", "hard"])
@pytest.mark.parametrize("start", [1, 2])
@pytest.mark.parametrize("order", [1, 2, 3])
def test_the_denoiser_equals_the_dense_computation(order, start, rule):
    weights = GRAPH.adjacency.toarray()
    dense = np.mean([one_side(weights.sum(axis), order, start, rule) for axis in (0, 1)], axis=0)
    found = denoise(NOISY, TREE, "paper", SIGMA, order=order, start_level=start, shrinkage=rule)
    assert np.allclose(found, dense, atol=1e-8)
    assert np.std(dense - NOISY) > 0.1 and np.corrcoef(dense, CLEAN)[0, 1] > 0.9
