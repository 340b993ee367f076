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
FEW = 10  # times the sample, from which it is a small part of the graph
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
    names, seen = [*terms, OWN], ~np.isnan(y)
    plain, unrelated = _plain_models(tree, terms, y[seen], noise[seen], seen)
    if seen.sum() > FEW * SAMPLE[1] and not _leaves_a_pattern(tree, terms, plain, y):
        return Variances(dict(zip(terms, plain.tolist(), strict=False)), plain[-1], unrelated)
    blocks = [_among(block, seen) for block in sample() if seen[block.vertices].any()]
    usual = np.r_[np.full(len(terms), 0.5 / max(len(terms), 1)), 0.3]
    full, evidence = _full_model(blocks, y, noise, np.log(usual))
    rival = sum(_block_fit(block, plain, y, noise)[0] for block in blocks)
    price = PRICE * np.sum(plain > 0.01) or -CONSTANT
    weights = softmax([rival - price, evidence])
    *variances, own = (weights @ [plain, full]).tolist()
    return Variances(dict(zip(names, variances, strict=False)), own, weights[0] * unrelated)


def _leaves_a_pattern(
    tree: Hierarchy, terms: dict[str, Term], plain: np.ndarray, y: np.ndarray
) -> bool:
    """A score test on all values, since a sample of a large graph has too few neighbours: whether
    some term finds more in what the plain model leaves than in the same with random signs."""
    seen, used = ~np.isnan(y), dict(zip(terms, plain > 0.01, strict=False))
    rows = (row for j, row in enumerate(tree.labels, start=1) if used.get(level_name(j)))
    labels = [0 * tree.labels[0], *rows][-1]

    def left(x: np.ndarray) -> np.ndarray:
        means = np.bincount(labels, np.where(seen, x, 0)) / np.maximum(np.bincount(labels, seen), 1)
        return np.where(seen, x - means[labels], 0).astype(np.float32)

    rest, rng = left(y), np.random.default_rng(0)
    both = np.column_stack([rest, *(left(rest * rng.choice([-1, 1], len(y))) for _ in range(15))])
    found = (np.sum(term.back(both) ** 2, axis=0, dtype=float) for term in terms.values())
    return any(x[0] > x[1:].mean() + 4 * x[1:].std() + 0.01 for x in found)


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
