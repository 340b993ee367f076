import numpy as np
import pytest
from helpers import LEVELS, dataset
from scipy.special import xlogy
from scipy.stats import dirichlet_multinomial
from sklearn.metrics import adjusted_rand_score as ari

from spechdc import Digraph, SpecHDC, dsbm, nested_dsbm
from spechdc.blocks.beliefs.balance import Balance, Profiles
from spechdc.blocks.beliefs.search import join, merge_losses
from spechdc.blocks.graph.edges import half_edges
from spechdc.graphs.digraph import loopless
from spechdc.report.scores import calibration_error, correct


@pytest.mark.parametrize(
    ("p", "q", "eta", "target"), [(0.0045, 0.0045, 0, 0.97), (0.009, 0.0045, 0.24, 0.45)]
)
def test_accuracy_and_calibration_on_sparse_graphs(p, q, eta, target):
    graph, truth = dsbm(5000, 5, p, q, eta, random_state=0)
    model = SpecHDC((5, 10)).fit(graph)
    assert ari(truth, model.labels_) >= target
    assert (
        calibration_error(model.confidence_, correct(truth, model.labels_, np.full(5000, -1)))
        < 0.05
    )
    assert np.allclose(model.predict_proba().max(axis=1), model.confidence_)


@pytest.mark.slow
@pytest.mark.parametrize(("name", "target"), [("blog", 0.78), ("cora", 0.29)])
def test_accuracy_on_real_graphs(name, target):
    data = dataset(name)
    models = (SpecHDC(LEVELS[name], random_state=seed) for seed in range(5))
    assert np.mean([ari(data.classes, model.fit_predict(data.graph)) for model in models]) >= target


@pytest.mark.parametrize("shape", [{"sizes": [10, 5, 3, 1, 1]}, {"degree_tail": 2}])
def test_uneven_graphs(shape):
    graph, truth = dsbm(1500, 5, 0.06, 0.012, 0.05, random_state=0, **shape)
    assert ari(truth, SpecHDC((5,)).fit_predict(graph)) > 0.95


@pytest.mark.parametrize("planted", [(2, 4), (2, 6), (3, 9)])
@pytest.mark.parametrize("given", [False, True])
def test_both_planted_levels_are_recovered(planted, given):
    graph, truth = nested_dsbm(900, planted, 0.2, 0.05, 0.008, random_state=0)
    found = SpecHDC(planted if given else "auto").fit(graph).hierarchy_.labels
    assert min(ari(*pair) for pair in zip(truth, found, strict=True)) > 0.97


def test_weights_count_and_their_unit_does_not():
    rng, truth = np.random.default_rng(0), np.arange(400) % 4
    matrix = (
        (rng.random((400, 400)) < 0.07)
        * np.where(truth[:, None] == truth, 8, 1)
        * rng.lognormal(0, 1.5, (400, 400))
    )
    trees = [SpecHDC((4, 8)).fit(matrix * unit).hierarchy_.labels for unit in (1, 3.7e-9, 1e12)]
    assert ari(truth, trees[0][0]) > 0.95
    assert (trees[0] == trees[1]).all() and (trees[0] == trees[2]).all()


@pytest.mark.parametrize("k", range(2, 11))
def test_auto_finds_the_planted_count(k):
    p, q, eta = (0.25, 0.025, 0.1) if k % 2 else (0.15, 0.15, 0.02)
    assert SpecHDC().fit(dsbm(600, k, p, q, eta, random_state=k)[0]).levels_ == (k,)


@pytest.mark.parametrize("degree_tail", [None, 2])
def test_a_random_graph_is_called_random(degree_tail):
    graph, _ = dsbm(800, 1, 0.02, 0, degree_tail=degree_tail, random_state=0)
    with pytest.warns(UserWarning, match="no more cluster structure"):
        assert SpecHDC().fit(graph).levels_ == (1,)
    with pytest.warns(UserWarning, match="may be noise"):
        SpecHDC((3,)).fit(graph)


def test_edge_types_worked_by_hand():
    # 0→1 and 1→2 one way; 0↔2 mutual.
    pairs = half_edges(loopless(Digraph([[5, 1, 1], [0, 0, 1], [1, 0, 0]])))
    profiles = Profiles(pairs)
    assert profiles.rows[profiles.which].tolist() == [[0, 1, 1], [1, 1, 0], [1, 0, 1]]
    assert (pairs.opposite.tolist(), pairs.n_half_edges) == ([1, 0, 2], 6)


def test_balance_is_scipys_dirichlet_multinomial():
    graph, truth = dsbm(60, 2, 0.4, 0.4, 0.1, random_state=0)
    profiles = Profiles(half_edges(loopless(graph)))
    balance, degrees = Balance(profiles), profiles.rows[profiles.which].astype(int)
    table = balance.update(np.eye(2)[truth])[profiles.which]
    first, second = (
        dirichlet_multinomial.logpmf(degrees, balance.concentration * s, degrees.sum(1))
        for s in balance.shares
    )
    assert np.allclose(table[:, 0] - table[:, 1], first - second, atol=1e-4)


def test_merge_losses_are_differences_of_the_likelihood():
    def likelihood(pairs):
        degree = pairs.sum(axis=(0, 2))
        return xlogy(pairs, pairs).sum() / 2 - xlogy(degree, degree).sum()

    counts = np.random.default_rng(0).integers(0, 30, (4, 4)).astype(float)
    pairs = np.stack([counts, counts.T])
    for r, s in (0, 1), (3, 1):
        assert merge_losses(pairs)[r, s] == pytest.approx(
            likelihood(pairs) - likelihood(join(pairs, r, s)[0])
        )
