"""``clean`` on series as they come: with outages, codes, events, counts and unseen vertices."""

import numpy as np
import pandas as pd
import pytest
from helpers import shared, slow
from hypothesis import given, settings
from hypothesis import strategies as st

from spechdc import Digraph, Hierarchy, clean, denoise, dsbm
from spechdc.signals.codes import find_codes
from spechdc.signals.series.carry import _memory, carried
from spechdc.studies.series import compare

GRAPH, TRUTH = dsbm(60, 3, 0.4, 0.02, random_state=0)
TREE = Hierarchy(GRAPH, TRUTH)
WAVES = np.sin(np.arange(120) / 8 + 2 * TRUTH[:, None])
NOISY = np.random.default_rng(1).normal(WAVES, 0.3)
CHANCE = np.random.default_rng(2).random(WAVES.shape)

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def error(estimate, truth=WAVES):
    return np.sqrt(np.mean((estimate - truth) ** 2))


@pytest.mark.parametrize(
    ("name", "case", "most"),
    [
        slow("aqi36", {"gaps": "published", "months": [3, 6, 9, 12]}, 10.5),
        ("colorado", {"gaps": "blackouts"}, 130_000),
        slow("colorado", {"gaps": "vertices", "draws": 10}, 60_000),
    ],
)
def test_real_gaps(name, case, most):
    found = compare(name, case, shared("benchmarks"))
    assert found["error"] < most and 0.8 < found["coverage"] < 0.96


@pytest.mark.parametrize(
    ("name", "case", "least"),
    [("hangzhou", {"thinned": 0.05}, 6.5), ("danube", {"relative": 0.2}, 7)],
)
def test_real_counts_and_relative_noise(name, case, least):
    found = compare(name, case, shared("benchmarks"))
    assert found["dB"] > max(least, found["dB, as reported"] - 1.5)


def test_the_study_of_cost():
    found = compare("small", {"vertices": 400, "columns": 100}, None)
    assert found["dB, sigma estimated"] > 10


def test_carrying_is_the_dense_gaussian_formula():
    seen = CHANCE[:2] < 0.6
    rho, share = (x[0, 0] for x in _memory(NOISY[:2] * seen, seen))
    kernel, mine = share * rho ** np.abs(np.arange(120) - np.arange(120)[:, None]), seen[0]
    dual = np.linalg.solve(kernel[mine][:, mine] + (1 - share) * np.eye(mine.sum()), NOISY[0, mine])
    assert np.allclose(carried(NOISY[:2], seen)[0], kernel[:, mine] @ dual)


@settings(max_examples=8)
@given(st.integers(0, 59), st.integers(0, 119), st.sampled_from([-1e12, -9999, 4, 30, 1e5]))
def test_one_cell_moves_the_others_little(row, column, value):
    changed = NOISY.copy()
    changed[row, column] = value
    moved = denoise(changed, TREE) - denoise(NOISY, TREE)
    moved[row, column] = 0
    assert error(moved, 0) < 0.02 and np.abs(moved).max() < 0.5


@pytest.mark.parametrize(("factor", "shift"), [(-3, 0), (1e-150, 0), (1e150, 0), (1, 1e4)])
def test_scaling_and_shifting(factor, shift):
    gappy = np.where(CHANCE < 0.1, np.nan, NOISY)
    moved = (denoise(gappy * factor + shift, TREE) - shift) / factor
    assert error(moved, denoise(gappy, TREE)) < 0.02


@pytest.mark.parametrize("gaps", [CHANCE < 0.2, CHANCE < 0.9, np.arange(120) % 2 > 0 * CHANCE])
def test_intervals_cover_and_the_fill_beats_straight_lines(gaps):
    found = clean(np.where(gaps, np.nan, NOISY), TREE)
    least = 0.8 if gaps.mean() > 0.8 else 0.85  # with a tenth seen, draws range from .81 to .87
    assert least < np.mean(((found.low < NOISY) & (found.high > NOISY))[gaps]) < 0.98
    lines = np.array(
        [np.interp(range(120), np.flatnonzero(s), y[s]) for y, s in zip(NOISY, ~gaps, strict=True)]
    )
    assert error(found.values[gaps], WAVES[gaps]) < 0.7 * error(lines[gaps], WAVES[gaps])
    assert np.isnan(found.low[~gaps]).all()
    assert found.error <= found.straight_line_error and np.array_equal(found.filled, gaps)
    assert found.period == 0  # the wave does not fit three times


def test_a_code_is_a_gap_unless_the_user_says_otherwise():
    coded = np.where(CHANCE < 0.03, -9999, NOISY)
    with pytest.warns(UserWarning, match="-9999 stands"):
        found = clean(coded, TREE)
    assert error(found.values) < 0.12 and np.array_equal(found.filled, coded == -9999)
    assert np.array_equal(clean(coded, TREE, na=-9999).values, found.values)
    assert not clean(coded, TREE, na=None).filled.any()


@pytest.mark.parametrize("seed", range(5))
def test_ordinary_extremes_are_no_codes(seed):
    rng = np.random.default_rng(seed)
    tables = [
        rng.poisson(rng.lognormal(0, 2, (50, 1)), (50, 99)),
        rng.normal(9, 4, (50, 99)).round(),
    ]
    for table in [*tables, np.minimum(rng.exponential(30, (50, 99)), 99)]:
        assert not find_codes(table * 1.0)


@pytest.mark.parametrize("rows", [TRUTH >= 0, TRUTH == 1])
def test_a_shared_event_stays(rows):
    event = 40.0 * np.outer(rows, np.arange(120) == 60)
    found = clean(NOISY + event, TREE)
    assert not found.spikes.any() and error(found.values, WAVES + event) < 0.15


def test_a_small_vertex_is_judged_in_its_own_size():
    size = np.where(np.arange(60) == 0, 0.01, 1)[:, None]
    assert error(denoise(NOISY * size, TREE)[0] * 100, WAVES[0]) < 0.2


def test_counts_are_recognised_and_stay_non_negative():
    rates = 0.5 * np.exp(1.5 * WAVES)
    found = clean(counts := np.random.default_rng(0).poisson(rates), TREE)
    assert found.scale == "counts" and found.values.min() >= 0
    assert error(found.values, rates) < error(counts, rates) / 2


def test_noise_alone_is_no_series():
    found = clean(CHANCE[:, :20], TREE)
    assert found.kind == "separate" and np.array_equal(found.values, CHANCE[:, :20])


def test_a_gross_fault_hides_no_smaller_one_and_a_lasting_level_is_none():
    series = 1000 + 150 * WAVES + 25 * (NOISY - WAVES)
    series[5, [30, 80]], series[9, 40:50] = (9500, -400), 5000
    found = clean(series, TREE)
    assert np.argwhere(found.spikes).tolist() == [[5, 30], [5, 80]]
    assert np.allclose(found.values[9, 42:48], 5000, rtol=0.05)
    assert found.table().oddness.idxmax() == 5 * 120 + 30


def test_dated_columns_keep_their_spacing_in_any_order():
    kept = np.random.default_rng(0).permutation(np.r_[:50, 70:120])
    frame = pd.DataFrame(WAVES[:, kept], columns=pd.date_range("2024", periods=120)[kept])
    frame = frame.mask(np.tile(kept == 49, (60, 1)))
    filled = clean(frame, TREE, sigma=0).values.to_numpy()[:, kept == 49]
    closed_up = (WAVES[:, [48]] + WAVES[:, [70]]) / 2  # as if the 20 absent days were not there
    assert error(filled, WAVES[:, [49]]) < error(closed_up, WAVES[:, [49]]) / 5


def test_an_unseen_gauge_is_the_sum_of_those_upstream():
    below, rng = (np.arange(1, 63) - 1) // 2, np.random.default_rng(0)
    river = np.zeros((63, 63))
    river[np.arange(1, 63), below] = 1
    flow = np.linalg.solve(np.eye(63) - river.T, rng.uniform(0.9, 1.1, (63, 1)) * (3 + WAVES[0]))
    given = np.where(np.isin(np.arange(63), [1, 5, 12])[:, None], np.nan, flow)
    with pytest.warns(UserWarning, match="estimated from the graph"):
        found = clean(given, Hierarchy(Digraph(river), np.zeros(63, int)))
    assert found.estimated.tolist() == [1, 5, 12] and np.allclose(found.values, flow, 0.05)


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("times", [1, 2, 5, 30])
@pytest.mark.parametrize("share", [0.02, 0.5, 1])
def test_any_table_gives_finite_values(times, share):
    for values in NOISY, 0 * NOISY, CHANCE.round():
        gappy = np.where(share > CHANCE, values, np.nan)[:, :times]
        gappy[0, 0] = values[0, 0]
        for kind in "series", "related":
            assert np.isfinite(clean(gappy, TREE, kind=kind).values).all()
