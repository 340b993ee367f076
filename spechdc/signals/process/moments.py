"""The variances of a signal on a large graph, by the method of moments on all its values.

A sample that is small enough for a dense likelihood holds too few neighbours. So the terms of low
rank get the variance that they explain in turn, as in an analysis of variance. The others are
fitted to the squares of what is left (Haseman and Elston 1972), with traces from random signs.
"""

from typing import Any

import numpy as np
from scipy import sparse
from scipy.optimize import nnls

from spechdc.signals.process.terms import Term

PROBES = 7
BEYOND_CHANCE = 3.0  # standard deviations
WORTHWHILE = 1e-3  # the share of the rest that a term must predict, since each slows the solver
LEAST_OWN = 0.02  # of the variance of the terms of high rank; with less, the solver is slow


def by_moments(terms: dict[str, Term], y: np.ndarray, noise: np.ndarray) -> np.ndarray:
    """The terms' variances, and last the own part's. Noisy values weigh less, and gaps nothing."""
    seen = ~np.isnan(y)
    weight = np.where(seen, 1 / (noise + np.median(noise[seen]) + 1e-9), 0)
    root = np.sqrt(weight / weight[seen].mean())[:, None].astype(np.float32)
    bases = [root / np.sqrt(_squares(root))]  # the mean

    def left(x: np.ndarray) -> np.ndarray:
        for basis in bases:
            x = x - basis @ (basis.T @ x)
        return x

    rest = left(root * np.nan_to_num(y)[:, None].astype(np.float32))
    thin = {name: _basis(root, x) for name, x in terms.items() if is_thin(x, seen)}
    best = max(thin.values(), key=lambda x: _squares(x.T @ rest) - 2 * x.shape[1], default=None)
    found = dict.fromkeys(terms, 0.0)
    # Levels and points may say the same. The kind that says most comes first.
    for name in sorted(thin, key=lambda x: sparse.issparse(thin[x]) != sparse.issparse(best)):
        explained, rank = _squares(parts := thin[name].T @ rest), thin[name].shape[1]
        unit = (_squares(rest) - explained) / (seen.sum() - rank)
        if explained > unit * (rank + 2 * BEYOND_CHANCE * rank**0.5) + 1e-3:
            found[name], rest = (explained - unit * rank) / seen.sum(), rest - thin[name] @ parts
            bases.append(thin[name])
    signs = np.random.default_rng(0).choice([-1, 1], (len(y), PROBES)) * seen[:, None]
    both = left(np.c_[rest, signs].astype(np.float32))
    wide = {name: term for name, term in terms.items() if name not in thin}
    images = [left(root * x.forth(x.back(root * both))) / x.size**2 for x in wide.values()]
    images += [left(root**2 * x * both) for x in (1, np.where(seen, noise, 0)[:, None])]
    gram = np.array([[np.sum(a[:, 1:] * b[:, 1:], dtype=float) for a in images] for b in images])
    squares = np.array([np.sum(x[:, 0] * both[:, 0], dtype=float) for x in images])
    squares, gram = (squares - gram[-1] / PROBES)[:-1], gram[:-1, :-1] / PROBES
    # A term pays a price for what it adds to the own part, so one that is not worth having gets 0.
    added = np.maximum(gram.diagonal() - gram[-1] ** 2 / gram[-1, -1], 0)
    price = np.sqrt(added * (2 * BEYOND_CHANCE**2 + WORTHWHILE * seen.sum()))
    squares -= price * (_squares(rest) / seen.sum() + 1e-6)
    half = np.linalg.cholesky(gram + 1e-9 * np.diag(gram.diagonal() + 1))
    *variances, own = nnls(half.T, np.linalg.solve(half, squares))[0].tolist()
    found |= zip(wide, variances, strict=True)
    return np.array([*found.values(), max(own, LEAST_OWN * sum(variances))])


def is_thin(term: Term, seen: np.ndarray) -> bool:
    return bool(4 * term.width < seen.sum())


def _squares(x: np.ndarray) -> float:
    return float(np.sum(x**2, dtype=float))


def _basis(root: np.ndarray, term: Term) -> Any:
    """Orthonormal columns that span a level, or points, once the rows are weighted."""
    factor = term.factors[0][0]
    if sparse.issparse(columns := getattr(factor, "matrix", factor) * root):
        return sparse.csr_array(columns / np.sqrt(columns.power(2).sum(axis=0) + 1e-30))
    sizes, turn = np.linalg.eigh(columns.T @ columns)
    kept = sizes > 1e-4 * sizes[-1]
    return columns @ (turn[:, kept] / np.sqrt(sizes[kept]))
