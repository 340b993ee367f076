"""Clusters that differ in their balance of sending and receiving."""

import numpy as np
import pytest
from helpers import blocks_graph, tournament
from scipy import sparse
from sklearn.metrics import adjusted_rand_score as ari

from spechdc import SpecHDC


@pytest.mark.parametrize(
    ("sizes", "p", "back"),
    [
        ([200, 20, 500], 0.3, 0),
        ([50] * 5, 0.2, 0),
        ([100] * 3, 0.1, 0.05),
        ([1000] * 3, 0.004, 0),
        ([50] * 5, 0.2, 0.05),
        ([200, 20, 500, 100], 0.1, 0.05),
        ([100] * 6, 0.1, 0.1),
    ],
)
def test_layers_are_the_clusters(sizes, p, back):
    k, layer = len(sizes), np.repeat(range(len(sizes)), sizes)
    graph = blocks_graph(layer, p * (np.eye(k, k, 1) + back * np.eye(k, k, -1)))
    assert ari(layer, SpecHDC().fit(graph).labels_) > 0.95


def test_no_parent_joins_pure_senders_and_pure_receivers():
    part = np.arange(600) // 50
    model = SpecHDC().fit(blocks_graph(part, np.kron(np.eye(3, k=1), 0.05 + np.eye(4) / 4)))
    assert ari(part // 4, model.labels_) == 1 and ari(part, model.hierarchy_.labels[-1]) > 0.98


def test_tiers_of_a_tournament():
    tier = np.arange(90) // 30
    assert ari(tier, SpecHDC().fit(tournament(-3.0 * tier)).labels_) > 0.9


def test_a_smooth_order_is_one_cluster_and_the_warning_points_to_the_ranking():
    with pytest.warns(UserWarning, match="do have an order.*ranking"):
        assert SpecHDC().fit(tournament(np.random.default_rng(0).normal(size=100))).levels_ == (1,)


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("kind", ["acyclic", "league"])
def test_bands_of_one_order_are_one_cluster(kind, seed):
    rng = np.random.default_rng(seed)
    league = tournament(rng.normal(0, 1.5, 200), 0.3, seed + 2)
    with pytest.warns(UserWarning, match="do have an order.*ranking"):
        model = SpecHDC().fit(
            league if kind == "league" else np.triu(rng.random((400, 400)) < 0.05, 1)
        )
    assert model.levels_ == (1,)


def test_two_leagues_are_two_clusters_without_bands_inside():
    scores = np.random.default_rng(0).normal(0, 1.5, (2, 200))
    leagues = sparse.block_diag([tournament(own, 0.3, j) for j, own in enumerate(scores)])
    assert SpecHDC().fit(leagues).levels_ == (2,)
