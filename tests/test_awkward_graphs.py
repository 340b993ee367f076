"""Every clustering and denoising method, over graphs that break spectral code."""

import networkx as nx
import numpy as np
import pytest
from helpers import assert_tree
from scipy import sparse

from spechdc import SpecHDC, denoise, dsbm
from spechdc.spectral.settings import METHODS

pytestmark = [
    pytest.mark.filterwarnings("ignore::UserWarning"),
    pytest.mark.filterwarnings("error::RuntimeWarning"),
]


def awkward(n):
    plain = dsbm(n, 3, min(0.5, 20 / n), min(0.2, 8 / n), random_state=0)[0].adjacency.toarray()
    star, few, bipartite, hub = np.zeros((n, n)), np.zeros((n, n)), plain.copy(), plain.copy()
    star[0, 1:] = few[0, 1] = few[1, 2] = 1
    bipartite[n // 2 :] = bipartite[:, : n // 2] = 0
    hub[0, 1:] = hub[1:, 0] = 1e6
    wide, frozen = sparse.csr_array(plain), sparse.csr_array(plain)
    wide.indices, wide.indptr = wide.indices.astype(np.int64), wide.indptr.astype(np.int64)
    for array in frozen.data, frozen.indices, frozen.indptr:
        array.flags.writeable = False
    return {
        "sources and sinks": np.pad(plain[: n // 2, : n // 2], ((0, n // 2), (n // 2, 0))),
        "loops": plain + 9 * np.eye(n),
        "ring": np.roll(np.eye(n), 1, axis=1),
        "star": star,
        "path": np.eye(n, k=1),
        "complete": 1 - np.eye(n),
        "total order": np.triu(np.ones((n, n)), 1),
        "symmetric": plain + plain.T,
        "bipartite": bipartite,
        "equal components": np.kron(np.eye(n // 3), np.roll(np.eye(3), 1, axis=1)),
        "mostly isolated": few,
        "duplicated": np.kron(plain[: n // 3, : n // 3], np.ones((3, 3))),
        "giant hub": hub,
        "tiny weights": plain * 1e-30,
        "huge weights": plain * 1e30,
        "mixed weights": plain * np.where(np.arange(n) % 2, 1e-30, 1e30),
        "boolean": plain > 0,
        "int8": sparse.csc_array((127 * plain).astype(np.int8)),
        "64-bit indices": wide,
        "read-only": frozen,
    }


SMALL, LARGER = awkward(24), awkward(402)  # LAPACK, and the iterative solver


def check(matrix, method, levels):
    before = matrix.copy()
    tree = SpecHDC(levels, method).fit(matrix).hierarchy_
    assert_tree(tree.labels, levels)
    noisy = np.random.default_rng(0).normal(tree.labels[0], 0.2)
    noisy.flags.writeable = False
    for denoiser in "adaptive", "paper":
        assert np.isfinite(denoise(noisy, tree, denoiser)).all()
    assert (matrix != before).sum() == 0
    return tree.labels


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("name", SMALL)
def test_small(name, method):
    labels = check(SMALL[name], method, (3, 6))
    assert (SpecHDC((3, 6), method).fit(SMALL[name]).hierarchy_.labels == labels).all()


@pytest.mark.parametrize("method", ["refined", "dd-sym", "skew"])
@pytest.mark.parametrize("name", LARGER)
def test_larger(name, method):
    check(LARGER[name], method, (3, 6))


@pytest.mark.parametrize("name", SMALL)
def test_automatic_levels_with_and_without_labels(name):
    for known in np.full(24, -1), np.r_[0, 1, 1, [-1] * 21]:
        model = SpecHDC().fit(SMALL[name], known)
        assert_tree(model.hierarchy_.labels, model.levels_, known)
        assert np.isfinite(denoise(np.r_[np.nan, np.arange(23.0)], model.hierarchy_)).all()


@pytest.mark.parametrize("name", LARGER)
def test_automatic_trees_are_sound(name):
    model = SpecHDC().fit(LARGER[name])
    assert_tree(model.hierarchy_.labels, model.levels_)
    assert list(model.levels_) == sorted(set(model.levels_))
    assert ((model.level_confidence_ >= 0) & (model.level_confidence_ <= 1)).all()
    assert (np.diff(model.level_confidence_, axis=0) <= 1e-5).all()
    assert np.allclose(
        model.predict_proba()[range(402), model.labels_], model.confidence_, atol=1e-4
    )


@pytest.mark.parametrize("method", METHODS)
def test_as_many_clusters_as_can_be(method):
    check(SMALL["boolean"], method, (2, 23))
    check(SMALL["star"], method, (23,))
    check(nx.to_numpy_array(nx.path_graph(3, nx.DiGraph)), method, (2,))


@pytest.mark.parametrize("method", METHODS)
def test_loops_alone_have_no_answer(method):
    with pytest.raises(ValueError, match="every edge is a loop"):
        SpecHDC((2,), method).fit(np.eye(9))
