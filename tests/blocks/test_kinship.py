"""No level joins groups that share neither targets nor sources."""

import numpy as np
import pytest
from helpers import blocks_graph, shared
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse
from sklearn.metrics import adjusted_rand_score as ari

from spechdc import SpecHDC, nested_dsbm, read_graph
from spechdc.blocks.optimiser.kinship import CLOSED, CLOSER, KIN, SURELY_KIN, parted
from spechdc.studies import planted


@given(st.integers(0, 1000))
def test_no_two_parts_of_a_family_are_kin_by_the_dense_formula(seed):
    rng = np.random.default_rng(seed)
    flows = rng.poisson(8, (12, 12)) * (rng.random((12, 12)) < 0.15) + 30 * np.eye(12)
    flows[np.arange(12), np.arange(1, 13) % 12] += 1
    parents = rng.permutation(np.arange(12) % 3).astype(np.int32)
    parts, sent, received = parted(sparse.csr_array(flows), parents), flows.sum(1), flows.sum(0)
    walks = flows / received @ flows.T + flows.T / sent @ flows
    expected = (np.outer(sent, sent) + np.outer(received, received)) / flows.sum()

    def share(first, second):
        return walks[first][:, second].sum() / expected[first][:, second].sum()

    for parent in range(3):
        own = np.unique(parts[family := parents == parent])
        across = np.not_equal.outer(family, family)
        leaving = flows[across].sum() / np.outer(sent, received)[across].sum() * flows.sum()
        least = max(min(KIN, CLOSED * leaving), min(SURELY_KIN, CLOSER * share(family, ~family)))
        assert set(parents[np.isin(parts, own)]) == {parent}
        assert all(share(parts == a, parts == b) <= least for a in own for b in own if a < b)


@pytest.mark.parametrize("ties", [0, 0.0003])
def test_groups_with_parts_keep_apart(ties):
    """The parts differ in size, so that the cheapest merge is of two small strangers."""
    part = np.repeat(np.arange(48), np.repeat(np.linspace(15, 60, 24).astype(int), 2))
    group = np.arange(48) // 2
    graph = blocks_graph(part, ties + 0.08 * np.equal.outer(group, group) + 0.4 * np.eye(48))
    model = SpecHDC().fit(graph)
    assert ari(part // 2, model.labels_) > 0.95 and model.confidence_.mean() > 0.9


def test_a_wide_level_is_found_and_none_above_it():
    graph, truth = planted.families(16_000, (40, 80))
    assert ari(truth[0], SpecHDC().fit_predict(graph)) > 0.98


def test_siblings_with_few_ties_are_kin_if_others_have_far_fewer():
    graph, truth = nested_dsbm(900, (3, 9), 0.3, 0.01, 0.0003, random_state=0)
    assert ari(truth[0], SpecHDC().fit(graph).labels_) == 1


def test_a_given_count_is_met_even_among_strangers():
    assert SpecHDC(3).fit(sparse.block_diag([1 - np.eye(10)] * 9)).levels_ == (3,)


def test_alaskas_villages_are_not_in_australia():
    model = SpecHDC().fit(read_graph(shared("benchmarks", "flights", "edges.csv.gz")))
    assert model.table().level_1[["BET", "ADL"]].is_unique and model.hierarchy_.record.conventional
    assert (model.alpha_, model.beta_, model.n_components_, model.normalization_) == (None,) * 4
