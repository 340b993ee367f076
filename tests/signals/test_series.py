"""``joint`` and ``auto``."""

import numpy as np
import pytest
from helpers import LEVELS, dataset, shared, slow
from scipy.ndimage import gaussian_filter1d

from spechdc import Hierarchy, SpecHDC, clean, denoise, dsbm
from spechdc.signals.series.candidates import low_rank
from spechdc.signals.series.reading import kind_of
from spechdc.studies.series import compare

GRAPH, TRUTH = dsbm(80, 4, 0.4, 0.02, random_state=0)
TREE, RNG = Hierarchy(GRAPH, TRUTH), np.random.default_rng(0)
WAVES = 3 * gaussian_filter1d(RNG.standard_normal((4, 200)), 3, axis=1)[TRUTH] + TRUTH[:, None]
NOISE = RNG.standard_normal(WAVES.shape)
UNITS = 10.0 ** RNG.uniform(-3, 4, 200)


@pytest.fixture(autouse=True)
def same_draws_in_any_order():
    before = RNG.bit_generator.state
    yield
    RNG.bit_generator.state = before


def error(estimate, clean=WAVES):
    return np.sqrt(np.mean((estimate - clean) ** 2))


@pytest.mark.parametrize(
    ("name", "columns", "gaps"), [slow("metr_la", 288, 1), ("danube", 365, 0.95)]
)
def test_real_series_beside_the_rivals(name, columns, gaps):
    found = compare(name, {"columns": columns}, shared("benchmarks"))
    best = max(value for key, value in found.items() if "rival" in key)
    assert found["dB, sigma given"] > best + 0.5 and found["dB, sigma estimated"] > best - 0.5
    assert found["dB, with spikes"] > best - 2.5
    assert found["error in gaps, over linear interpolation's"] < gaps


def test_low_rank_is_the_dense_formula():
    matrix = RNG.standard_normal((300, 3)) @ RNG.standard_normal((3, 500)) + RNG.standard_normal(
        (300, 500)
    )
    left, sizes, right = np.linalg.svd(matrix, full_matrices=False)
    y = sizes / 500**0.5
    kept = np.sqrt(np.maximum((y**2 - 1.6) ** 2 - 2.4, 0)) / y * 500**0.5 * (y > 1 + 0.6**0.5)
    assert error(low_rank(matrix), left * kept @ right) < 0.02


def test_the_columns_relation_is_found():
    noisy = WAVES + 0.5 * NOISE
    assert kind_of(noisy) == kind_of(noisy * UNITS) == "series"
    assert kind_of(noisy[:, RNG.permutation(200)] * UNITS) == "related"
    assert kind_of(NOISE * UNITS) == kind_of(noisy[:, :3]) == "separate"


@pytest.mark.parametrize("given", [True, False])
@pytest.mark.parametrize("order", [np.arange(200), RNG.permutation(200)])
def test_units_do_not_matter(order, given):
    noisy = (WAVES + 0.5 * NOISE)[:, order] * UNITS
    estimate = denoise(noisy, TREE, sigma=0.5 * UNITS if given else None)
    assert error(estimate / UNITS, WAVES[:, order]) < 0.2


@pytest.mark.parametrize("given", [True, False])
def test_each_vertex_may_have_its_own_noise(given):
    sigma = np.where(np.arange(80) % 2, 0.05, 1.0)
    estimate = denoise(WAVES + sigma[:, None] * NOISE, TREE, sigma=sigma if given else None)
    assert error(estimate[1::2], WAVES[1::2]) < 0.06 and error(estimate) < 0.15


def test_single_gaps_runs_and_whole_vertices_and_times():
    gaps = RNG.random(WAVES.shape) < 0.1
    gaps[5, 50:120] = gaps[7] = gaps[:, 33] = True
    estimate, info = denoise(np.where(gaps, np.nan, WAVES), TREE, sigma=0, return_info=True)
    assert np.array_equal(estimate[~gaps], WAVES[~gaps]) and info[33].filled.all()
    assert max(error(estimate[part], WAVES[part]) for part in (5, 7, gaps)) < 0.15


def test_faults_are_listed_and_true_peaks_survive():
    faults = (RNG.random(WAVES.shape) < 0.02) * RNG.choice([-8, 8], WAVES.shape)
    estimate, info = denoise(WAVES + 0.5 * NOISE + faults, TREE, return_info=True)
    assert np.mean(np.stack([item.spikes for item in info], 1) != (faults != 0)) < 1e-3
    assert error(estimate) < 0.16
    rates = 2 * np.exp(WAVES / 2) + 60 * (RNG.random((4, 200)) < 0.02)[TRUTH]
    estimate, info = denoise(RNG.poisson(rates), TREE, return_info=True)
    assert not any(item.spikes.any() for item in info)
    assert estimate[rates > 60].mean() == pytest.approx(rates[rates > 60].mean(), rel=0.1)


@pytest.mark.parametrize("shape", [(80, 1), (80, 2), (80, 9)])
def test_joint_takes_any_table(shape):
    for values in np.ones(shape), NOISE[:, : shape[1]]:
        assert np.isfinite(denoise(values, TREE, "joint")).all()


def test_unrelated_columns_are_left_to_adaptive():
    noisy = NOISE[:, :12] * UNITS[:12]
    sigma = UNITS[:12] / 2
    assert np.array_equal(
        denoise(noisy, TREE, sigma=sigma), denoise(noisy, TREE, "adaptive", sigma)
    )


@pytest.mark.parametrize("name", ["cornell", "telegram", slow("texas"), slow("wisconsin")])
def test_classes_lose_nothing_under_slight_noise_and_under_a_decibel_under_any(name):
    data = dataset(name)
    tree = SpecHDC(LEVELS[name]).fit(data.graph).hierarchy_
    for sigma, most in (0.25, 1.005), (0.5, 1.12), (1, 1.12):
        draws = [np.random.default_rng(seed).normal(data.classes, sigma) for seed in range(4)]
        left = [error(denoise(x, tree), data.classes) / error(x, data.classes) for x in draws]
        assert np.mean(left) <= most


@pytest.mark.parametrize("end", [slice(-30, None), slice(30)])
@pytest.mark.parametrize("vertices", [10, 80])
def test_a_gap_at_an_end_of_a_growing_series(end, vertices):
    series = 1.01 ** np.arange(200) * RNG.uniform(1, 3, (80, 1)) * np.exp(0.03 * NOISE)
    hidden = np.zeros(series.shape, bool)
    hidden[:vertices, end] = True
    found = clean(np.where(hidden, np.nan, series), TREE)
    assert np.mean((found.values / series)[hidden]) == pytest.approx(1, abs=0.06)
    assert np.mean(((found.low < series) & (series < found.high))[hidden]) > 0.7


def test_intervals_widen_in_a_noisy_stretch():
    late = np.arange(200) >= 165
    series, hidden = (
        WAVES + NOISE * np.where(late, 0.3, 0.1),
        (RNG.random(WAVES.shape) < 0.1) & late,
    )
    found = clean(np.where(hidden, np.nan, series), TREE)
    assert np.mean(((found.low < series) & (series < found.high))[hidden]) > 0.78


def test_resting_at_a_bound_makes_no_spikes():
    day = np.maximum(0, np.sin(2 * np.pi * np.arange(200) / 24)).round(6)
    assert clean(day * RNG.uniform(50, 100, (80, 1)) * np.exp(0.1 * NOISE), TREE).spikes.sum() < 10
