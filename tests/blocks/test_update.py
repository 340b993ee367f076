"""An update follows every kind of real change in a tree, and nothing else."""

import logging

import numpy as np
import pytest
from helpers import shared
from hypothesis import given
from hypothesis import strategies as st
from sklearn.metrics import adjusted_rand_score as ari

from spechdc import Digraph, Hierarchy, SpecHDC, dsbm, read_graph
from spechdc.clustering.changes import carried, changes_table, kept_numbers, paired

partitions = st.lists(st.integers(0, 4), min_size=12, max_size=12).map(np.array)
N, SIXTEEN = 1600, np.arange(16)
FOUR = SIXTEEN // 4


def nested(parents, clusters, seed):
    """Sixteen equal sets of vertices, each with its parent and its cluster."""
    tree = np.array([parents, clusters])[:, np.arange(N) % 16]
    chance = 0.002 + 0.03 * np.equal.outer(tree[0], tree[0]) + 0.12 * np.equal.outer(*tree[[1, 1]])
    return np.random.default_rng(seed).random((N, N)) < chance, tree


def changed(labels, old, new):
    return np.where(old, new, labels)


@pytest.fixture(scope="module")
def four_by_four():
    return SpecHDC().fit(nested(FOUR, SIXTEEN, 0)[0])


@pytest.mark.parametrize(
    ("parents", "clusters"),
    [
        pytest.param(FOUR, SIXTEEN, id="nothing changes"),
        pytest.param(FOUR, changed(SIXTEEN, SIXTEEN == 1, 0), id="siblings merge"),
        pytest.param(changed(FOUR, FOUR == 1, 0), SIXTEEN, id="parents merge"),
        pytest.param(changed(FOUR, SIXTEEN == 0, 1), SIXTEEN, id="a cluster changes parents"),
        pytest.param(
            changed(FOUR, SIXTEEN == 4, 0), changed(SIXTEEN, SIXTEEN == 4, 0), id="cousins merge"
        ),
    ],
)
def test_changes_on_both_levels_are_followed(four_by_four, parents, clusters):
    matrix, tree = nested(parents, clusters, 1)
    found = SpecHDC().fit(matrix, previous=four_by_four).hierarchy_.labels
    assert [ari(*pair) for pair in zip(tree, found, strict=True)] == [1, 1]


def test_a_parent_splits_and_unequal_parents_stay():
    parents = changed(FOUR, FOUR == 1, 0)
    before = SpecHDC().fit(nested(parents, SIXTEEN, 0)[0])
    for now in parents, FOUR:
        matrix, tree = nested(now, SIXTEEN, 1)
        assert ari(tree[0], SpecHDC().fit(matrix, previous=before).labels_) == 1


@pytest.mark.parametrize("pairs", [1, 3, 8])
def test_any_number_of_merges_and_splits_is_followed(pairs):
    def flat(clusters, seed):
        truth = clusters[np.arange(N) % 16]
        chance = 0.002 + 0.15 * np.equal.outer(truth, truth)
        return np.random.default_rng(seed).random((N, N)) < chance, truth

    merged = np.where(2 * pairs > SIXTEEN, SIXTEEN // 2 * 2, SIXTEEN)
    for old, new in (SIXTEEN, merged), (merged, SIXTEEN):
        before, (matrix, truth) = SpecHDC(effort="quick").fit(flat(old, 0)[0]), flat(new, 1)
        assert ari(truth, SpecHDC().fit(matrix, previous=before).labels_) == 1


def test_small_clusters_hold_when_the_graph_is_the_same():
    graph = read_graph(shared("benchmarks", "chameleon_filtered", "edges.csv.gz"))
    before = SpecHDC().fit(graph)
    changes = SpecHDC(random_state=1).fit(graph, previous=before).changes_
    finest = changes[changes.level == changes.level.max()]
    assert len(finest) > 40 and finest.moved_in.sum() < 0.03 * graph.n_vertices
    assert (finest.change == "kept").mean() > 0.9


def test_a_level_that_is_gone_is_dropped(four_by_four):
    model = SpecHDC().fit(nested(SIXTEEN, SIXTEEN, 1)[0], previous=four_by_four)
    assert model.levels_ == (16,) and model.changes_.change.tolist() == ["kept"] * 16
    assert np.array_equal(model.labels_, four_by_four.hierarchy_.labels[-1])


def test_the_same_tree_has_the_same_length(four_by_four):
    again = SpecHDC().fit(nested(FOUR, SIXTEEN, 0)[0], previous=four_by_four)
    assert again.description_length_ == pytest.approx(four_by_four.description_length_, abs=5)


def test_a_tree_that_says_nothing_of_the_graph_is_not_built_on(four_by_four, caplog):
    (matrix, tree), order = nested(FOUR, SIXTEEN, 1), np.random.default_rng(0).permutation(N)
    with caplog.at_level(logging.INFO, "spechdc"):
        model = SpecHDC().fit(matrix[order][:, order], previous=four_by_four)
    assert model.levels_ == (4, 16) and ari(tree[0, order], model.labels_) == 1
    assert "does not fit this graph" in caplog.text


@given(partitions, partitions)
def test_kept_numbers_are_a_permutation(old, new):
    old, new = (np.unique(row, return_inverse=True)[1] for row in (old, new))
    numbers = kept_numbers(old, new, old.max() + 1, np.full(12, -1))
    assert sorted(numbers) == list(range(new.max() + 1))


def test_changes_worked_on_paper():
    earlier = Hierarchy(np.ones((9, 9)), [0, 0, 0, 0, 0, 1, 1, 2, 2])
    previous = carried(earlier, np.array([0, 1, 2, 3, 4, 5, 6, 20, 21]))
    now = np.array([[0, 0, 0, 3, 3, 1, 1, 2, 2]])
    table = changes_table(now, paired(previous, now))
    assert table.change.tolist() == ["split", "kept", "appeared", "split", "vanished"]
    assert (table.new_vertices.sum(), table.gone.sum(), table.moved_in.sum()) == (2, 2, 2)


def test_a_vertex_that_joins_a_large_cluster_is_no_split():
    earlier, now = np.repeat([0, 1], [3, 9]), np.repeat([0, 1], [2, 10])
    previous = carried(Hierarchy(np.ones((12, 12)), earlier), np.arange(12))
    table = changes_table(now[None], paired(previous, [now]))
    assert table.change.tolist() == ["kept", "kept"] and table.moved_in.tolist() == [0, 1]


def test_an_update_keeps_numbers_follows_moves_and_finds_a_new_cluster():
    graph, truth = dsbm(500, 5, 0.2, 0.01, random_state=0)
    old = np.flatnonzero(truth < 4)
    before = SpecHDC().fit(Digraph(graph.adjacency[old][:, old], old))
    order, traded = np.arange(500), old[[0, -1]]
    order[traded] = traded[::-1]
    after = SpecHDC(random_state=5).fit(graph.adjacency[order][:, order], previous=before)
    assert ari(truth[order], after.labels_) == 1
    assert old[after.labels_[old] != before.labels_].tolist() == traded.tolist()
    assert after.changes_.change.tolist() == ["kept"] * 4 + ["appeared"]


def test_an_earlier_tree_of_other_vertices_is_refused():
    graph = dsbm(60, 2, 0.5, 0.02, random_state=0)[0]
    with pytest.raises(ValueError, match="none of this graph's vertices"):
        SpecHDC().fit(Digraph(graph.adjacency, np.arange(60) + 100), previous=SpecHDC().fit(graph))
