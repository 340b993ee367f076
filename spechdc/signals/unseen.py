"""Values for vertices that have none, from the graph and its direction.

The guesses are means over senders, receivers, neighbours and clusters, a regression on those and on
the degrees, and a balance in which each vertex has the sum of its senders, as a river does. They
are mixed as they best predict seen vertices that are hidden in turn.
"""

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from spechdc.clustering.hierarchy import Hierarchy
from spechdc.graphs.coarsening import membership
from spechdc.graphs.digraph import links_of, loopless
from spechdc.graphs.solver import solve
from spechdc.signals.intervals import error_bounds
from spechdc.signals.simplex import simplex_minimum
from spechdc.signals.smoothers import walks

FOLDS = 10
ENOUGH = 2000  # hidden vertices, over all folds
COLUMNS = 100  # on which the mixture is learnt
WALK_STEPS = 2, 8
STEPS = 40  # of conjugate gradients
CELLS = 500_000  # that are guessed at once


class Unseen:
    """What all signals on one tree share."""

    def __init__(self, tree: Hierarchy) -> None:
        self.tree, weights = tree, loopless(tree.graph)
        joined = sparse.csr_array(weights > 0, dtype=float)
        self.out, self.into = _row_means(weights), _row_means(weights.T)
        self.mutual = _row_means(joined.multiply(joined.T))
        self.balance = sparse.csr_array(sparse.eye_array(joined.shape[0]) - joined.T)
        counts = [joined.sum(axis=0), joined.sum(axis=1), joined.multiply(joined.T).sum(axis=1)]
        counts += [self.out @ counts[0], self.into @ counts[1]]
        degrees = np.log1p(counts).T
        degrees = (degrees - degrees.mean(axis=0)) / (degrees.std(axis=0) + 1e-9)
        self.degrees = np.c_[degrees, np.abs(degrees)]

    def estimate(
        self, values: np.ndarray, seen: np.ndarray, coverage: float
    ) -> tuple[np.ndarray, np.ndarray]:
        """The rows of the vertices that are not ``seen``, and their bounds (2×M×S)."""
        unit = np.abs(values[seen]).max() or 1.0
        values, rows = np.where(seen[:, None], values / unit, 0), np.flatnonzero(seen)
        some = values[:, np.unique(np.linspace(0, values.shape[1] - 1, COLUMNS).astype(int))]
        folds = np.array_split(np.random.default_rng(0).permutation(rows), min(FOLDS, len(rows)))
        folds = folds[: -(-ENOUGH // len(folds[0]))] if len(rows) > 1 else []
        if not folds:
            found = np.tile(values[seen], (np.sum(~seen), 1)) * unit
            return found, found + np.array([-np.inf, np.inf])[:, None, None]
        shown = [seen & ~np.isin(np.arange(len(seen)), fold) for fold in folds]
        tried = [self._guesses(some, x, fold) for x, fold in zip(shown, folds, strict=True)]
        truth = [some[fold] for fold in folds]
        terms = [self._terms(guesses, fold) for guesses, fold in zip(tried, folds, strict=True)]
        slopes, crossed = _regression(
            terms, [y - x[..., 0] for x, y in zip(tried, truth, strict=True)]
        )
        guesses = np.concatenate(tried)
        guesses = np.dstack([guesses, guesses[..., 0] + crossed])
        weights = _mixture(guesses - np.concatenate(truth)[..., None])
        errors, hints = np.concatenate(truth) - guesses @ weights, _hints(guesses, weights)
        parts, wanted = [], np.flatnonzero(~seen)
        for part in np.array_split(values, min(-(-values.size // CELLS), values.shape[1]), axis=1):
            new = self._guesses(part, seen, wanted)
            new = np.dstack([new, new[..., 0] + self._terms(new, wanted) @ slopes])
            offsets = error_bounds(errors.ravel(), hints, _hints(new, weights), coverage)
            parts.append(new @ weights + np.r_[0 * offsets[:1], offsets].reshape(3, *new.shape[:2]))
        found = unit * np.concatenate(parts, axis=2)
        return found[0], found[1:]

    def _guesses(self, values: np.ndarray, seen: np.ndarray, rows: np.ndarray) -> np.ndarray:
        """Rows × columns × guesses. The first is the mean, and the last the balance."""
        mean = values[seen].mean(axis=0)
        known = np.c_[values - mean, np.ones(len(seen))] * seen[:, None]
        found = [0 * known[rows, :-1], *self._means(known, rows)]
        found += [
            x[rows] for x in walks(links_of(self.tree.graph), known[:, :-1], seen, WALK_STEPS)
        ]
        return np.dstack([*(mean + guess for guess in found), self._balanced(values, seen)[rows]])

    def _means(self, known: np.ndarray, rows: np.ndarray) -> Iterator[np.ndarray]:
        """Each is drawn toward the mean of all where it rests on little."""
        sides = self.out, self.into
        steps, share = [side @ known for side in sides], known[:, -1].mean()
        totals = [step[rows] for step in steps] + [side[rows] @ x for side in sides for x in steps]
        totals.append(self.mutual[rows] @ known)
        yield from (total[:, :-1] / (total[:, -1:] + 0.02 * share) for total in totals)
        for labels in self.tree.labels:
            total = (membership(labels).T @ known)[labels[rows]]
            yield total[:, :-1] / (total[:, -1:] + 0.1)

    def _balanced(self, values: np.ndarray, seen: np.ndarray) -> np.ndarray:
        """The values at which what each vertex adds to its senders' sum is most alike for all."""

        def pull(x: np.ndarray) -> np.ndarray:
            added = self.balance @ x
            return (self.balance.T @ (added - added.mean(axis=0))) * ~seen[:, None]

        x, diagonal = values * seen[:, None], self.balance.power(2).sum(axis=0)[:, None]
        return x + solve(pull, diagonal, -pull(x), 1e-4, STEPS)

    def _terms(self, guesses: np.ndarray, rows: np.ndarray) -> np.ndarray:
        degrees = np.repeat(self.degrees[rows, None], guesses.shape[1], axis=1)
        return np.dstack([guesses[..., 1:-1] - guesses[..., :1], degrees, degrees[..., :1] ** 0])


def _row_means(links: sparse.sparray) -> sparse.csr_array:
    return sparse.csr_array(sparse.diags_array(1 / np.maximum(links.sum(axis=1), 1e-300)) @ links)


def _regression(terms: list[np.ndarray], truth: list[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """The ridge regression's slopes, and its guess for each fold when fitted to the others."""
    flat = [x.reshape(-1, x.shape[-1]) for x in terms]
    grams = np.array([x.T @ x for x in flat])
    rights = np.array([x.T @ y.ravel() for x, y in zip(flat, truth, strict=True)])
    ridge = np.diag(grams.sum(axis=0).diagonal() * 10 / sum(map(len, terms)) + 1e-12)
    own = len(terms) > 1  # one fold is large enough to be judged on itself
    crossed = [
        x
        @ np.linalg.solve(grams.sum(axis=0) - own * gram + ridge, rights.sum(axis=0) - own * right)
        for x, gram, right in zip(terms, grams, rights, strict=True)
    ]
    return np.linalg.solve(grams.sum(axis=0) + ridge, rights.sum(axis=0)), np.concatenate(crossed)


def _mixture(errors: np.ndarray) -> np.ndarray:
    """Each vertex counts by the size of its error, not by the square, so no large one decides."""
    grams, count = np.einsum("isg,ish->igh", errors, errors), errors.shape[-1]
    share = np.ones(len(errors))
    for _ in range(4):
        gram = np.einsum("i,igh->gh", share, grams)
        weights = simplex_minimum(gram + 1e-30 * np.eye(count), np.zeros(count))
        sizes = np.sqrt(np.maximum(grams @ weights @ weights, 0))
        share = 1 / np.maximum(sizes / (sizes.mean() + 1e-300), 1)
    return weights


def _hints(guesses: np.ndarray, weights: np.ndarray) -> np.ndarray:
    sizes = np.dstack([guesses[..., :-2].std(axis=2), np.abs(guesses @ weights)])
    return np.log(sizes.reshape(-1, 2) + 1e-3)
