"""Missing edges: found, calibrated, possible, and doubted where there is nothing to find."""

import numpy as np
import pandas as pd
import pytest
from helpers import blocks_graph

from spechdc import Digraph, SpecHDC

rng = np.random.default_rng


@pytest.fixture(scope="module")
def ring():
    """Each of 2,500 vertices points to the next eight, and a tenth of those edges is hidden."""
    source = np.repeat(np.arange(2500), 8)
    edges = pd.DataFrame({"source": source, "target": (source + np.tile(range(1, 9), 2500)) % 2500})
    hidden = rng(0).random(len(edges)) < 0.1
    return SpecHDC(effort="quick").fit(edges[~hidden].reset_index(drop=True)), edges[hidden]


def test_hidden_edges_come_first_and_their_probability_holds(ring):
    model, hidden = ring
    found = model.missing_edges(2500)
    true = found.merge(hidden, how="left", indicator=True)._merge == "both"
    assert true[:500].mean() > 0.85 and found.probability.is_monotonic_decreasing
    assert 0.4 < found.probability.mean() < true.mean() + 0.05  # it learns on a thinner graph
    assert found.attrs["check"]["found"] > 5 * found.attrs["check"]["by_degrees"]
    assert np.allclose(model.score_edges(found[["target", "source"]]), found.probability)
    i, j, reason = found.loc[0, ["source", "target", "reason"]]
    a = model.hierarchy_.graph.adjacency
    assert int(reason.split()[-2 if "share" in reason else 0]) == max(
        x[i, j] for x in (a @ a, a @ a.T, a.T @ a)
    )


def test_sources_and_pairs_by_id(ring):
    model = ring[0]
    assert model.missing_edges(3, [5, 9]).source.value_counts().to_dict() == {5: 3, 9: 3}
    assert model.missing_edges(0).empty and model.missing_edges(3, []).empty
    there = np.transpose(model.hierarchy_.graph.adjacency.nonzero())[0]
    assert model.score_edges([there, (3, 3)]).tolist() == [1, 0]
    with pytest.raises(ValueError, match="a target: 'x', at place 1, is not in the graph"):
        model.score_edges([(0, 1), (0, "x")])


@pytest.mark.filterwarnings("ignore:the graph has no more")
def test_a_random_graph_warns():
    with pytest.warns(UserWarning, match="hardly better than a guess from the degrees"):
        found = SpecHDC().fit(rng(0).random((300, 300)) < 0.03).missing_edges(100)
    assert found.probability.mean() < 0.1


@pytest.mark.parametrize("both_ways", [False, True])
def test_two_mode_graphs_get_only_edges_that_could_exist(both_ways):
    group = np.arange(200) // 50
    links = blocks_graph(group, np.kron([[0, 1], [0, 0]], 0.01 + 0.5 * np.eye(2)))
    found = SpecHDC().fit(links | links.T if both_ways else links).missing_edges(10**5)
    assert ((found.source < 100) != (found.target < 100)).all() and len(found) > 5000
    assert both_ways or (found.source < 100).all()


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("matrix", [np.eye(2, k=1), np.eye(5, k=1), np.ones((4, 4))])
def test_tiny_graphs(matrix):
    found = SpecHDC().fit(Digraph(matrix)).missing_edges()
    assert found.probability.between(0, 1).all() and not matrix[found.source, found.target].any()


def test_an_undirected_pair_is_one_row_with_one_probability():
    links = np.triu(blocks_graph(np.arange(45) // 15, 0.03 + 0.6 * np.eye(3)))
    model = SpecHDC().fit(links | links.T)
    found = model.missing_edges(30)
    pairs = found[["source", "target"]].to_numpy()
    assert len(set(map(frozenset, pairs))) == 30
    assert np.allclose(model.score_edges(pairs[:, ::-1]), found.probability)


def test_an_edge_may_skip_a_layer():
    model = SpecHDC().fit(blocks_graph(np.arange(90) // 30, 0.4 * np.eye(3, k=1)))
    assert model.score_edges([(0, 89)])[0] > 0


@pytest.mark.filterwarnings("ignore:the graph has no more", "error:the missing edges")
def test_a_complete_table_is_not_learnt_from(monkeypatch):
    monkeypatch.setattr("spechdc.edges.missing._boosted", None)
    assert SpecHDC().fit(np.ones((30, 30))).missing_edges().empty
