"""The matrix that each method embeds, as a positive semi-definite operator. None is formed.

Every method obeys the normalisation. Normalised, its matrix M becomes D^-½ M D^-½, where D holds
the degrees, each raised by their mean. ``symmetric`` then scales the rows of the eigenvectors to
unit length, and ``random-walk`` takes the eigenvectors of D⁻¹M.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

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

    Its degrees, for normalising, are the in- plus out-degrees.
    """
    z = complex(alpha, beta) / abs(complex(alpha, beta))
    scale = _scale(links.degree, normalization)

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
        parts = np.ascontiguousarray(block).view(factor.dtype)
        width = parts.shape[1]
        scaled = aligned((len(block), links.out.quick_width(width)), factor.dtype)

        def fill(rows: slice) -> None:
            np.multiply(parts[rows], factor[rows], out=scaled[rows, :width])
            scaled[rows, width:] = 0

        map_rows(fill, len(block))
        image = apply(apply(scaled.view(block.dtype), factor * factor), factor)
        return np.ascontiguousarray(image[:, : block.shape[1]])

    spectral = _normalised(square, scale, normalization, links.unit)
    return replace(spectral, is_complex=True, unit=spectral.unit * abs(complex(alpha, beta)))


def bibliometric(links: Links, normalization: str) -> Spectral:
    """Bi-Sym (Satuluri and Parthasarathy 2011): BBᵀ + BᵀB, where B = A + I keeps A's own edges."""
    loop = float(links.matrix.data.mean())

    def out(block: np.ndarray) -> np.ndarray:
        return links.out @ block + loop * block

    def into(block: np.ndarray) -> np.ndarray:
        return links.into @ block + loop * block

    def similarity(block: np.ndarray) -> np.ndarray:
        return out(into(block)) + into(out(block))

    return _of_similarity(similarity, links.n_vertices, normalization, links.unit)


def degree_discounted(links: Links, normalization: str) -> Spectral:
    """DD-Sym (Satuluri and Parthasarathy 2011): O A I Aᵀ O + I Aᵀ O A I, where O and I are the out-
    and in-degrees to the power −½."""
    o, i = _inverse_root(links.out_degree), _inverse_root(links.in_degree)

    def similarity(block: np.ndarray) -> np.ndarray:
        coupling = _scaled(o, links.out @ _scaled(i, links.into @ _scaled(o, block)))
        return coupling + _scaled(i, links.into @ _scaled(o, links.out @ _scaled(i, block)))

    return _of_similarity(similarity, links.n_vertices, normalization, 1)


def di_sim(links: Links, normalization: str) -> Spectral:
    """DI-SIM (Rohe, Qin and Yu 2016): the left and right singular vectors of A, side by side.

    As published it is ``symmetric``, by out-degrees on the left and in-degrees on the right.
    """
    o, i = (_scale(degree, normalization) for degree in (links.out_degree, links.in_degree))

    def transposed(block: np.ndarray) -> np.ndarray:
        return _scaled(i, links.into @ _scaled(o, block))

    def finish(left: np.ndarray) -> list[np.ndarray]:
        right = transposed(left)
        right /= np.maximum(np.linalg.norm(right, axis=0), 1e-30)
        return [_finished(left, o, normalization), _finished(right, i, normalization)]

    def operator(block: np.ndarray) -> np.ndarray:
        return _scaled(o, links.out @ _scaled(i, transposed(block)))

    return replace(_normalised(operator, o, normalization, links.unit), finish=finish)


def herm(links: Links, normalization: str) -> Spectral:
    """Herm (Cucuringu, Li, Sun and Zanetti 2020): the eigenvectors of i(A − Aᵀ)."""
    return hermitian(links, 0, 1, normalization)


def skew(links: Links, normalization: str) -> Spectral:
    """Skew (Hayashi, Aksoy and Park 2022): the singular vectors of A − Aᵀ, in real arithmetic."""
    scale = _scale(links.degree, normalization)

    def net(block: np.ndarray) -> np.ndarray:
        block = _scaled(scale, block)
        return _scaled(scale, links.out @ block - links.into @ block)

    return _normalised(lambda block: -net(net(block)), scale, normalization, links.unit)


BASELINE_OPERATORS = {
    "bi-sym": bibliometric,
    "dd-sym": degree_discounted,
    "di-sim": di_sim,
    "herm": herm,
    "skew": skew,
}


def _of_similarity(similarity: Operator, size: int, normalization: str, unit: float) -> Spectral:
    scale = _scale(similarity(np.ones((size, 1)))[:, 0], normalization)
    return _normalised(
        lambda block: _scaled(scale, similarity(_scaled(scale, block))), scale, normalization, unit
    )


def _normalised(operator: Operator, scale: np.ndarray, normalization: str, unit: float) -> Spectral:
    """``operator`` has been scaled, and ``unit`` is its own before that."""
    return Spectral(
        operator,
        unit_rows=normalization == "symmetric",
        unit=unit if normalization == "none" else 1,
        finish=lambda vectors: [_finished(vectors, scale, normalization)],
    )


def _finished(vectors: np.ndarray, scale: np.ndarray, normalization: str) -> np.ndarray:
    return _scaled(scale / scale.max(), vectors) if normalization == "random-walk" else vectors


def _scale(degree: np.ndarray, normalization: str) -> np.ndarray:
    return (
        np.ones(len(degree)) if normalization == "none" else _inverse_root(degree + degree.mean())
    )


def _inverse_root(values: np.ndarray) -> np.ndarray:
    return np.where(values > 1e-30, 1 / np.sqrt(np.maximum(values, 1e-30)), 0)


def _scaled(factors: np.ndarray, block: np.ndarray) -> np.ndarray:
    return factors.astype(block.real.dtype)[:, None] * block
