import numpy as np
import pytest
from scipy.spatial.distance import pdist
from sklearn.metrics import adjusted_rand_score as ari

from spechdc import Digraph, SpecHDC, dsbm
from spechdc.spectral.embedding import embed
from spechdc.spectral.settings import BASELINES, Settings

A = dsbm(60, 3, 0.6, 0.3, 0.1, random_state=0)[0].adjacency.toarray()


def unit(rows):
    return rows / np.linalg.norm(rows, axis=1, keepdims=True)


def dense_rows(method, normalization):
    def root(degree):
        return np.ones(60) if normalization == "none" else (degree + degree.mean()) ** -0.5

    def finished(vectors, scale):
        rows = np.c_[vectors.real, vectors.imag]
        return unit(rows) if normalization == "symmetric" else rows * (scale / scale.max())[:, None]

    out, into, plus = A.sum(1), A.sum(0), A + np.eye(60)
    if method == "di-sim":
        left, _, right = np.linalg.svd(np.outer(root(out), root(into)) * A)
        return np.c_[finished(left[:, :3], root(out)), finished(right[:3].T, root(into))]
    if method in ("herm", "skew"):
        scale = root(out + into)
        net = np.outer(scale, scale) * (A - A.T)
        if method == "skew":
            return finished(np.linalg.svd(net)[0][:, :2], scale)
        return finished(np.linalg.eigh(1j * net)[1][:, [0, -1]], scale)
    o, i = np.diag(out**-0.5), np.diag(into**-0.5)
    similarity = {
        "bi-sym": plus @ plus.T + plus.T @ plus,
        "dd-sym": o @ A @ i @ A.T @ o + i @ A.T @ o @ A @ i,
    }[method]
    scale = root(similarity.sum(1))
    return finished(np.linalg.eigh(np.outer(scale, scale) * similarity)[1][:, -3:], scale)


@pytest.mark.parametrize("normalization", ["none", "symmetric", "random-walk"])
@pytest.mark.parametrize("method", BASELINES)
def test_embedding_is_the_published_matrix(method, normalization):
    (found,) = embed(Digraph(A), 3, Settings(method, normalization=normalization))
    assert np.allclose(pdist(found.points(3)), pdist(dense_rows(method, normalization)))


@pytest.mark.parametrize("method", BASELINES)
def test_every_baseline_has_the_normalisation_of_paper(method):
    ours, theirs = (SpecHDC((3,), name).fit(A).normalization_ for name in ("paper", method))
    assert ours == theirs == "symmetric"


@pytest.mark.parametrize("method", BASELINES)
def test_recovers_the_structure_that_it_was_made_for(method):
    p, q, eta = (0.1, 0.1, 0) if method in ("herm", "skew") else (0.2, 0.02, 0.5)
    graph, truth = dsbm(600, 3, p, q, eta, random_state=0)
    assert ari(truth, SpecHDC((3,), method).fit_predict(graph)) > 0.95


def test_skew_stays_real():
    assert not np.iscomplexobj(embed(Digraph(A), 3, Settings("skew"))[0].vectors[0])
