"""The leading eigenpairs of a positive semi-definite operator.

Every embedding here is of that form: the eigenvectors of W with the largest |λ| span the leading
eigenspace of W². Small problems go to LAPACK. Large ones use subspace iteration with a Chebyshev
filter, which works on a block of vectors and so finds repeated eigenvalues.
"""

import logging
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import scipy.linalg

from spechdc.threads import inner, map_rows

log = logging.getLogger(__name__)

DENSE_BELOW = 400
MAX_PRODUCTS = 3000
ANGLE = 7  # times the tolerance: how far a vector may lean toward those that are not wanted
REPORTED_WORK = 2e7  # numbers multiplied between two looks at the progress

Operator = Callable[[np.ndarray], np.ndarray]


class ConvergenceError(RuntimeError):
    """The eigensolver did not reach its tolerance."""


@dataclass(frozen=True)
class Eigenpairs:
    """Eigenvalues in decreasing order, orthonormal vectors, and how far apart two eigenvalues must
    be, relative to their size, to count as different. Pairs past those asked for are estimates.
    ``products`` is how often the operator was applied."""

    values: np.ndarray
    vectors: np.ndarray
    resolution: float
    products: int = 1


def leading_eigenpairs(
    operator: Operator,
    size: int,
    count: int,
    rng: np.random.Generator,
    *,
    is_complex: bool = False,
    tolerance: float = 1e-3,
    max_products: int | None = None,
    must_converge: bool = True,
    enough: Callable[[np.ndarray], bool] | None = None,
) -> Eigenpairs:
    """At least ``count`` leading pairs, as exact as clustering needs them.

    It needs the subspace. A pair that stands clear of the unwanted ones is done when its residual,
    over that gap, bounds its angle to them (Davis and Kahan). Any other must reach
    ‖Mx − θx‖ ≤ tolerance · θ, or a cluster just above the noise could stay hidden in it. Whenever
    asking is cheaper than going on, the vectors are shown to ``enough``, which may end the wait.

    ``operator`` maps a block of columns to a new block of the same precision. Unless they
    ``must_converge``, the pairs are returned as they stand after ``max_products``.
    """
    single, double = (np.complex64, np.complex128) if is_complex else (np.float32, np.float64)
    width = count + max(3, count // 5)
    if size < max(DENSE_BELOW, 3 * width):
        values, vectors = scipy.linalg.eigh(operator(np.eye(size, dtype=double)))
        return Eigenpairs(np.maximum(values[::-1], 0), vectors[:, ::-1], 1e-7)
    budget = max_products or MAX_PRODUCTS
    start = rng.random((size, width * (1 + is_complex)), dtype=np.float32)
    start -= 0.5
    block: np.ndarray = start.view(single)
    if tolerance >= 1e-5:
        pairs = _iterate(operator, block, count, tolerance, budget, must_converge, enough)
        if pairs.values[count - 1] >= 1e-3 * pairs.values[0] or not must_converge:
            return pairs
        block = pairs.vectors  # single precision cannot resolve so wide a spectrum
    return _iterate(operator, block.astype(double), count, tolerance, budget, must_converge, enough)


def _iterate(
    operator: Operator,
    block: np.ndarray,
    count: int,
    tolerance: float,
    budget: int,
    strict: bool,
    enough: Callable[[np.ndarray], bool] | None,
) -> Eigenpairs:
    epsilon = float(np.finfo(block.dtype).eps)
    used, reported, degree = 0, 0, 2
    while True:
        values, block, image = _rayleigh_ritz(operator, block)
        used += 1
        residuals = _residuals(values, block, image)
        gaps = values - values[count] - residuals[count]
        allowed = tolerance * np.maximum(values, ANGLE * gaps) + 100 * epsilon * values[0]
        excess = float(np.max((residuals / (allowed + np.finfo(float).tiny))[:count]))
        done = excess <= 1 or (used >= budget and not strict)
        if not done and (used - reported) * block.size > REPORTED_WORK:
            log.info("eigensolver: %d products, residual %.1f × the tolerance", used, excess)
            reported, done = used, enough is not None and enough(block[:, :count])
        if done:
            return Eigenpairs(values, block, max(tolerance / 10, 1e-7), used)
        if used >= budget or not np.isfinite(excess):
            raise ConvergenceError(
                f"the eigensolver did not converge: after {used} products the residual is "
                f"{excess:.3g} times the tolerance; try fewer components or another normalization"
            )
        # The filter damps [0, edge]. The edge stays clear of the last wanted value, or a tie
        # wider than the block would never be separated from what lies below it.
        edge = max(min(values[-1], 0.99 * values[count - 1]), 100 * epsilon * values[0])
        growth = np.arccosh(np.maximum(2 * values[[0, count - 1]] / edge - 1, 1 + 1e-9))
        safe = np.log(1 / epsilon) / growth[0]  # beyond it the top vector drowns the others
        needed = np.log(2.5 * excess) / growth[1] + 1
        degree = max(1, int(min(safe, needed, 2 * degree, 40, budget - used)))
        block = _chebyshev(operator, block, image, degree, float(edge))
        used += degree - 1


def _rayleigh_ritz(
    operator: Operator, block: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The best eigenvalues and vectors in the block's span, and the vectors' images."""
    block = _orthonormal(block)
    image = operator(block)
    values, rotation = np.linalg.eigh(inner(block, image))
    rotation = rotation[:, ::-1]
    return np.maximum(values[::-1], 0), _times(block, rotation), _times(image, rotation)


def _orthonormal(block: np.ndarray) -> np.ndarray:
    """Orthonormal columns through the Gram matrix, or by QR where that is too ill-conditioned."""
    for _ in range(3):
        gram = inner(block, block)
        lengths = np.sqrt(np.maximum(gram.diagonal().real, np.finfo(float).tiny))
        values, rotation = np.linalg.eigh(gram / lengths / lengths[:, None])
        if values[0] < 100 * np.finfo(block.dtype).eps:
            break
        block = _times(block, rotation / lengths[:, None] / np.sqrt(values))
        if values[0] > 0.1:
            return block
    return np.ascontiguousarray(scipy.linalg.qr(block, mode="economic")[0])


def _times(block: np.ndarray, small: np.ndarray) -> np.ndarray:
    """``block @ small``, in place."""
    small = np.ascontiguousarray(small, dtype=block.dtype)
    map_rows(lambda rows: np.copyto(block[rows], block[rows] @ small), len(block))
    return block


def _residuals(values: np.ndarray, block: np.ndarray, image: np.ndarray) -> np.ndarray:
    unit = max(float(values[0]), np.finfo(np.float32).tiny)
    scale = values.astype(block.real.dtype)

    def squares(rows: slice) -> np.ndarray:
        error = np.abs(image[rows] - block[rows] * scale) / unit
        return np.einsum("ij,ij->j", error, error)

    return unit * np.sqrt(np.sum(map_rows(squares, len(block)), axis=0, dtype=float))


def _chebyshev(
    operator: Operator, block: np.ndarray, image: np.ndarray, degree: int, edge: float
) -> np.ndarray:
    """T_degree(2M/edge − 1) times the block, given ``image`` = M times the block."""
    previous, current = block, image
    current *= 2 / edge
    current -= block
    for _ in range(degree - 1):
        previous, current = current, _recur(operator(current), current, previous, edge)
    return current


def _recur(image: np.ndarray, current: np.ndarray, previous: np.ndarray, edge: float) -> np.ndarray:
    def step(rows: slice) -> None:
        part = image[rows]
        part *= 4 / edge
        part -= current[rows]
        part -= current[rows]
        part -= previous[rows]

    map_rows(step, len(image))
    return image
