import numpy as np
import pytest
from scipy import sparse

from spechdc import Digraph, SpecHDC, dsbm
from spechdc.spectral import eigensolver
from spechdc.spectral.eigensolver import ConvergenceError, leading_eigenpairs
from spechdc.spectral.embedding import embed
from spechdc.spectral.settings import Settings

SPECTRA = {
    "separate": [9, 7, 5, 3, 2],
    "repeated": [5, 5, 5, 5, 2],
    "close": [3, 2 + 2e-6, 2 + 1e-6, 2, 1.02],
    "wide": [1e7, 1e3, 10, 3, 2],
}


@pytest.mark.parametrize("leading", SPECTRA.values(), ids=SPECTRA)
@pytest.mark.parametrize("is_complex", [False, True])
def test_matches_lapack(leading, is_complex):
    rng = np.random.default_rng(0)
    basis, _ = np.linalg.qr(
        rng.normal(size=(420, 420)) + (1j * rng.normal(size=(420, 420)) if is_complex else 0)
    )
    matrix = basis * np.r_[leading, rng.random(415)] @ basis.conj().T
    pairs = leading_eigenpairs(
        lambda x: (matrix @ x).astype(x.dtype), 420, 5, rng, is_complex=is_complex, tolerance=1e-8
    )
    values, vectors = np.linalg.eigh(matrix)
    ours, theirs = pairs.vectors[:, :5], vectors[:, -5:]
    assert np.allclose(pairs.values[:5], values[::-1][:5], rtol=1e-7)
    assert np.allclose(ours.conj().T @ ours, np.eye(5), atol=1e-10)
    assert np.allclose(ours @ ours.conj().T, theirs @ theirs.conj().T, atol=1e-5)


@pytest.mark.parametrize("copies", [1, 3])
def test_default_precision_matches_lapack_on_a_graph(copies):
    part = dsbm(600 // copies, 2, 0.15, 0.03, 0.1, random_state=0)[0].adjacency
    matrix = sparse.block_diag([part] * copies).toarray()
    (found,) = embed(
        Digraph(matrix), 2, Settings("paper", 1, 0.5, 2 * copies, normalization="none")
    )
    values, vectors = np.linalg.eigh(matrix + matrix.T + 0.5j * (matrix - matrix.T))
    top = np.argsort(-np.abs(values))[: 2 * copies]
    assert np.allclose(found.magnitudes[: 2 * copies], np.abs(values[top]), rtol=1e-4)
    assert np.linalg.svd(vectors[:, top].conj().T @ found.vectors[0])[1].min() > 0.9999


def test_failure_to_converge_reaches_the_user(monkeypatch):
    monkeypatch.setattr(eigensolver, "MAX_PRODUCTS", 2)
    with pytest.raises(ConvergenceError, match="did not converge"):
        SpecHDC((5,), "paper").fit(dsbm(1000, 5, 0.02, 0.02, random_state=0)[0])
