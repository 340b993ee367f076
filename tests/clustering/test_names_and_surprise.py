"""What clusters are called, and which edges are odd."""

import numpy as np
import pandas as pd
import pytest
from helpers import shared
from scipy import sparse
from sklearn.metrics import roc_auc_score

from spechdc import Hierarchy, SpecHDC, dsbm, read_graph
from spechdc.clustering.paths import short_paths


def test_attributes_name_clusters_and_no_path_repeats_a_name():
    tree = Hierarchy(np.ones((10, 10)), [[0] * 10, [0] * 9 + [1], [0] * 9 + [1]])
    table = pd.DataFrame({"country": ["US"] * 9 + ["Mexico"], "age": np.arange(10) + 0.5})
    assert tree.summary(table).description[0] == "country: US 90%, Mexico 10%; age: median 5"
    assert tree.summary(table)["name"][:3].tolist() == [
        "US 90%, Mexico 10%",
        "US 100%",
        "Mexico 100%",
    ]
    assert tree.summary(table)["name"].is_unique and tree.summary()["name"].is_unique


def test_short_paths_are_the_dense_products_without_the_edge():
    upper = np.triu(np.random.default_rng(0).random((30, 30)) < 0.25, 1)
    links, ends = upper + upper.T, np.argwhere(upper)
    share, found = np.diag(links.sum(axis=0) ** -0.5), short_paths(sparse.csr_array(links), *ends.T)
    for (i, j), paths in zip(ends, found, strict=True):
        rest = links * 1.0
        rest[i, j] = rest[j, i] = 0
        dense = rest @ share**2 @ rest, rest @ share @ rest @ share @ rest
        assert np.allclose(paths, [part[i, j] for part in dense])


def test_an_edge_between_clusters_that_have_none_comes_first():
    graph, truth = dsbm(300, 3, 0.2, 0, random_state=0)
    matrix, other = graph.adjacency.toarray(), np.argmax(truth != truth[0])
    matrix[0, other] = 1
    found = SpecHDC().fit(matrix).surprising_edges(5)
    assert found.iloc[0, :2].tolist() == [0, other] and found.surprise.is_monotonic_decreasing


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
