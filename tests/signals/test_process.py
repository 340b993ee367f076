"""``adaptive``: one value for each vertex."""

import numpy as np
import pandas as pd
import pytest

from spechdc import Hierarchy, clean, dsbm
from spechdc.report.scores import snr_db
from spechdc.signals.process.moments import by_moments
from spechdc.signals.process.posterior import posterior
from spechdc.signals.process.terms import terms_of

rng = np.random.default_rng
TREE = Hierarchy(*dsbm(300, 3, p=0.1, q=0.01, random_state=0))
TRUE = 20.0 + 10 * TREE.labels[0]
HIDDEN = np.arange(300) % 2 == 0


def gain(noisy, **options):
    return snr_db(TRUE, clean(noisy, TREE, **options).values) - snr_db(TRUE, noisy)


@pytest.mark.parametrize("seed", range(3))
def test_the_posterior_is_the_dense_formula(seed):
    r, seen = rng(seed), ~HIDDEN
    terms = [(term, r.uniform(0, 0.2)) for term in terms_of(TREE, None).values()]
    dense = 1 + sum(size * term.covariance(np.arange(300), 300) for term, size in terms)
    rest = r.uniform(0.2, 0.6, 300)
    y = np.where(seen, r.multivariate_normal(0 * rest, dense + np.diag(rest)), np.nan)
    inverse = np.linalg.inv((dense + np.diag(rest))[seen][:, seen])
    found, cross = posterior(terms, y, rest, TREE.graph.n_edges), dense[:, seen]
    assert np.allclose(found.mean, cross @ inverse @ y[seen], atol=0.02)
    variance = dense.diagonal() - np.sum(cross @ inverse * cross, axis=1)
    assert np.mean(found.variance / variance) == pytest.approx(1, abs=0.1)
    assert np.corrcoef(found.z, inverse @ y[seen] / inverse.diagonal() ** 0.5)[0, 1] > 0.98


def test_rounded_values_counts_and_a_sigma_for_each_vertex():
    assert gain(rng(0).normal(TRUE, 5).round()) > 10
    assert gain(rng(0).poisson(TRUE), scale="counts") > 10
    sigma = np.where(HIDDEN, 1.0, 20.0)
    noisy = rng(0).normal(TRUE, sigma)
    assert gain(noisy, sigma=np.r_[np.nan, sigma[1:]]) > gain(noisy, sigma=sigma.mean()) + 6


def test_a_log_scale_is_used():
    values = np.exp(rng(0).normal(2.0 * TREE.labels[0], 2))
    found = clean(np.where(HIDDEN, np.nan, values), TREE, sigma=0, scale="log")
    assert (found.low[HIDDEN] > 0).all() and (found.values == values)[~HIDDEN].all()
    assert np.mean(np.log(found.values / values)[HIDDEN] ** 2) < 5


def test_the_table_has_every_vertex_when_only_the_known_ones_are_given():
    values = rng(0).normal(TRUE, 2)
    found = clean(pd.Series(values, name="rate").iloc[::3], TREE, sigma=0)
    table = found.table()
    assert len(found.values) == 100 and table.vertex.tolist() == list(range(300))
    assert (table.filled == table.given.isna()).all() and table.filled.sum() == 200
    assert 0.8 < np.mean(((table.low < values) & (values < table.high))[table.filled]) < 0.98
    assert found.error == pytest.approx(np.abs(table.value - values)[table.filled].mean(), rel=0.25)


def test_a_wild_value_is_the_oddest_and_stays_and_spoils_no_other():
    noisy = np.r_[1e4, rng(0).normal(TRUE, 1)[1:]]
    table = clean(noisy, TREE).table()
    assert not table.replaced.any() and table.oddness.idxmax() == 0 and table.value[0] == 1e4
    assert table.expected[0] == pytest.approx(TRUE[0], abs=1)
    assert np.abs(table.value - TRUE)[1:].max() < 0.5


def test_a_long_tailed_remainder_is_true_variation_unless_the_user_says_otherwise():
    exact = TRUE + rng(0).lognormal(0, 1, 300)
    assert np.array_equal(clean(exact, TREE).values, exact) and "sigma" in str(clean(exact, TREE))
    assert np.median(np.abs(clean(exact, TREE, sigma="unexplained").values - exact)) > 0.3


@pytest.mark.parametrize("usual", [0.005, 0.2])
def test_rates_of_small_places_move_and_those_of_large_ones_stay(usual):
    true = usual * (1 + TREE.labels[0] / 2) * rng(0).lognormal(0, 0.2, 300)
    trials = np.where(np.arange(300) % 5, 20, 10**6)
    shares = rng(1).binomial(trials, true) / trials
    table = clean(shares, TREE, trials=trials).table()
    assert np.allclose(table.value[::5], shares[::5], rtol=0.02) and table.low.min() >= 0
    assert snr_db(true, table.value.to_numpy()) > snr_db(true, shares) + 2
    assert np.mean((table.low <= true) & (true <= table.high)) > 0.8


def test_shares_and_given_bounds_hold_for_the_intervals_too():
    shares = rng(0).binomial(12, np.array([0.02, 0.4, 0.97])[TREE.labels[0]]) / 12
    shares[::7] = np.nan
    for factor, bounds in (1, "auto"), (100, "auto"), (7, (0, 7)):
        table = clean(factor * shares, TREE, bounds=bounds).table()
        assert (table.low.min(), table.high.max()) == (0, factor)


def test_an_array_of_sigmas_goes_by_the_rows_of_the_series_beside_it():
    given = pd.Series(rng(0).normal(TRUE, 1))[::-1].rename_axis("vertex")
    sigma = 3.0 * (given.index < 100)
    assert ((clean(given, TREE, sigma=sigma).values == given) == (sigma == 0)).all()


def test_each_terms_covariance_is_that_of_its_factors():
    some = np.arange(0, 300, 7)
    for term in terms_of(TREE, None).values():
        z = term.forth(np.eye(term.width))
        z = (z - z.mean(axis=0))[some] / term.size
        assert np.allclose(term.covariance(some, 300), z @ z.T, atol=1e-3)


def test_a_gain_is_claimed_only_with_sigma():
    noisy = rng(0).normal(TRUE, 3)
    assert "gain" in str(clean(noisy, TREE, sigma=3))
    assert "gain" not in (guessed := str(clean(noisy, TREE))) and "sigma=0" in guessed


def test_features_and_direction_fill_gaps():
    own = rng(0).normal(size=(300, 2))
    filled = clean(np.where(HIDDEN, np.nan, own[:, 0]), TREE, sigma=0, features=own).values
    assert np.corrcoef(filled[HIDDEN], own[HIDDEN, 0])[0, 1] > 0.95
    place = rng(0).permutation(300)
    forward = (rng(1).random((300, 300)) < 0.05) & (place[:, None] < place)
    flat = Hierarchy(forward, 0 * place)
    filled = clean(np.where(HIDDEN, np.nan, place), flat, sigma=0).values
    assert np.corrcoef(filled[HIDDEN], place[HIDDEN])[0, 1] > 0.9


def test_the_moments_find_the_variances_that_a_signal_was_drawn_with():
    tree = Hierarchy(*dsbm(20_000, 4, p=2e-3, q=2e-4, random_state=0))
    terms, r = terms_of(tree, None), rng(0)
    noise, sides = r.uniform(0, 0.4, 20_000), 0.5 * (tree.labels[0] % 2 * 2 - 1)
    y = sides + 0.6 * terms["shared targets"].draws(1, r)[:, 0] + r.normal(0, (noise + 0.2) ** 0.5)
    found = by_moments(terms, np.where(r.random(20_000) < 0.1, np.nan, y), noise)
    drawn = {"level 1": 0.25, "shared targets": 0.36}
    assert found == pytest.approx([*(drawn.get(name, 0) for name in terms), 0.2], abs=0.06)
    degrees = np.log1p(tree.graph.out_degree)
    noisy = r.normal(degrees, degrees.std() / 2)
    assert snr_db(degrees, clean(noisy, tree).values) - snr_db(degrees, noisy) > 15
    assert np.array_equal(clean(sides, tree).values, sides)
