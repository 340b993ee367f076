"""Which edges are odd, and why."""

import numpy as np
import pandas as pd
import pytest
from helpers import shared
from sklearn.metrics import roc_auc_score

from spechdc import Digraph, SpecHDC, dsbm, read_graph


def test_an_edge_between_clusters_that_have_none_comes_first():
    graph, truth = dsbm(300, 3, 0.2, 0, random_state=0)
    matrix, other = graph.adjacency.toarray(), np.argmax(truth != truth[0])
    matrix[0, other] = 1
    found = SpecHDC().fit(matrix).surprising_edges(5)
    assert found.iloc[0, :2].tolist() == [0, other] and found.surprise.is_monotonic_decreasing
    assert found.reason[0].startswith("the only edge from the first cluster to the second")


@pytest.mark.parametrize(("name", "least"), [("cora_ml", 0.87)])
def test_false_edges_in_a_real_graph(name, least):
    edges = read_graph(shared("benchmarks", name, "edges.csv.gz")).adjacency.tocoo()
    rng, target = np.random.default_rng(1), edges.col.copy()
    some = rng.random(edges.nnz) < 0.02
    target[some] = rng.permutation(target[some])
    found = (
        SpecHDC().fit(pd.DataFrame({"source": edges.row, "target": target})).surprising_edges(None)
    )
    assert roc_auc_score(edges.tocsr()[found.source, found.target] == 0, found.surprise) > least


def test_an_odd_sign_and_an_odd_weight_say_so():
    edges = dsbm(150, 3, 0.3, 0.01, random_state=0)[0].adjacency.tocoo()
    table = pd.DataFrame({"source": edges.row, "target": edges.col, "weight": 1.0, "kind": "x"})
    table.loc[[0, 50], "weight"] = -1, 1000
    found = SpecHDC().fit(table, types="kind").surprising_edges(None).set_index("weight")
    assert found.reason[-1] == "negative, where 100% of this flow is positive"
    assert found.reason[1000].endswith("times the weight expected") and set(found.type) == {"x"}


def test_a_heavy_flow_is_odder_than_a_light_one_of_the_same_ratio():
    rng, sizes = np.random.default_rng(0), np.geomspace(1, 100, 60)
    flows = np.outer(sizes, sizes) * rng.lognormal(0, 0.4, (60, 60)) * (rng.random((60, 60)) < 0.6)
    flows[1, 2], flows[57, 58] = 18 * sizes[1] * sizes[2], 18 * sizes[57] * sizes[58]
    found = SpecHDC().fit(flows).surprising_edges(None).set_index(["source", "target"])
    assert found.index[0] == (57, 58) and found.surprise[1, 2] < found.surprise[57, 58] - 2
    assert found.reason.iloc[-1] == "nothing about it is unusual"


def test_the_order_of_the_vertices_changes_nothing():
    matrix = dsbm(120, 3, 0.3, 0.03, random_state=0)[0].adjacency
    order = np.random.default_rng(0).permutation(120)
    one, other = (SpecHDC().fit(x) for x in (matrix, Digraph(matrix[order][:, order], order)))
    pd.testing.assert_frame_equal(one.surprising_edges(20), other.surprising_edges(20))
