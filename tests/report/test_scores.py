import networkx as nx
import numpy as np
import pytest
from scipy import sparse

from spechdc import Digraph
from spechdc.classes.splits import sample_known
from spechdc.report import scores


def test_modularity_matches_networkx():
    rng = np.random.default_rng(0)
    matrix, labels = rng.random((30, 30)) * (rng.random((30, 30)) < 0.3), np.arange(30) % 4
    groups = [set(np.flatnonzero(labels == c)) for c in range(4)]
    assert scores.partition_scores(Digraph(matrix), labels, None, None)[
        "modularity"
    ] == pytest.approx(nx.community.modularity(nx.DiGraph(matrix), groups))


def test_scores_worked_by_hand():
    truth, labels = np.array([0, 0, 0, 1, 1]), np.array([0, 0, 1, 1, 1])
    assert scores.f_measure(truth, labels) == pytest.approx((2 * 4 / 5 + 3 * 4 / 5) / 5)
    assert scores.correct(truth, 1 - labels, np.full(5, -1)).tolist() == [1, 1, 0, 1, 1]
    assert scores.correct(truth, 1 - labels, np.array([-1, -1, 0, -1, -1])).tolist() == [
        0,
        0,
        1,
        0,
        0,
    ]
    assert scores.calibration_error(
        np.array([0.9, 0.9, 0.5, 0.5]), np.array([1, 1, 1, 0])
    ) == pytest.approx(0.05)
    assert scores.rmse(np.ones(2), np.array([1.1, 0.9])) == pytest.approx(0.1)
    assert scores.snr_db(np.ones(2), np.array([1.1, 0.9])) == pytest.approx(20)


def test_accuracy_leaves_out_given_labels_and_unknown_truth():
    truth, known = np.array([0, 1, 0, 1, -1]), np.array([0, 1, -1, -1, -1])
    assert (
        scores.partition_scores(Digraph(np.ones((5, 5))), np.array([0, 1, 0, 0, 0]), truth, known)[
            "accuracy"
        ]
        == 0.5
    )


def test_nothing_overflows_at_a_million_vertices():
    n = 10**6
    truth = (np.arange(n) // (n // 2)).astype(np.int8)
    found = scores.partition_scores(Digraph(sparse.eye_array(n, k=1)), truth, truth, np.full(n, -1))
    assert found == pytest.approx(
        {"modularity": 0.5, "flow_bits": 1, "f_measure": 1, "ari": 1, "nmi": 1, "accuracy": 1},
        abs=1e-4,
    )


def test_splits_sample_each_class_and_nest():
    truth = np.r_[[0] * 100, [1] * 20, 2]
    few, many = sample_known(truth, 0.1, 0), sample_known(truth, 0.5, 0)
    assert np.bincount(few[few >= 0]).tolist() == [10, 2, 1]
    assert (many[few >= 0] == few[few >= 0]).all()
