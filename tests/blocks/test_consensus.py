"""What the consensus makes of several searches, and what the result says about itself."""

from dataclasses import replace

import numpy as np
import pytest
from helpers import shared, slow
from scipy import sparse
from sklearn.metrics import adjusted_rand_score as ari

from spechdc import Digraph, SpecHDC, dsbm, nested_dsbm, read_graph
from spechdc.blocks.consensus.tree import Consensus
from spechdc.blocks.fit.refined import refined_record, searches_on
from spechdc.blocks.level import Level
from spechdc.blocks.optimiser.effort import budget
from spechdc.spectral.settings import Settings


def searches_for(graph):
    return searches_on(graph, None, np.full(graph.n_vertices, -1), Settings())


@pytest.mark.parametrize("count", [1, 2])
def test_the_weights_count_however_well_searches_without_them_agree(count):
    graph, truth = dsbm(300, 2, 0.3, 0.02, random_state=0)
    rng, (source, target) = np.random.default_rng(0), graph.adjacency.nonzero()
    half = rng.integers(2, size=300)
    weights = rng.lognormal(1.0 * (half[source] == half[target]), 0.5)
    searches = searches_for(Digraph(sparse.csr_array((weights, (source, target)))))
    searches.graph, blind = searches.problem.plain, searches_for(graph).run(0)
    assert blind.levels[-1].k == 2
    assert ari(2 * truth + half, refined_record(searches, [blind] * count).labels[-1]) > 0.95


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


def test_one_search_that_the_budget_ended_is_enough_to_say_so():
    searches = searches_for(dsbm(120, 3, 0.5, 0.02, random_state=0)[0])
    done = searches.run(0)
    assert done.converged and refined_record(searches, [done, done]).converged
    assert not refined_record(searches, [done, replace(done, converged=False)]).converged


@pytest.mark.parametrize("name", ["cora_ml", slow("flights"), slow("larva")])
def test_middle_levels_are_kept_and_the_length_is_that_of_the_tree(name):
    searches = searches_for(read_graph(shared("benchmarks", name, "edges.csv.gz")))
    record = refined_record(searches)
    counts, core = record.labels.max(axis=1) + 1, searches.problem.core
    assert len(counts) > 2 and (counts[1:] / counts[:-1]).max() <= 8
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
