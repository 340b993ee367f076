import numpy as np
import pytest
from helpers import LEVELS, assert_tree, dataset
from scipy import sparse
from sklearn.metrics import adjusted_rand_score as ari

from spechdc import Digraph, SpecHDC, dsbm
from spechdc.classes.splits import sample_known
from spechdc.studies.references import reference_labels


def retweet_trees():
    """300 trees whose members mostly share their parent's class."""
    rng = np.random.default_rng(0)
    truth, parents = list(rng.integers(3, size=300)), []
    for vertex in range(300, 2000):
        parents.append(
            rng.choice(parents) if parents and rng.random() < 0.6 else rng.integers(vertex)
        )
        truth.append(truth[parents[-1]] if rng.random() < 0.93 else rng.integers(3))
    matrix = sparse.coo_array((np.ones(1700), (range(300, 2000), parents)), (2000, 2000))
    return Digraph(matrix), np.array(truth)


def connectome():
    rng = np.random.default_rng(0)
    truth = rng.integers(6, size=200)
    rates = rng.lognormal(0, 0.6, (6, 6))[truth][:, truth] * rng.lognormal(0, 0.7, 200)
    return Digraph(rng.poisson(rates * rng.lognormal(-1.5, 1.5, (200, 200)))), truth


def real(name):
    data = dataset(name)
    return data.graph, data.classes


GRAPHS = {
    "retweets": retweet_trees,
    "connectome": connectome,
    "50 classes": lambda: dsbm(600, 50, 0.6, 0.008, 0.3, random_state=0),
    "texas": lambda: real("texas"),
    "cora": lambda: real("cora"),
}


@pytest.mark.filterwarnings("ignore:The number of unique classes")
@pytest.mark.parametrize("name", GRAPHS)
def test_keeps_up_with_the_best_peer(name):
    pytest.importorskip("sknetwork", reason="the extra [peers] is not installed")
    graph, truth = GRAPHS[name]()
    case, scores = {"graph": graph, "levels": [truth.max() + 1]}, []
    for seed in range(2):
        known = sample_known(truth, 0.1, seed)
        guesses = [SpecHDC(case["levels"]).fit_predict(graph, known)]
        guesses += [
            reference_labels(peer, case, {}, known) for peer in ("majority", "diffusion", "link")
        ]
        scores.append([(guess == truth)[known < 0].mean() for guess in guesses])
    ours, *peers = np.mean(scores, axis=0)
    assert ours > max(peers) - 0.02


@pytest.mark.parametrize("levels", [(5, 10), "auto"])
def test_clusters_without_labels_are_discovered(levels):
    graph, truth = dsbm(750, 5, 0.12, 0.02, 0.1, random_state=0)
    known = np.where(truth < 2, sample_known(truth, 0.2, 0), -1)
    labels = SpecHDC(levels).fit_predict(graph, known)
    assert ari(truth, labels) > 0.97
    assert (labels == truth)[truth < 2].mean() > 0.97


def test_one_known_vertex_a_class_is_enough_on_a_clear_graph():
    graph, truth = dsbm(400, 4, 0.15, 0.15, 0, random_state=0)
    assert (SpecHDC((4,)).fit_predict(graph, sample_known(truth, 1e-9, 0)) == truth).mean() > 0.95


def test_a_class_of_one_vertex_at_every_level():
    graph, truth = real("texas")
    known = sample_known(truth, 0.9, 0)
    assert_tree(
        SpecHDC(LEVELS["texas"]).fit(graph, known).hierarchy_.labels, LEVELS["texas"], known
    )


def test_very_many_classes_do_without_the_pairwise_predictors(monkeypatch):
    monkeypatch.setattr("spechdc.classes.evidence.PAIRWISE_WORK", 0)
    graph, truth = dsbm(1200, 200, 0.9, 0.0001, random_state=0)
    known = np.full(1200, -1)
    known[np.unique(truth, return_index=True)[1]] = np.arange(200)
    assert 20 * graph.n_edges < 1200 * 200
    assert (SpecHDC((200,)).fit_predict(graph, known) == truth).mean() > 0.95
