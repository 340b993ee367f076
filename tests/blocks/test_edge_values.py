"""Weights, signs, types, two modes and fragments, with nothing set."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from sklearn.metrics import adjusted_rand_score as ari

from spechdc import SpecHDC, denoise, dsbm
from spechdc.blocks.fit.refined import starts_on
from spechdc.spectral.settings import Settings
from spechdc.studies import planted

NULLS = {
    "real flows": lambda seed: planted.gravity(120, 0, seed=seed),
    "counts": lambda seed: planted.gravity(120, 0, counts=True, seed=seed),
    "hubs": lambda seed: planted.hubs(150, seed=seed),
    "very sparse": lambda seed: dsbm(1000, 1, 0.0006, 0, random_state=seed),
}
TRUTH = np.arange(90) % 3
SAME = np.equal.outer(TRUTH, TRUTH)


@pytest.mark.parametrize("seed", [1, 2])
@pytest.mark.parametrize("name", NULLS)
def test_a_null_model_is_one_cluster(name, seed):
    with pytest.warns(UserWarning, match="no more cluster structure"):
        assert SpecHDC().fit(NULLS[name](seed)[0]).levels_ == (1,)


@pytest.mark.parametrize("case", [(0.7, 1, False), (0.7, 1, True), (1.5, 0.2, False)])
def test_clusters_in_the_weights_alone_survive_jitter_and_wild_values(case):
    graph, (truth,) = planted.gravity(150, *case)
    matrix, rng = graph.adjacency.copy(), np.random.default_rng(0)
    matrix.data *= rng.normal(1, 1e-3, matrix.nnz) * np.where(rng.random(matrix.nnz) < 0.01, 1e6, 1)
    assert ari(truth, SpecHDC().fit_predict(matrix)) > 0.93


@pytest.mark.parametrize(("n", "lift"), [(300, 1.5), (300, 2.5), (500, 1.5)])
def test_strong_clusters_in_counts_are_not_cut_into_tiers_of_size(n, lift):
    graph, (truth,) = planted.gravity(n, lift, counts=True, seed=1)
    model = SpecHDC().fit(graph)
    assert model.levels_ == (4,) and ari(truth, model.labels_) == 1


@pytest.mark.parametrize("lift", [1.4, 2])
def test_weights_part_communities_that_the_dyads_hold_together(lift):
    graph, truth = dsbm(360, 6, 0.5, 0.002, random_state=0)
    matrix, rng, side = graph.adjacency.tocoo(), np.random.default_rng(0), np.arange(360) % 2
    matrix.data = rng.lognormal(lift * (side[matrix.row] == side[matrix.col]))
    assert ari(2 * truth + side, SpecHDC().fit(matrix).hierarchy_.labels[-1]) > 0.9


@pytest.mark.parametrize(("n", "density", "types"), [(100, 0.3, 3), (500, 0.03, 3), (200, 0.3, 10)])
def test_each_vertexs_own_liking_for_types_makes_no_clusters(n, density, types):
    rng = np.random.default_rng(0)
    source, target = np.nonzero((rng.random((n, n)) < density) & ~np.eye(n, dtype=bool))
    sends, receives = rng.normal(0, 0.8, (2, n, types))
    kind = (sends[source] + receives[target] + rng.gumbel(size=(len(source), types))).argmax(axis=1)
    edges = typed(source, target, kind)
    with pytest.warns(UserWarning, match="no more cluster structure"):
        assert SpecHDC().fit(edges, types="tie").levels_ == (1,)


def typed(source, target, kind):
    return pd.DataFrame({"source": source, "target": target, "tie": [f"t{k}" for k in kind]})


@pytest.mark.parametrize("seed", [0, 2])
def test_likings_that_two_camps_share_make_no_clusters(seed):
    rng = np.random.default_rng(seed)
    source, target = np.nonzero((rng.random((300, 300)) < 0.05) & ~np.eye(300, dtype=bool))
    sends, receives = rng.normal(0, 1, (2, 2, 4))
    odds = sends[source % 2] + receives[target % 2] + rng.gumbel(size=(len(source), 4))
    with pytest.warns(UserWarning, match="no more cluster structure"):
        assert SpecHDC().fit(typed(source, target, odds.argmax(axis=1)), types="tie").levels_ == (
            1,
        )


@pytest.mark.parametrize("family", ["weights", "types"])
def test_how_many_types_a_pair_has_and_which_are_evidence_apart(family):
    rng = np.random.default_rng(0)
    source, target = np.nonzero((rng.random(SAME.shape) < 0.35) & ~np.eye(90, dtype=bool))
    liked = np.arange(3) == ((source - target) % 3)[:, None]
    odds = np.linspace(0, 2.5, 3) + 1.5 * liked * (family == "types") + rng.gumbel(size=liked.shape)
    more = np.where(liked[:, 0], 0.75, 0.15) if family == "weights" else np.full(len(odds), 0.3)
    pair, kind = np.nonzero((-odds).argsort().argsort() <= rng.binomial(2, more)[:, None])
    tree = SpecHDC().fit(typed(source[pair], target[pair], kind), types="tie").hierarchy_
    assert ari(TRUTH[tree.graph.vertices], tree.labels[-1]) > 0.95
    assert starts_on(tree.graph, None, Settings()).families == [family]


@pytest.mark.parametrize("seed", range(3))
def test_a_few_telling_types_are_found_among_many(seed):
    rng = np.random.default_rng(seed)
    source, target = np.nonzero((rng.random((300, 300)) < 0.08) & ~np.eye(300, dtype=bool))
    odds = 1.5 * (np.arange(8) == ((source - target) % 3)[:, None])
    edges = typed(source, target, (odds + rng.gumbel(size=odds.shape)).argmax(axis=1))
    tree = SpecHDC(effort="quick").fit(edges, types="tie").hierarchy_
    assert ari(tree.graph.vertices % 3, tree.labels[-1]) > 0.95


def test_signs_are_evidence_and_both_are_shown():
    rng = np.random.default_rng(0)
    matrix = (rng.random(SAME.shape) < 0.2) * np.where(SAME, 1, -1) * (1 - np.eye(90))
    tree = SpecHDC().fit(matrix).hierarchy_
    summary = tree.summary()
    assert ari(TRUTH, tree.labels[0]) == 1 and not summary.negative_inside.any()
    assert summary.negative_sent.sum() == pytest.approx(np.sum(matrix < 0))
    assert tree.flows(1, 1).sum() + tree.flows(1, -1).sum() == pytest.approx(1)
    assert np.abs(denoise(rng.normal(TRUTH, 0.3), tree, sigma=0.3) - TRUTH).mean() < 0.1
    with pytest.raises(ValueError, match="'refined' can"):
        SpecHDC(3, "paper").fit(matrix)


def test_sixty_types_with_several_on_a_pair():
    rng = np.random.default_rng(0)
    source, target = np.tile(np.nonzero(rng.random(SAME.shape) < 0.3), 2)
    kind = 20 * ((TRUTH[source] - TRUTH[target]) % 3) + rng.integers(20, size=len(source))
    edges = typed(source, target, kind)
    assert ari(TRUTH, SpecHDC().fit_predict(edges, types="tie")) == 1


def test_two_modes_never_share_a_cluster():
    block = np.random.default_rng(0).random(SAME.shape) < np.where(SAME, 0.4, 0.03)
    tree = SpecHDC().fit(np.block([[0 * block, block], [0 * block, 0 * block]])).hierarchy_.labels
    assert ari(np.r_[TRUTH, 3 + TRUTH], tree[-1]) == 1
    assert not any(set(row[:90]) & set(row[90:]) for row in tree)


def test_fragments_and_isolated_vertices_are_gathered():
    graph, truth = dsbm(120, 3, 0.3, 0.02, random_state=0)
    strays = [np.array([[0, 1], [0, 0]])] * 200 + [np.zeros((50, 50))]
    model = SpecHDC().fit(sparse.block_diag([graph.adjacency, *strays]))
    assert ari(np.r_[truth, [3] * 450], model.labels_) == 1
    assert model.hierarchy_.unattached.tolist() == [False] * 120 + [True] * 450
    assert model.hierarchy_.summary().role.iloc[3] == "unattached"


@pytest.mark.filterwarnings("ignore::UserWarning", "error::RuntimeWarning")
def test_tiny_graphs_give_what_anyone_would_draw():
    assert SpecHDC(2).fit_predict(nx.barbell_graph(3, 0)).tolist() == [0, 0, 0, 1, 1, 1]
    triangles = SpecHDC(20).fit_predict(sparse.block_diag([1 - np.eye(3)] * 20))
    assert ari(np.arange(60) // 3, triangles) == 1
    pairs = SpecHDC().fit_predict(sparse.block_diag([1 - np.eye(2)] * 20))
    assert np.array_equal(pairs[::2], pairs[1::2])


def test_the_order_of_insertion_changes_nothing():
    edges = np.transpose(dsbm(150, 3, 0.16, 0.04, random_state=0)[0].adjacency.nonzero()).tolist()
    one, other = (SpecHDC(3).fit(nx.DiGraph(listed)) for listed in (edges, edges[::-1]))
    found = [dict(zip(m.hierarchy_.graph.vertices, m.labels_, strict=True)) for m in (one, other)]
    assert found[0] == found[1] and one.description_length_ == other.description_length_ > 0


def test_strong_groups_in_the_weights_do_not_hide_fainter_ones_inside_them():
    rng, finest = np.random.default_rng(2), np.arange(240) % 12
    means = 2 * np.equal.outer(finest % 3, finest % 3) + np.equal.outer(finest, finest)
    assert ari(finest, SpecHDC().fit(rng.lognormal(means)).hierarchy_.labels[-1]) > 0.98


@pytest.mark.parametrize("levels", ["auto", (4, 8)])
def test_known_labels_on_a_weighted_graph_with_fragments(levels):
    graph, (truth,) = planted.gravity(100, 1.5)
    matrix = sparse.block_diag([np.array([[0, 1], [0, 0]])] * 5 + [graph.adjacency])
    known = np.r_[[-1] * 10, truth[:20], [-1] * 80]
    assert np.array_equal(SpecHDC(levels).fit(matrix, known).labels_[10:], truth)
