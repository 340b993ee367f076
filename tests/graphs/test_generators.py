import numpy as np
import pytest

from spechdc import dsbm, nested_dsbm


def densities(graph, truth):
    members = np.eye(truth.max() + 1)[truth]
    return members.T @ graph.adjacency @ members / np.outer(members.sum(0), members.sum(0))


def test_cyclic_densities_are_those_of_the_model():
    graph, truth = dsbm(2000, 4, p=0.2, q=0.1, eta=0.1, random_state=0)
    expected = [np.roll([0.1, 0.09, 0.05, 0.01], shift) for shift in range(4)]
    assert np.allclose(densities(graph, truth), expected, atol=0.003)
    assert graph.adjacency.multiply(graph.adjacency.T).nnz == 0  # no loop, no mutual pair
    assert abs(np.corrcoef(truth, np.arange(2000))[0, 1]) < 0.1  # shuffled


def test_complete_pattern_orients_every_pair():
    share = densities(*dsbm(1000, 5, 0.2, 0.2, 0, "complete", 0))
    assert np.count_nonzero(share) == 5 + 10


def test_given_matrix_and_sizes():
    graph, truth = dsbm(
        1000, 2, 0.2, 0.2, pattern=[[0.5, 0.25], [0.75, 0.5]], sizes=[3, 1], random_state=0
    )
    assert np.bincount(truth).tolist() == [750, 250]
    assert np.allclose(densities(graph, truth), [[0.1, 0.05], [0.15, 0.1]], atol=0.005)


def test_nested_densities():
    graph, (coarse, fine) = nested_dsbm(1200, (2, 4), 0.3, 0.1, 0.02, random_state=0)
    share = densities(graph, fine)
    assert (coarse == fine // 2).all()
    assert np.allclose((share + share.T)[0], [0.3, 0.1, 0.02, 0.02], atol=0.01)


def test_a_sparse_graph_of_a_million_vertices_needs_no_dense_step():
    graph, _ = dsbm(10**6, 5, 1e-7, 1e-7, random_state=0)
    assert graph.n_edges == pytest.approx(50_000, rel=0.02)


@pytest.mark.parametrize(
    "change", [{"p": 2}, {"pattern": "x"}, {"pattern": np.ones((2, 2))}, {"n_clusters": 0}]
)
def test_bad_models(change):
    with pytest.raises(ValueError):
        dsbm(**{"n_vertices": 10, "n_clusters": 2, "p": 0.5, "q": 0.5} | change)
