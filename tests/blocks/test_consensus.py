"""What the consensus makes of several searches, and what the result says about itself."""

from dataclasses import replace

import numpy as np
import pytest
from helpers import shared, slow
from sklearn.metrics import adjusted_rand_score as ari

from spechdc import SpecHDC, dsbm, nested_dsbm, read_graph
from spechdc.blocks.consensus.tree import Consensus
from spechdc.blocks.fit.refined import refined_record, searches_on
from spechdc.blocks.level import Level
from spechdc.blocks.optimiser.effort import budget
from spechdc.spectral.settings import Settings


def searches_for(graph):
    return searches_on(graph, None, np.full(graph.n_vertices, -1), Settings())


@pytest.mark.parametrize(("share", "runs"), [(0, 2), (2.5, 4), (4.5, 6), (100, 8)])
def test_runs_are_repeated_until_the_budget_is_spent(share, runs):
    searches = searches_for(dsbm(60, 2, 0.5, 0.02, random_state=0)[0])
    assert len(searches.repeated(lambda i: (i, budget(searches.graph, 1)), (1, 8), share)) == runs


def test_a_top_level_that_each_search_has_its_own_version_of_is_left_out():
    graph, truth = nested_dsbm(900, (6, 18), 0.3, 0.06, 0.005, random_state=0)
    searches, rng = searches_for(graph), np.random.default_rng(0)
    found = searches.run(0)
    tops = (Level.certain(rng.permutation(6)[found.levels[0].labels] % 2) for _ in range(4))
    tree = Consensus(searches, [replace(found, levels=[top, *found.levels]) for top in tops]).tree()
    assert [ari(own, level.labels) for own, level in zip(truth, tree.levels, strict=True)] == [1, 1]


def test_more_effort_is_advised_only_while_rounds_still_gain():
    assert SpecHDC().fit(read_graph(shared("benchmarks", "lazega", "edges.csv.gz"))).converged_
    assert (
        not SpecHDC(effort="quick")
        .fit(read_graph(shared("benchmarks", "larva", "edges.csv.gz")))
        .converged_
    )


@pytest.mark.parametrize("name", ["cora_ml", slow("flights"), slow("larva")])
def test_middle_levels_are_kept_and_the_length_is_that_of_the_tree(name):
    searches = searches_for(read_graph(shared("benchmarks", name, "edges.csv.gz")))
    record = refined_record(searches)
    counts, core = record.labels.max(axis=1) + 1, searches.problem.core
    assert len(counts) > 1 and (counts[1:] / counts[:-1]).max() <= 8
    tree = [Level.certain(row[core]) for row in record.labels]
    length = searches.problem.length + searches.length_of(tree)
    assert record.description_length == pytest.approx(length, abs=5)


def test_a_graph_whose_matrix_was_replaced_is_fitted_as_it_now_is():
    (graph, _), (other, truth) = (dsbm(120, k, 0.4, 0.02, random_state=k) for k in (2, 3))
    SpecHDC().fit(graph), SpecHDC(2, "paper").fit(graph)
    graph.adjacency = other.adjacency
    assert ari(truth, SpecHDC().fit_predict(graph)) == 1 and graph.n_edges == other.n_edges
    assert ari(truth, SpecHDC(3, "paper").fit_predict(graph)) == 1
    with pytest.raises(ValueError, match="expected 2 vertex ids, got 120"):
        graph.adjacency = np.ones((2, 2))
