"""Features with known labels and without, where they inform and where they do not."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest
from helpers import assert_tree, dataset, shared, slow
from scipy import sparse
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import adjusted_mutual_info_score as ami
from sklearn.metrics import adjusted_rand_score as ari

from spechdc import SpecHDC, dsbm, read_graph, read_labels
from spechdc.classes.splits import sample_known

pytestmark = pytest.mark.filterwarnings("ignore:.*no more cluster structure")


def around(truth, apart, columns=10):
    rng = np.random.default_rng(0)
    means = apart * rng.normal(size=(truth.max() + 1, columns))
    return rng.normal(means[truth])


def accuracies(graph, truth, features, share, seeds=2):
    """Of both, of the graph alone, and of a logistic regression on the features alone."""
    scores = []
    for seed in range(seeds):
        known, model = sample_known(truth, share, seed), SpecHDC((truth.max() + 1,))
        peer = LogisticRegression(max_iter=500).fit(features[known >= 0], known[known >= 0])
        guesses = [model.fit_predict(graph, known, x) for x in (features, None)]
        scores.append([(g == truth)[known < 0].mean() for g in [*guesses, peer.predict(features)]])
    return np.mean(scores, axis=0)


@pytest.mark.parametrize(
    ("p", "q", "eta", "apart", "lead"),
    [
        (0.018, 0.005, 0.5, 0.5, 0.05),
        slow(0.015, 0.015, 0.15, 0.4, 0.05),
        (0.01, 0.01, 0.5, 0.6, -0.02),
        (0.03, 0.005, 0.5, 0, -0.01),
    ],
    ids=["communities", "direction", "features alone", "graph alone"],
)
def test_both_are_as_good_as_the_better(p, q, eta, apart, lead):
    graph, truth = dsbm(800, 4, p, q, eta, random_state=0)
    both, *alone = accuracies(graph, truth, around(truth, apart), 0.1)
    assert both > max(alone) + lead


def test_noise_does_not_take_over_where_no_label_can_be_held_out():
    graph, truth = dsbm(400, 4, 0.15, 0.15, 0, random_state=0)
    labels = SpecHDC((4,)).fit_predict(graph, sample_known(truth, 1e-9, 0), around(truth, 0, 20))
    assert (labels == truth).mean() > 0.95


@pytest.mark.slow
def test_words_on_web_pages():
    data = dataset("wisconsin")
    both, *alone = accuracies(data.graph, data.classes, data.words, 0.5, seeds=4)
    assert both > max(alone) - 0.01


@pytest.mark.slow
def test_citations_with_words():
    graph = read_graph(shared("benchmarks/cora_ml/edges.csv.gz"))
    truth = read_labels(shared("benchmarks/cora_ml/truth.csv"), graph)[0]
    words, known = shared("benchmarks/cora_ml/features.npz"), sample_known(truth, 0.1, 0)
    assert (SpecHDC().fit_predict(graph, known, words) == truth)[known < 0].mean() > 0.84
    both, alone = (SpecHDC().fit(graph, features=x).hierarchy_.labels for x in (words, None))
    assert max(ami(truth, row) for row in both) > max(ami(truth, row) for row in alone)


@pytest.mark.parametrize("levels", ["auto", slow((4,)), (4, 8)])
def test_features_bring_out_clusters_too_faint_for_the_graph(levels):
    graph, truth = dsbm(2000, 4, 0.004, 0.004, 0.1, random_state=0)
    model = SpecHDC(levels).fit(graph, features=around(truth, 0.4, 20))
    attached = ~model.hierarchy_.unattached | (levels != "auto")  # one vertex has no edge
    assert_tree(model.hierarchy_.labels[:, attached], (4,) if levels == "auto" else levels)
    assert ari(truth, model.labels_) > 0.6 > 0.3 > ari(truth, SpecHDC(levels).fit_predict(graph))


@pytest.mark.parametrize("kind", ["numbers", "marks", "groups of their own", "constant"])
@pytest.mark.parametrize("q", [0.008, 0.03])
def test_unrelated_features_leave_the_tree_as_it_is(kind, q):
    graph, rng = dsbm(600, 3, 0.03, q, 0.5, random_state=0)[0], np.random.default_rng(1)
    features = {
        "numbers": rng.standard_cauchy((600, 30)),
        "marks": sparse.random_array((600, 2000), density=0.01, rng=rng),
        "groups of their own": around(rng.integers(5, size=600), 3),
        "constant": np.ones(600),
    }[kind]
    both, alone = (SpecHDC().fit(graph, features=x).hierarchy_ for x in (features, None))
    assert np.array_equal(both.labels, alone.labels)
    assert not both.summary().distinctive_features.any()


def test_the_summary_names_what_sets_a_cluster_apart():
    (graph, truth), rng = dsbm(300, 3, 0.3, 0.02, random_state=0), np.random.default_rng(0)
    table = pd.DataFrame({
        "height": rng.normal(truth * 3) * 1e-9,
        "colour": np.where(truth == 1, "red", rng.choice(["blue", "grey"], 300)),
        "luck": rng.normal(size=300),
    })  # fmt: skip
    model = SpecHDC().fit(graph, features=table.iloc[:-30].set_axis(np.arange(270)))
    named = model.hierarchy_.summary().distinctive_features[model.labels_].set_axis(truth)
    assert named[0].iloc[0].startswith("height (low)")
    assert named[2].iloc[0].startswith("height (high)")
    assert named[1].iloc[0] == "colour = red (100%)" and "luck" not in "".join(named)


def test_sparse_features_stay_sparse():
    (graph, truth), rng = dsbm(3000, 3, 0.01, 0.002, random_state=0), np.random.default_rng(0)
    words = sparse.random_array((3000, 200_000), density=1e-4, rng=rng)
    tracemalloc.start()
    SpecHDC((3,)).fit(graph, sample_known(truth, 0.1, 0), words).hierarchy_.summary()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 3000 * 200_000 / 4


def test_other_methods_say_that_they_ignore_features():
    graph, truth = dsbm(90, 3, 0.5, 0.02, random_state=0)
    with pytest.warns(UserWarning, match="only 'refined' fits to features"):
        assert ari(truth, SpecHDC((3,), "paper").fit_predict(graph, features=truth)) == 1
