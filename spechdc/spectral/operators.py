"""The matrix that each method embeds, as a positive semi-definite operator. None is formed."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from spechdc.graphs.products import Links, aligned
from spechdc.spectral.eigensolver import Operator
from spechdc.threads import map_rows


@dataclass(frozen=True)
class Spectral:
    """An operator, and how its leading eigenvectors become coordinates.

    ``finish`` returns one matrix for each role that a vertex plays. The square roots of the
    eigenvalues, times ``unit``, are on the scale of the user's weights.
    """

    operator: Operator
    is_complex: bool = False
    unit_rows: bool = False
    unit: float = 1.0
    finish: Callable[[np.ndarray], list[np.ndarray]] = lambda vectors: [vectors]


def hermitian(links: Links, alpha: float, beta: float, normalization: str) -> Spectral:
    """The square of W = α(A + Aᵀ) + iβ(A − Aᵀ) = zA + z̄Aᵀ, with z = α + iβ.

    Normalised, W becomes D^-½ W D^-½, where D holds the in- plus out-degrees, each raised by their
    mean. ``symmetric`` then scales the rows to unit length. ``random-walk`` takes the eigenvectors
    of D⁻¹W.
    """
    z = complex(alpha, beta) / abs(complex(alpha, beta))
    scale = _regularised(links.degree)
    if normalization == "none":
        scale = np.ones_like(scale)

    def apply(block: np.ndarray, after: np.ndarray) -> np.ndarray:
        sent, received = links.out @ block, links.into @ block

        def combine(rows: slice) -> None:
            left, right = sent[rows], received[rows]
            left *= z
            right *= z.conjugate()
            left += right
            left.view(after.dtype)[...] *= after[rows]

        map_rows(combine, len(block))
        return sent

    def square(block: np.ndarray) -> np.ndarray:
        factor = scale.astype(block.real.dtype)[:, None]
        scaled = aligned(block.shape, block.dtype)
        parts, target = np.ascontiguousarray(block).view(factor.dtype), scaled.view(factor.dtype)
        map_rows(lambda rows: np.multiply(parts[rows], factor[rows], out=target[rows]), len(block))
        return apply(apply(scaled, factor * factor), factor)

    walk = normalization == "random-walk"
    return Spectral(
        square,
        is_complex=True,
        unit_rows=normalization == "symmetric",
        unit=abs(complex(alpha, beta)) * (links.unit if normalization == "none" else 1),
        finish=lambda vectors: [_scaled(scale / scale.max(), vectors) if walk else vectors],
    )


def bibliometric(links: Links) -> Spectral:
    """Bi-Sym (Satuluri and Parthasarathy 2011): BBᵀ + BᵀB, where B = A + I keeps A's own edges."""
    loop = float(links.matrix.data.mean())

    def out(block: np.ndarray) -> np.ndarray:
        return links.out @ block + loop * block

    def into(block: np.ndarray) -> np.ndarray:
        return links.into @ block + loop * block

    return _normalised_cut(lambda block: out(into(block)) + into(out(block)), links.n_vertices)


def degree_discounted(links: Links) -> Spectral:
    """DD-Sym (Satuluri and Parthasarathy 2011): O A I Aᵀ O + I Aᵀ O A I, where O and I are the out-
    and in-degrees to the power −½."""
    o, i = _inverse_root(links.out_degree), _inverse_root(links.in_degree)

    def similarity(block: np.ndarray) -> np.ndarray:
        coupling = _scaled(o, links.out @ _scaled(i, links.into @ _scaled(o, block)))
        return coupling + _scaled(i, links.into @ _scaled(o, links.out @ _scaled(i, block)))

    return _normalised_cut(similarity, links.n_vertices)


def di_sim(links: Links) -> Spectral:
    """DI-SIM (Rohe, Qin and Yu 2016): the left and right singular vectors of the regularised
    directed Laplacian, each with unit rows, side by side."""
    o, i = _regularised(links.out_degree), _regularised(links.in_degree)

    def transposed(block: np.ndarray) -> np.ndarray:
        return _scaled(i, links.into @ _scaled(o, block))

    def finish(left: np.ndarray) -> list[np.ndarray]:
        right = transposed(left)
        return [left, right / np.maximum(np.linalg.norm(right, axis=0), 1e-30)]

    def operator(block: np.ndarray) -> np.ndarray:
        return _scaled(o, links.out @ _scaled(i, transposed(block)))

    return Spectral(operator, unit_rows=True, finish=finish)


def herm(links: Links) -> Spectral:
    """Herm (Cucuringu, Li, Sun and Zanetti 2020): the eigenvectors of i(A − Aᵀ)."""
    return hermitian(links, 0, 1, "none")


def skew(links: Links) -> Spectral:
    """Skew (Hayashi, Aksoy and Park 2022): the singular vectors of A − Aᵀ, in real arithmetic."""

    def net(block: np.ndarray) -> np.ndarray:
        return links.out @ block - links.into @ block

    return Spectral(lambda block: -net(net(block)), unit=links.unit)


BASELINE_OPERATORS = {
    "bi-sym": bibliometric,
    "dd-sym": degree_discounted,
    "di-sim": di_sim,
    "herm": herm,
    "skew": skew,
}


def _normalised_cut(similarity: Operator, size: int) -> Spectral:
    """Spectral clustering of a similarity matrix, with the same regularised degrees as ours."""
    scale = _regularised(similarity(np.ones((size, 1)))[:, 0])
    return Spectral(lambda block: _scaled(scale, similarity(_scaled(scale, block))), unit_rows=True)


def _regularised(degree: np.ndarray) -> np.ndarray:
    return _inverse_root(degree + degree.mean())


def _inverse_root(values: np.ndarray) -> np.ndarray:
    return np.where(values > 1e-30, 1 / np.sqrt(np.maximum(values, 1e-30)), 0)


def _scaled(factors: np.ndarray, block: np.ndarray) -> np.ndarray:
    return factors.astype(block.real.dtype)[:, None] * block
