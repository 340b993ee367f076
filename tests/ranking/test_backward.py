"""Backward edges, layers, cycles and reach, against NetworkX and brute force."""

from itertools import permutations

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from helpers import shared
from hypothesis import given
from hypothesis import strategies as st

from spechdc import Digraph, Hierarchy, SpecHDC, read_graph
from spechdc.ranking.reach import reach_counts
from spechdc.ranking.table import cycles_of

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def drawn(seed, n, density):
    rng = np.random.default_rng(seed)
    weights = rng.integers(1, 9, (n, n)) * (rng.random((n, n)) < density)
    weights[0, 1] = 1
    return weights


@given(st.integers(0, 10**6))
def test_layers_cycles_and_reach_are_networkxs(seed):
    graph, whole = Digraph(weights := drawn(seed, 30, 0.06)), nx.DiGraph(weights)
    backward, layer, cycle = cycles_of(graph)
    parts = {frozenset(x) for x in nx.strongly_connected_components(whole) if len(x) > 1}
    assert {frozenset(np.flatnonzero(cycle == c)) for c in range(cycle.max() + 1)} == parts
    assert all(i != j and cycle[i] == cycle[j] >= 0 for i, j in backward.T)
    counts = [[len(find(whole, v)) for v in whole] for find in (nx.ancestors, nx.descendants)]
    assert reach_counts(graph, np.arange(30)).tolist() == counts
    whole.remove_edges_from([*backward.T.tolist(), *nx.selfloop_edges(whole)])
    assert all(set(layer[some]) == {j} for j, some in enumerate(nx.topological_generations(whole)))


def test_the_weight_is_near_the_least_over_all_orders():
    found, least = 0, 0
    for seed in range(20):
        weights = drawn(seed, 6, 0.5)
        found += weights[tuple(cycles_of(Digraph(weights))[0])].sum()
        least += min(np.tril(weights[np.ix_(x, x)], -1).sum() for x in permutations(range(6)))
    assert least <= found <= 1.03 * least


def test_the_tables_worked_on_paper():
    rows = [("a", "b", 5), ("b", "c", 5), ("c", "a", 1), ("c", "d", 2), ("d", "d", 9)]
    model = SpecHDC().fit(pd.DataFrame(rows, columns=["source", "target", "weight"]))
    assert model.backward_edges().to_numpy().tolist() == [["c", "a", 1, 0, 0, 0]]
    assert model.ranking().layer.tolist() == [0, 1, 2, 3]
    assert model.ranking().cycle.isna().tolist() == [False, False, False, True]
    assert model.reach("d").steps.to_dict() == {"c": 1, "b": 2, "a": 3}
    assert model.reach("d", "downstream").empty
    assert SpecHDC().fit(np.eye(4, k=1)).backward_edges().empty
    with pytest.raises(ValueError, match="'z' is not in the graph"):
        model.reach("z")


def test_clusters_stand_in_the_order_of_their_flows_whatever_their_depth():
    """The first cluster is a long chain, whose lower end feeds the second from its upper one."""
    links = np.eye(22, k=1)
    links[19, 20], links[0, 20] = 0, 1
    summary = Hierarchy(links, np.arange(22) // 20).summary()
    assert summary.position.tolist() == [1, 2] and summary.score.is_monotonic_increasing


@pytest.mark.parametrize(
    ("name", "least"), [("debian", 66), ("florida_bay", 301.5), ("baboons", 264)]
)
def test_real_graphs_reach_the_exact_optimum(name, least):
    graph = read_graph(shared("benchmarks", name, "edges.csv.gz"))
    assert graph.adjacency[tuple(cycles_of(graph)[0])].sum() == pytest.approx(least, rel=0.02)
