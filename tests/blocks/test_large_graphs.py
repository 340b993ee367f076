"""What only a large graph gets, on small ones with the threshold lowered."""

import numpy as np
import pytest
from sklearn.metrics import adjusted_rand_score as ari
from sklearn.metrics import homogeneity_score

from spechdc import Digraph, SpecHDC, dsbm
from spechdc.blocks.graph.edges import half_edges
from spechdc.blocks.optimiser import modularity
from spechdc.graphs.digraph import loopless


@pytest.fixture(autouse=True)
def all_are_large(monkeypatch):
    monkeypatch.setattr(modularity, "LARGE", 0)
    for name in "moves.sweep.LARGE", "moves.sweep.SHARED", "graph.contraction.SHARED":
        monkeypatch.setattr(f"spechdc.blocks.{name}", 0)
    monkeypatch.setattr("spechdc.threads.WORK_PER_PIECE", 1000)


def on_threads(monkeypatch, job):
    for count in "123":
        monkeypatch.setenv("OMP_NUM_THREADS", count)
        yield job()


@pytest.mark.parametrize(("origin", "shift"), [(modularity.communities, 0), (modularity.flows, 1)])
def test_moves_in_batches_find_the_same_clusters_on_any_threads(monkeypatch, origin, shift):
    truth = np.arange(1000) % 10
    chance = 0.002 + 0.25 * np.equal.outer((truth + shift) % 10, truth)
    edges = half_edges(loopless(Digraph(np.random.default_rng(0).random(chance.shape) < chance)))
    one, *others = on_threads(
        monkeypatch, lambda: next(origin(edges, 20, np.random.default_rng(0)))
    )
    assert all(np.array_equal(one, other) for other in others)
    assert one.max() < 30 and homogeneity_score(truth, one) > 0.98


def test_a_quick_fit_nests_very_many_obvious_clusters(monkeypatch):
    finest = np.arange(1200) % 100
    top = finest // 20
    chance = 0.0002 + 0.015 * np.equal.outer(top, top) + 0.9 * np.equal.outer(finest, finest)
    matrix = np.random.default_rng(0).random(chance.shape) < chance
    one, *others = on_threads(monkeypatch, lambda: SpecHDC(effort="quick").fit(matrix))
    assert ari(top, one.labels_) > 0.9 and ari(finest, one.hierarchy_.labels[-1]) > 0.99
    assert all(one.table().equals(other.table()) for other in others)


def test_a_few_given_clusters_start_from_the_embedding(monkeypatch):
    for name in "optimiser.starts.LARGE", "optimiser.starts.STARTS_WORK", "searches.LARGE":
        monkeypatch.setattr(f"spechdc.blocks.{name}", 0)
    monkeypatch.setattr(modularity, "_louvain", None)
    graph, truth = dsbm(3000, 5, 0.03, 0.003, 0.1, random_state=0)
    assert ari(truth, SpecHDC(5).fit_predict(graph)) > 0.99
