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


def normalised_cut(similarity):
    scale = (similarity.sum(1) + similarity.sum(1).mean()) ** -0.5
    return unit(np.linalg.eigh(scale[:, None] * similarity * scale)[1][:, -3:])


def dense_rows(method):
    out, into, plus = A.sum(1), A.sum(0), A + np.eye(60)
    if method == "bi-sym":
        return normalised_cut(plus @ plus.T + plus.T @ plus)
    if method == "dd-sym":
        o, i = np.diag(out**-0.5), np.diag(into**-0.5)
        return normalised_cut(o @ A @ i @ A.T @ o + i @ A.T @ o @ A @ i)
    if method == "di-sim":
        left, _, right = np.linalg.svd(A / np.sqrt(np.outer(out + out.mean(), into + into.mean())))
        return np.c_[unit(left[:, :3]), unit(right[:3].T)]
    if method == "skew":
        return np.linalg.svd(A - A.T)[0][:, :2]
    vectors = np.linalg.eigh(1j * (A - A.T))[1][:, [0, -1]]
    return np.c_[vectors.real, vectors.imag]


@pytest.mark.parametrize("method", BASELINES)
def test_embedding_is_the_published_matrix(method):
    (found,) = embed(Digraph(A), 3, Settings(method))
    assert np.allclose(pdist(found.points(3)), pdist(dense_rows(method)))


@pytest.mark.parametrize("method", BASELINES)
def test_recovers_the_structure_that_it_was_made_for(method):
    p, q, eta = (0.1, 0.1, 0) if method in ("herm", "skew") else (0.2, 0.02, 0.5)
    graph, truth = dsbm(600, 3, p, q, eta, random_state=0)
    assert ari(truth, SpecHDC((3,), method).fit_predict(graph)) > 0.95


def test_skew_stays_real():
    assert not np.iscomplexobj(embed(Digraph(A), 3, Settings("skew"))[0].vectors[0])
