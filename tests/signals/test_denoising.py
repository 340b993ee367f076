import numpy as np
import pytest
from helpers import LEVELS, dataset, slow
from scipy import sparse
from scipy.optimize import minimize

from spechdc import Hierarchy, SpecHDC, decompose, denoise, dsbm
from spechdc.report.scores import snr_db
from spechdc.signals.benchmark_signals import add_noise, benchmark_signals
from spechdc.signals.shrinkage import shrink
from spechdc.signals.simplex import simplex_minimum
from spechdc.studies.denoisers import denoising_rows
from spechdc.studies.tuned_filters import tikhonov

GRAPH, TRUTH = dsbm(1000, 5, 0.01, 0.04, 0.1, random_state=0)
TREE = Hierarchy(GRAPH, [TRUTH, 2 * TRUTH + np.arange(1000) % 2])
CLEAN = TRUTH + 1.0
NOISY = np.random.default_rng(0).normal(CLEAN, 0.5)

methods = pytest.mark.parametrize("method", ["adaptive", "paper"])


def gain(clean, noisy, estimate):
    return snr_db(clean, estimate) - snr_db(clean, noisy)


@pytest.mark.parametrize("name", ["cornell", "texas", "wisconsin", slow("cora"), slow("squirrel")])
def test_real_graphs_against_the_baselines(name):
    data = dataset(name)
    tree = SpecHDC(LEVELS[name], "paper", 1, 0.1, LEVELS[name][0]).fit(data.graph).hierarchy_
    task = {
        "seed": 0,
        "noise_percent": [10],
        "denoisers": ["adaptive", "paper from level 1", "mean", "tikhonov"],
    }
    gains = [
        row["value"]
        for row in denoising_rows(vars(data), tree.labels, task)
        if row["metric"] == "gain_db"
    ]
    for ours, *others in np.reshape(gains, (-1, 4)):
        assert ours > max(others) - (1 if data.graph.n_vertices < 500 else 0.5)


@pytest.mark.parametrize("signal", ["classes", "smooth"])
def test_sigma_and_the_gain_are_estimated_well(signal):
    clean = benchmark_signals(GRAPH, TRUTH, 0)[signal]
    noisy, sigma = add_noise(clean, 0.15, 0)
    estimate, (info,) = denoise(noisy, TREE, return_info=True)
    # On a dense graph, a short walk looks much like noise, so less may be removed.
    least = 0.9 if signal == "classes" else 0.3
    assert least < info.sigma / sigma < 1.1 and info.identifiable
    assert sum(info.weights.values()) == pytest.approx(1)
    assert np.isnan(info.gain_db)
    told, (info,) = denoise(noisy, TREE, sigma=sigma, return_info=True)
    assert gain(clean, noisy, estimate) > (gain(clean, noisy, told) - 1.5 if least > 0.5 else 1)
    assert info.gain_db == pytest.approx(gain(clean, noisy, told), rel=0.3, abs=0.5)


def test_an_unknown_sigma_costs_little_where_the_gain_is_large():
    clean = np.tile(CLEAN[:, None], 24)
    noisy, sigma = add_noise(clean, 0.05, 0)
    assert (
        snr_db(clean, denoise(noisy, TREE)) > snr_db(clean, denoise(noisy, TREE, sigma=sigma)) - 1.5
    )


def test_a_signal_without_structure_is_left_alone():
    white = np.random.default_rng(1).normal(size=1000)
    assert np.array_equal(denoise(white, TREE), white)


@methods
def test_clean_signals_come_back(method):
    for clean in CLEAN, TREE.labels[1] ** 1.5, np.full(1000, 3.0):
        assert np.allclose(denoise(clean, TREE, method), clean, atol=1e-4)


@methods
@pytest.mark.parametrize(("scale", "shift"), [(-3, 100), (1e-200, 0), (1e200, 0)])
def test_scaling_and_shifting(method, scale, shift):
    moved = denoise(NOISY * scale + shift, TREE, method)
    assert np.allclose((moved - shift) / scale, denoise(NOISY, TREE, method), atol=1e-3)


@methods
def test_columns_are_independent_and_gaps_are_filled(method):
    gappy = np.where(np.arange(1000) % 3 == 0, np.nan, NOISY)
    together, info = denoise(np.c_[NOISY, gappy, -NOISY], TREE, method, return_info=True)
    assert np.allclose(together[:, 0], denoise(NOISY, TREE, method), atol=0.01)
    assert (info[1].filled == np.isnan(gappy)).all() and not info[0].filled.any()
    assert np.std((together[:, 1] - CLEAN)[info[1].filled]) < (
        0.15 if method == "adaptive" else 0.4
    )


def test_order_one_decomposition_is_cluster_means():
    parts = decompose(NOISY, TREE, order=1)
    for level, labels in enumerate(TREE.labels):
        assert np.allclose(
            parts.approximations[level], (np.bincount(labels, NOISY) / np.bincount(labels))[labels]
        )
    assert np.allclose(parts.approximations[0] + parts.details.sum(axis=0), NOISY)


@pytest.mark.parametrize("start", [1, 2])
def test_paper_keeps_the_start_level_when_all_details_are_noise(start):
    estimate = denoise(
        NOISY, TREE, "paper", 1e6, start_level=start, shrinkage="hard", measure="lebesgue"
    )
    sides = [
        decompose(NOISY, TREE, side, measure="lebesgue").approximations[start - 1]
        for side in ("in", "out")
    ]
    assert np.allclose(estimate, np.mean(sides, axis=0))


def test_thresholds_worked_by_hand():
    detail, variance = np.array([[3.0], [-0.5]]), np.full((2, 1), 1 / (2 * np.log(2)))
    assert np.allclose(shrink(detail, variance, 2, "soft").ravel(), [2, 0])
    assert np.allclose(shrink(detail, variance, 2, "hard").ravel(), [3, 0])
    assert np.allclose(shrink(np.full((50, 1), 2.0), np.ones((50, 1)), 50, "local"), 1.5)


def test_an_order_that_amplifies_noise_warns():
    with pytest.warns(UserWarning, match="multiplies the noise"):
        denoise(NOISY, Hierarchy(GRAPH, np.arange(1000) % 150), "paper", order=4)


def test_tikhonov_solves_the_dense_system():
    values, both = NOISY - 3, GRAPH.adjacency + GRAPH.adjacency.T
    found = tikhonov(GRAPH, values[:, None], 5.0)
    system = np.eye(1000) + 5 / both.sum(0).mean() * sparse.csgraph.laplacian(both).toarray()
    assert np.allclose(found[:, 0], np.linalg.solve(system, values), atol=2e-3)


def test_mixture_weights_match_a_general_optimiser():
    rng = np.random.default_rng(0)
    errors, price = rng.normal(size=(30, 6)) + rng.normal(size=(30, 1)), rng.uniform(0, 15, 6)
    gram = errors.T @ errors
    best = minimize(
        lambda w: w @ gram @ w + 2 * w @ price,
        np.full(6, 1 / 6),
        bounds=[(0, 1)] * 6,
        constraints={"type": "eq", "fun": lambda w: w.sum() - 1},
        tol=1e-12,
    )
    assert np.allclose(simplex_minimum(gram, price), best.x, atol=1e-3)


@pytest.mark.parametrize(
    ("signal", "options", "message"),
    [
        (NOISY[:-1], {}, "each of the 1000 vertices"),
        (np.r_[np.inf, NOISY[1:]], {}, "infinite at vertex 0"),
        (NOISY * np.nan, {}, "no values"),
        (NOISY, {"sigma": -1}, "sigma"),
        (NOISY, {"method": "best"}, "method"),
        (NOISY, {"method": "paper", "start_level": 3}, "start_level"),
    ],
)
def test_bad_signals(signal, options, message):
    with pytest.raises(ValueError, match=message):
        denoise(signal, TREE, **options)
