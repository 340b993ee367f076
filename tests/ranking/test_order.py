import networkx as nx
import numpy as np
import pandas as pd
import pytest
from helpers import tournament
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse
from scipy.special import expit
from scipy.stats import rankdata

from spechdc import Digraph, SpecHDC
from spechdc.ranking.order import directedness_of, heights_of
from spechdc.ranking.table import direction_in_words, ranking_of

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
SCORES = np.random.default_rng(7).normal(0, 1.2, 150)


def test_scores_are_log_odds_and_the_intervals_cover():
    covered = []
    for seed in range(4):
        found = ranking_of(Digraph(tournament(SCORES, 0.3, seed)))
        assert np.polyfit(found["score"], SCORES, 1)[0] == pytest.approx(1, abs=0.2)
        rank = rankdata(-SCORES)
        covered.append((found["rank_low"] <= rank) & (rank <= found["rank_high"]))
    assert 0.85 < np.mean(covered) < 0.96


def test_directedness_is_the_r_squared_of_least_squares():
    weights = np.random.default_rng(0).poisson(expit(SCORES[:40, None] - SCORES[:40]))
    i, j = np.nonzero(np.triu(weights + weights.T, 1))
    net = (weights[i, j] - weights[j, i]) / (weights[i, j] + weights[j, i])
    left = np.linalg.lstsq(design := np.eye(40)[i] - np.eye(40)[j], net)[0] @ design.T - net
    found = directedness_of(Digraph(weights))
    assert found.explained == pytest.approx(1 - left @ left / (net @ net), abs=1e-3)
    assert found.by_chance == pytest.approx(39 / len(net), rel=0.2) and found.has_order


@pytest.mark.parametrize(
    "matrix", [tournament(0 * SCORES, 0.2), np.ones((9, 9)), np.roll(np.eye(30), 1, axis=1)]
)
def test_no_order_is_claimed_where_there_is_none(matrix):
    found = ranking_of(graph := Digraph(matrix))
    assert not directedness_of(graph).has_order
    assert np.median(found["rank_high"] - found["rank_low"]) > len(matrix) / 2


@settings(max_examples=10)
@given(st.integers(0, 10**6))
def test_reversing_negates_the_scores_and_numbering_changes_nothing(seed):
    matrix, order = tournament(SCORES[:30], 0.5, seed), np.random.default_rng(seed).permutation(30)
    scores = ranking_of(Digraph(matrix))["score"]
    assert np.allclose(ranking_of(Digraph(matrix.T))["score"], -scores, atol=1e-3)
    assert np.allclose(ranking_of(Digraph(matrix[order][:, order], order))["score"], scores[order])


@pytest.mark.parametrize("method", ["refined", "paper", "herm"])
def test_a_chain_with_one_cluster(method):
    names = ["spring", "brook", "stream", "river", "sea"]
    pairs = [(a, b) for i, a in enumerate(names) for b in names[i + 1 :]]
    model = SpecHDC((1,), method).fit(pd.DataFrame(pairs, columns=["source", "target"]))
    assert model.levels_ == (1,) and model.ranking().sort_values("rank").index.tolist() == names
    assert model.summary().score[0] == pytest.approx(model.ranking().score.mean())
    assert model.directedness_.explained > model.directedness_.by_chance


def river(n):
    """Each vertex flows into one of the 30 before it; and its steps to the outlet."""
    below = np.maximum(np.arange(n) - np.random.default_rng(0).integers(1, 30, n), 0)
    depth = np.zeros(n, int)
    for vertex in range(1, n):
        depth[vertex] = depth[below[vertex]] + 1
    return Digraph(sparse.coo_array((np.ones(n - 1), (np.arange(1, n), below[1:])), (n, n))), depth


def test_a_deep_river_is_ranked_by_its_depth_and_equal_depths_share_a_rank():
    graph, depth = river(30_000)
    found, middle = ranking_of(graph), rankdata(-depth)
    assert np.array_equal(found["rank"], rankdata(-depth, "min"))
    assert np.all((found["rank_low"] <= middle) & (middle <= found["rank_high"]))
    assert directedness_of(graph).explained == pytest.approx(1)
    assert direction_in_words(graph).startswith("The graph is acyclic")


@settings(max_examples=15)
@given(st.integers(0, 10**6), st.sampled_from([0.01, 0.05, 0.7]))
def test_the_heights_are_those_of_dense_least_squares(seed, density):
    rng = np.random.default_rng(seed)
    weights = rng.integers(1, 5, (70, 70)) * (rng.random((70, 70)) < density)
    i, j = np.nonzero(np.triu(weights + weights.T, 1))
    net = (weights[i, j] - weights[j, i]) / (weights[i, j] + weights[j, i])
    exact = np.linalg.lstsq(np.eye(70)[i] - np.eye(70)[j], net)[0]
    assert np.allclose(heights_of(Digraph(weights)), exact, atol=1e-6)


def test_a_ladders_scores_are_its_log_odds():
    found = ranking_of(Digraph(90 * np.eye(40, k=1) + 10 * np.eye(40, k=-1)))
    assert np.allclose(-np.diff(found["score"]), np.log(9), atol=0.2)


def test_pagerank_is_networkxs():
    weights = np.random.default_rng(0).poisson(0.06, (50, 50))
    theirs = nx.pagerank(nx.DiGraph(weights), tol=1e-12, max_iter=999)
    assert np.allclose(ranking_of(Digraph(weights))["pagerank"], list(theirs.values()))


@pytest.mark.parametrize(
    ("down", "words"), [(52, "flows both ways"), (70, "leans one way"), (90, "flows one way")]
)
def test_the_words_follow_the_share_that_goes_down(down, words):
    above = np.triu(np.ones((30, 30)), 1)
    said = direction_in_words(Digraph(down * above + (100 - down) * above.T))
    assert said.startswith(f"The graph {words}") and f"{down}% of its weight" in said


def test_a_solver_that_does_not_converge_raises(monkeypatch):
    monkeypatch.setattr("spechdc.graphs.solver.MOST_STEPS", 2)
    with pytest.raises(RuntimeError, match="not solved in 2 steps"):
        heights_of(Digraph(tournament(SCORES, 0.1)))
