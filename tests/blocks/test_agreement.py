"""Which levels the searches' vote keeps, and what the last search adds."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse
from sklearn.metrics import adjusted_rand_score as ari

from spechdc import Digraph, dsbm
from spechdc.blocks.agreement import _is_rival, _without_slivers, voters
from spechdc.blocks.consensus import outvoted
from spechdc.blocks.level import Level
from spechdc.blocks.partitions import none_emptied
from spechdc.blocks.search.context import Budget
from spechdc.blocks.search.initial import find_starts
from spechdc.blocks.searches import Sample, Searches
from spechdc.blocks.tree import fit_tree
from spechdc.graphs.generators import nested_dsbm
from spechdc.spectral.settings import Settings


def searches_on(graph, effort="normal"):
    settings, known = Settings(effort=effort), np.full(graph.n_vertices, -1)
    return Searches(graph, find_starts(graph, None, settings), None, known, settings)


def test_a_few_vertices_follow_their_finest_cluster_and_many_do_not():
    finest = np.repeat([0, 1], 10)
    above = np.r_[[0] * 9, 1, [0] * 3, [1] * 7]
    assert _without_slivers(above, finest).tolist() == [0] * 13 + [1] * 7


def test_a_level_that_pools_unrelated_clusters_is_no_rival_of_a_regrouping():
    graph, (top, finest) = nested_dsbm(600, (3, 9), 0.3, 0.06, 0.005, random_state=0)
    searches, sample = searches_on(graph), Sample([], finest.astype(np.int32), True)
    pooled = top.copy()
    pooled[finest == finest[top == 0][0]] = 1
    assert _is_rival(top, sample, searches) and not _is_rival(pooled, sample, searches)


@pytest.mark.parametrize("count", [1, 2])
def test_the_weights_count_however_well_searches_without_them_agree(count):
    graph, truth = dsbm(300, 2, 0.3, 0.02, random_state=0)
    rng, (source, target) = np.random.default_rng(0), graph.adjacency.nonzero()
    half = rng.integers(2, size=300)
    weights = rng.lognormal(1.0 * (half[source] == half[target]), 0.5)
    searches = searches_on(Digraph(sparse.csr_array((weights, (source, target)))))
    blind = replace(searches_on(graph).run(0), rough=True)
    shared = searches.digraph, searches.starts, None, searches.known, searches.settings
    assert blind.levels[-1].k == 2
    assert ari(2 * truth + half, fit_tree(*shared, samples=[blind] * count).labels[-1]) > 0.95


@pytest.mark.parametrize(("share", "runs"), [(0, 2), (2.5, 3), (4.5, 5), (100, 8)])
def test_runs_are_repeated_until_the_budget_is_spent(share, runs):
    searches = searches_on(dsbm(60, 2, 0.5, 0.02, random_state=0)[0])
    one = Sample([], np.empty(0), True, Budget.of(searches.graph).left)
    assert len(searches.repeated(lambda _: one, (1, 8), share)) == runs


def test_a_vertex_that_most_searches_put_elsewhere_is_outvoted():
    usual = np.repeat([0, 1], 5)
    odd, opinions = np.r_[1, usual[1:]], [Level.certain(1 - usual)] * 3
    assert np.array_equal(outvoted(odd, opinions), usual)
    assert np.array_equal(outvoted(odd, opinions[:2]), odd)


def test_no_cluster_loses_all_its_members():
    labels, wanted = np.array([0, 0, 1, 1, 2]), np.array([1, 0, 0, 2, 2])
    assert none_emptied(labels, wanted).tolist() == [1, 0, 1, 1, 2]


@pytest.mark.parametrize(("agreed", "depths"), [(True, [1, 1, 1]), (False, [2, 2, 1, 1, 1])])
def test_two_nested_searches_outweigh_flat_ones_only_if_those_disagree(agreed, depths):
    finest = [np.roll(np.arange(40) // 10, 0 if agreed else 2 * i) for i in range(3)]
    plain = [Sample([Level.certain(labels)], labels, True) for labels in finest]
    nested = replace(plain[0], levels=[Level.certain(finest[0] // 2), *plain[0].levels])
    assert [len(sample.levels) for sample in voters([*plain, nested, nested])] == depths
