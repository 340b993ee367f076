"""What the terms are at each vertex, given the values. No dense covariance is formed.

One solve by conjugate gradients serves the signal and some draws from the prior. The errors that it
makes on the draws are the posterior's, and give its variance (Papandreou and Yuille 2010).
"""

from typing import NamedTuple

import numpy as np

from spechdc.graphs.solver import Operator, solve
from spechdc.signals.process.terms import Term, centred

DRAWS = 15, 31  # as many as DRAWN_EDGES allows
DRAWN_EDGES = 1e6
RANK = 64  # of the preconditioner
NEGLIGIBLE = 1e-4  # a term's variance, as a share of the rest's and over the root of their count
LEAST_REST = 1e-8
PRECISE = 0.1  # a standard deviation of the rest, below which single precision will not do
TOLERANCES = 0.003, 0.05  # for the signal and for the draws


class Posterior(NamedTuple):
    """The ``mean`` and ``variance`` of the sum of the terms, the latter from so many ``draws``.
    Each value is its ``left_out`` error above what the others predict, which is ``z`` standard
    deviations; these two are only for the seen vertices."""

    mean: np.ndarray
    variance: np.ndarray
    draws: int
    left_out: np.ndarray
    z: np.ndarray


def posterior(
    terms: list[tuple[Term, float]], y: np.ndarray, rest: np.ndarray, n_edges: int
) -> Posterior:
    """``terms`` come with their variances. ``rest`` is the variance at each vertex beside them."""
    seen, rng = ~np.isnan(y), np.random.default_rng(0)
    root = np.sqrt(np.maximum(rest[seen], LEAST_REST))[:, None]
    least = NEGLIGIBLE * np.median(root) ** 2 / len(root) ** 0.5
    terms = [(term, variance) for term, variance in terms if variance > least]
    precision = np.float32 if root.min() > PRECISE else np.float64
    count = int(np.clip(DRAWN_EDGES / n_edges, *DRAWS))

    def spread(x: np.ndarray) -> np.ndarray:
        """The covariance of all vertices with the seen ones, times x over their ``root``."""
        whole = np.zeros((len(y), x.shape[1]), precision)
        whole[seen] = x / root
        constant = whole.sum(axis=0, dtype=float)  # whose variance is 1
        whole, total = centred(whole), np.zeros_like(whole)
        for term, variance in terms:
            total += term.forth(term.back(whole) * precision(variance / term.size**2))
        return centred(total) + constant

    def whitened(x: np.ndarray) -> np.ndarray:
        return spread(x)[seen] / root

    drawn = np.tile(rng.standard_normal(count), (len(y), 1))
    for term, variance in terms:
        drawn += variance**0.5 * term.draws(count, rng)
    right = np.c_[
        y[seen, None] / root, drawn[seen] / root + rng.standard_normal((len(root), count))
    ]
    tolerance = np.repeat(TOLERANCES, [1, count])
    rank = min(RANK, len(root), 2 + sum(term.width for term, _ in terms))
    rough = _nystrom(whitened, len(root), rank, rng)
    dual = solve(lambda x: whitened(x) + x, rough, right, tolerance)
    found = spread(dual)
    variance = np.mean((drawn - found[:, 1:]) ** 2, axis=1)
    # The share of a value's error that is its own, and that which is the terms', add up to 1.
    own, shared = np.mean(dual[:, 1:] ** 2, axis=1), variance[seen] / root[:, 0] ** 2
    own = own / (own + shared)
    variance[seen] = (1 - own) * root[:, 0] ** 2
    return Posterior(
        found[:, 0], variance, count, dual[:, 0] * root[:, 0] / own, dual[:, 0] / own**0.5
    )


def _nystrom(product: Operator, n: int, rank: int, rng: np.random.Generator) -> Operator:
    """A rough inverse of the product plus the identity (Frangella, Tropp and Udell 2023)."""
    probes = rng.standard_normal((n, rank))
    images = np.hstack([product(x) for x in np.array_split(probes, -(-probes.shape[1] // 16), 1)])
    sizes, turn = np.linalg.eigh(probes.T @ images)
    kept = sizes > 1e-12 * sizes[-1]
    half = images @ (turn[:, kept] / np.sqrt(sizes[kept]))
    sizes, turn = np.linalg.eigh(half.T @ half)
    half = half @ turn
    return lambda x: x - half @ (half.T @ x / (np.maximum(sizes, 0)[:, None] + 1))
