"""How much of each term a signal has, by its marginal likelihood.

With all terms, each keeps a little variance, which costs dearly where the signal is a constant or
follows one level. So those plain models are fitted too, and all are weighed by their evidence.
Signals are centred and have variance 1.
"""

from collections.abc import Callable
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack
from scipy.optimize import minimize
from scipy.special import softmax

from spechdc.clustering.hierarchy import Hierarchy
from spechdc.signals.process.moments import by_moments, is_thin
from spechdc.signals.process.terms import Term, level_name

OWN = "own part"
SAMPLE = 320, 1800  # vertices that judge the full model, as many as SAMPLED_EDGES allows
SAMPLED_EDGES = 3e8
BLOCK = 600  # vertices whose dense covariance is formed
BLOCK_CELLS = 10**8  # which take memory
RUN = 20  # neighbours in tree order, which stay in one block
PRIOR_VARIANCE = 4.0  # of a log variance
PRICE = 3.0  # nats, for each variance of a plain model
CONSTANT = 6.0  # nats in favour of a constant, for which any variance at all costs most
LARGE = 10 * SAMPLE[1]  # values, of which the sample is a small part
JITTER = 1e-5


class Block(NamedTuple):
    """Some vertices, and each term's covariance on them."""

    vertices: np.ndarray
    covariances: np.ndarray


Sample = Callable[[], list[Block]]


class Variances(NamedTuple):
    """By term, and the ``own`` part's. With the chance ``unrelated``, no term is real."""

    terms: dict[str, float]
    own: float
    unrelated: float


def blocks_of(tree: Hierarchy, terms: dict[str, Term], ordered: np.ndarray) -> list[Block]:
    """A sample of the vertices with values, which are given in tree order."""
    n, runs = tree.graph.n_vertices, np.arange(len(ordered)) // RUN
    dealt = ordered[np.argsort(np.random.default_rng(0).permutation(runs[-1] + 1)[runs])]
    dealt = dealt[: int(np.clip(SAMPLED_EDGES / tree.graph.n_edges, *SAMPLE))]

    def block(some: np.ndarray) -> Block:
        covariances = [term.covariance(some, n) for term in terms.values()]
        return Block(some, np.array([*covariances, np.eye(len(some))], float))

    size = np.clip(BLOCK_CELLS // n, SAMPLE[0] // 2, BLOCK)
    return [block(some) for some in np.array_split(dealt, -(-len(dealt) // size))]


def fit_variances(
    tree: Hierarchy, terms: dict[str, Term], sample: Sample, y: np.ndarray, noise: np.ndarray
) -> Variances:
    """``y`` is NaN where there is no value. ``noise`` has each vertex's known variance."""
    seen = ~np.isnan(y)

    def blocks() -> list[Block]:
        return [_among(block, seen) for block in sample() if seen[block.vertices].any()]

    if seen.sum() > LARGE:  # the moments choose the terms, and the sample only corrects them
        found = by_moments(terms, y, noise)
        if any(
            x and not is_thin(term, seen) for term, x in zip(terms.values(), found, strict=False)
        ):
            found = _full_model(blocks(), y, noise, np.log(found + 1e-9))[0] * (found > 0)
        unrelated = float(not found[:-1].any())
    else:
        plain, unrelated = _plain_models(tree, terms, y[seen], noise[seen], seen)
        usual, some = np.r_[np.full(len(terms), 0.5 / max(len(terms), 1)), 0.3], blocks()
        full, evidence = _full_model(some, y, noise, np.log(usual))
        rival = sum(_block_fit(block, plain, y, noise)[0] for block in some)
        weights = softmax([rival - (PRICE * np.sum(plain > 0.01) or -CONSTANT), evidence])
        found, unrelated = weights @ [plain, full], weights[0] * unrelated
    *variances, own = found.tolist()
    return Variances(dict(zip(terms, variances, strict=True)), own, unrelated)


def _among(block: Block, seen: np.ndarray) -> Block:
    if (kept := seen[block.vertices]).all():
        return block
    return Block(block.vertices[kept], np.ascontiguousarray(block.covariances[:, kept][..., kept]))


def _plain_models(
    tree: Hierarchy, terms: dict[str, Term], y: np.ndarray, noise: np.ndarray, seen: np.ndarray
) -> tuple[np.ndarray, float]:
    """Those of one level or none, with the own part or without, on all values. It gives their mean
    variances, and the weight of those with no level."""
    levels = {level_name(j): row[seen] for j, row in enumerate(tree.labels, start=1)}
    options = [None, *(name for name in levels if name in terms)]
    fits, evidence = [], []
    for name, own in product(options, [True, False][: 1 + bool(noise.min() > 0)]):
        labels = levels[name] if name else np.zeros(len(y), int)
        free, variances = np.array([bool(name), own]), np.zeros(len(terms) + 1)

        def loss(logs: np.ndarray, free: np.ndarray = free, labels: np.ndarray = labels) -> float:
            between, inside = np.exp(logs) * free
            weight = 1 / (noise + inside)
            sizes, sums = np.bincount(labels, weight), np.bincount(labels, weight * y)
            means = sums / np.maximum(sizes, 1e-300)
            misfit = weight @ (y - means[labels]) ** 2 + means**2 @ (sizes / (1 + between * sizes))
            return (misfit - np.log(weight).sum() + np.log1p(between * sizes).sum()) / 2 / len(y)

        best = minimize(
            loss, np.log([0.3, 0.3]), bounds=[(-30, 3)] * 2, method="L-BFGS-B", tol=1e-10
        )
        between, variances[-1] = np.exp(best.x) * free
        if name:
            variances[list(terms).index(name)] = between * terms[name].size ** 2
        fits.append(variances)
        evidence.append(-best.fun * len(y) - (PRICE * free.sum() or -CONSTANT))
    weights = softmax(evidence)
    return weights @ fits, float(weights @ ~np.any(np.array(fits)[:, :-1], axis=1))


def _full_model(
    blocks: list[Block], y: np.ndarray, noise: np.ndarray, prior: np.ndarray
) -> tuple[np.ndarray, float]:
    """The likeliest variances under a weak prior on their logs, by steps of average information
    (Gilmour and others 1995); and the log evidence, by Laplace's approximation."""
    logs, unit = prior, np.eye(len(prior)) / PRIOR_VARIANCE
    for _ in range(25):
        variances = np.exp(logs)
        fits = (_block_fit(block, variances, y, noise) for block in blocks)
        fit, slope, curve = (np.sum(part, axis=0) for part in zip(*fits, strict=True))
        slope, curve = slope + unit @ (prior - logs), curve + unit
        fit -= (logs - prior) @ unit @ (logs - prior) / 2
        step = np.linalg.solve(curve + np.diag(np.abs(slope)) / 2, slope)
        if step @ slope < 0.2:
            break
        logs = logs + step
    return variances, float(fit - np.linalg.slogdet(curve * PRIOR_VARIANCE)[1] / 2)


def _block_fit(
    block: Block, variances: np.ndarray, y: np.ndarray, noise: np.ndarray
) -> tuple[float, np.ndarray, np.ndarray]:
    """The log-likelihood, and its slope and average information in the log variances."""
    some, terms = block
    total = np.tensordot(variances, terms, 1)
    total[np.diag_indices(len(some))] += noise[some] + JITTER * max(total.diagonal().max() / 10, 1)
    root = lapack.dpotrf(total.T, overwrite_a=True)[0]
    log_determinant = 2 * np.log(root.diagonal()).sum()
    inverse = lapack.dpotri(root, overwrite_c=True)[0].T
    inverse += np.tril(inverse, -1).T
    dual = inverse @ y[some]
    parts = variances[:, None] * (terms @ dual)
    slope = parts @ dual - variances * (terms.reshape(len(terms), -1) @ inverse.ravel())
    return -(y[some] @ dual + log_determinant) / 2, slope / 2, parts @ inverse @ parts.T / 2
