import numpy as np
import pytest
from helpers import assert_tree, dataset
from scipy.spatial.distance import cdist, pdist
from sklearn.cluster import KMeans
from sklearn.metrics import adjusted_rand_score as ari

from spechdc import Digraph, SpecHDC, dsbm
from spechdc.classes.splits import sample_known
from spechdc.graphs.coarsening import coarsen
from spechdc.spectral import eigensolver
from spechdc.spectral.embedding import embed
from spechdc.spectral.kmeans import kmeans
from spechdc.spectral.settings import Settings
from spechdc.studies.benchmark.contestants import eigsh

GRAPH, TRUTH = dsbm(90, 3, 0.45, 0.3, 0.1, random_state=1)
A = GRAPH.adjacency.toarray() * np.random.default_rng(0).uniform(1, 3, (90, 90))
W = 0.4 * (A + A.T) + 0.9j * (A - A.T)


def projector_rows(matrix, count):
    values, vectors = np.linalg.eigh(matrix)
    kept = vectors[:, np.argsort(-np.abs(values))[:count]]
    projector = kept @ kept.conj().T
    return np.c_[projector.real, projector.imag]


@pytest.mark.parametrize("by_epsilon", [False, True])
def test_partition_is_that_of_the_dense_algorithm(by_epsilon):
    epsilon = np.sort(np.abs(np.linalg.eigvalsh(W)))[-4:-2].mean()
    control = {"epsilon": epsilon} if by_epsilon else {"n_components": 3}
    model = SpecHDC((3,), "paper", 0.4, 0.9, normalization="none", **control).fit(A + np.eye(90))
    literal = KMeans(3, n_init=30, random_state=0).fit_predict(projector_rows(W, 3))
    assert model.n_components_ == 3
    assert ari(model.labels_, literal) == 1


@pytest.mark.parametrize("normalization", ["none", "symmetric", "random-walk"])
def test_distances_are_those_of_the_dense_formula(normalization):
    degree = A.sum(0) + A.sum(1)
    scale = (degree + degree.mean()) ** -0.5 if normalization != "none" else np.ones(90)
    rows = projector_rows(scale[:, None] * W * scale, 4)
    if normalization == "symmetric":
        rows /= np.linalg.norm(rows, axis=1, keepdims=True)
    elif normalization == "random-walk":
        rows *= scale[:, None] / scale.max()
    (found,) = embed(Digraph(A), 3, Settings("paper", 0.4, 0.9, 4, normalization=normalization))
    assert np.allclose(pdist(found.points(4)), pdist(rows))


def test_a_pair_of_eigenvalues_is_never_split():
    assert SpecHDC((3,), "paper", 0, 1, 3).fit(A).n_components_ == 4


@pytest.mark.parametrize(("epsilon", "message"), [(1e6, "keeps none"), (1e-9, "keeps all")])
def test_useless_epsilon(epsilon, message):
    with pytest.raises(ValueError, match=message):
        SpecHDC((3,), "paper", epsilon=epsilon).fit(A)


def test_epsilon_on_a_graph_too_large_for_lapack():
    matrix = dsbm(600, 6, 0.3, 0.01, 0.5, random_state=0)[0].adjacency.toarray()
    expected = np.sum(np.abs(np.linalg.eigvalsh(matrix + matrix.T + 1j * (matrix - matrix.T))) > 22)
    assert SpecHDC((2, 3), "paper", epsilon=22).fit(matrix).n_components_ == expected == 6


def test_coarse_graph_is_the_dense_formula():
    members = np.eye(3)[TRUTH]
    assert np.allclose(
        coarsen(Digraph(A).adjacency, TRUTH).toarray(), members.T @ A @ members / A.sum()
    )


@pytest.mark.parametrize("known_share", [0, 0.2])
@pytest.mark.parametrize(
    ("p", "q", "eta", "connection_leads"), [(0.05, 0.05, 0, False), (0.07, 0.02, 0.5, True)]
)
def test_grid_search_follows_the_structure(p, q, eta, connection_leads, known_share):
    graph, truth = dsbm(600, 4, p, q, eta, random_state=0)
    known = np.where(np.arange(600) < 600 * known_share, truth, -1)
    model = SpecHDC((4,), "paper").fit(graph, known)
    wrong_end = SpecHDC((4,), "paper", *((0, 1) if connection_leads else (1, 0.01))).fit(
        graph, known
    )
    assert ari(truth, model.labels_) > ari(truth, wrong_end.labels_) + 0.4


def test_kmeans_weights_pull_the_centres():
    points, rng = np.array([[0.0], [2], [3], [5.5]]), np.random.default_rng(0)
    assert ari(kmeans(points, 2, rng, weights=np.array([100, 1, 1, 1])), [0, 1, 1, 1]) == 1
    assert ari(kmeans(points, 2, rng, weights=np.array([1, 1, 1, 100])), [0, 0, 0, 1]) == 1


def test_medoids_are_a_fixed_point_of_the_supplements_algorithm():
    rng = np.random.default_rng(0)
    points = rng.standard_t(2, (150, 2))
    labels = kmeans(points, 4, rng, centers="medoid")
    groups = [points[labels == c] for c in range(4)]
    medoids = [group[cdist(group, group).sum(axis=1).argmin()] for group in groups]
    assert (cdist(points, medoids).argmin(axis=1) == labels).all()


def test_kmeans_on_identical_points_leaves_no_cluster_empty():
    known = np.array([2, -1, -1, -1, -1])
    assert_tree([kmeans(np.ones((5, 2)), 4, np.random.default_rng(0), known=known)], (4,), known)


def test_no_split_of_blog_collapses():
    """The finest level may be parted by direction alone, which is blind to the two camps."""
    data = dataset("blog")
    for seed in range(12):
        known = sample_known(data.classes, 0.1, seed)
        labels = SpecHDC((2, 4), "paper", random_state=seed).fit_predict(data.graph, known)
        assert np.mean((labels == data.classes)[known < 0]) >= 0.85


def test_clusters_just_outside_the_noise_are_found_as_by_scipy(monkeypatch):
    """Also if the solver asks after every step whether the clusters hold, as on a large graph."""
    monkeypatch.setattr(eigensolver, "REPORTED_WORK", 0)
    graph, truth = dsbm(10_000, 5, 22.5e-4, 22.5e-4, 0, random_state=0)
    theirs = ari(truth, eigsh(graph.adjacency, truth)())
    ours = ari(truth, SpecHDC((5,), "paper", 1, 1, 5).fit_predict(graph))
    assert theirs > 0.15 and ours > theirs - 0.03


def test_the_solver_does_not_wait_for_noise_once_the_clusters_hold(monkeypatch):
    graph, truth = dsbm(10_000, 5, 60e-4, 10e-4, 0.1, random_state=0)
    settings = Settings("paper", 1, 1, 5)
    (exact,) = embed(graph, 5, settings)
    monkeypatch.setattr(eigensolver, "REPORTED_WORK", 0)
    assert embed(graph, 5, settings)[0].products < 0.7 * exact.products
    assert ari(truth, SpecHDC((5,), "paper", 1, 1, 5).fit_predict(graph)) > 0.93


@pytest.mark.parametrize("seed", range(4))
def test_given_settings_give_algorithm_1_past_the_size_of_lapack(seed):
    graph, _ = dsbm(600, 3, 0.06, 0.03, 0.1, random_state=seed)
    a, settings = graph.adjacency.toarray(), Settings("paper", 0.5, 1, 3, normalization="none")
    values, vectors = np.linalg.eigh(0.5 * (a + a.T) + 1j * (a - a.T))
    exact, ours = (
        vectors[:, np.argsort(-np.abs(values))[:3]],
        embed(graph, 3, settings)[0].vectors[0],
    )
    assert np.linalg.svd(exact.conj().T @ ours)[1].min() > 0.9999


@pytest.mark.parametrize("weight", [100, 1e9])
def test_one_heavy_edge_hides_no_community(weight):
    graph, truth = dsbm(120, 3, 0.5, 0.04, random_state=0)
    matrix = graph.adjacency.toarray()
    matrix[0, np.argmax(truth != truth[0])] = weight
    assert ari(truth, SpecHDC(3, "paper").fit_predict(matrix)) > 0.9
