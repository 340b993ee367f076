"""Filling gaps, by the mixture of guesses that best predicts values hidden in the same pattern.

Each guess predicts a vertex from others, and carries its error over from the vertex's seen values.
"""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from scipy.ndimage import gaussian_filter1d

from spechdc.clustering.hierarchy import Hierarchy
from spechdc.graphs.digraph import links_of
from spechdc.signals.adaptive import simplex_minimum
from spechdc.signals.series.candidates import low_rank
from spechdc.signals.smoothers import cluster_means, neighbour_means, walks

ROUNDS = 6
RIDGES = 0.03, 1.0
FEWEST_HELD = 0.03


def interpolated(values: np.ndarray, seen: np.ndarray) -> np.ndarray:
    """Linearly along each row, and level past its ends. A row with nothing seen is 0."""
    result, times = np.where(seen, values, 0), np.arange(values.shape[1])
    for row in np.flatnonzero(seen.any(axis=1) & ~seen.all(axis=1)):
        mine = seen[row]
        result[row, ~mine] = np.interp(times[~mine], times[mine], values[row, mine])
    return result


def fill(
    values: np.ndarray, seen: np.ndarray, tree: Hierarchy, blocks: list[np.ndarray], ordered: bool
) -> np.ndarray:
    """The seen values as they are, and a guess for each of the others."""
    if seen.all():
        return values
    rng, present = np.random.default_rng(0), np.asarray(seen.any(axis=1))
    held = seen & ~np.roll(seen | ~present[:, None], (1, values.shape[1] // 3), (0, 1))
    if held.mean() < FEWEST_HELD / 10 or held.sum() > seen.sum() / 2:
        held = seen & (rng.random(seen.shape) < FEWEST_HELD * 3)
    held &= (seen & ~held).any(axis=1, keepdims=True)
    result = np.where(seen, values, 0)
    if (~seen[present]).any():
        rehearsed = _guesses(values, seen & ~held, tree, blocks, ordered)
        weights = _weights([guess[held] - values[held] for guess in rehearsed])
        guesses = _guesses(values, seen, tree, blocks, ordered)
        result = np.where(seen, values, sum(w * g for w, g in zip(weights, guesses, strict=True)))
    if not present.all():
        hidden = present & (rng.random(len(seen)) < 0.15)
        hidden[present.argmax()] = False
        tried = _from_others(result, present & ~hidden, tree)
        weights = _weights([(guess - result)[hidden].ravel() for guess in tried])
        others = _from_others(result, present, tree)
        result[~present] = sum(w * g[~present] for w, g in zip(weights, others, strict=True))
    return result


def _weights(errors: list[np.ndarray]) -> np.ndarray:
    stacked = np.stack(errors).astype(float)
    return simplex_minimum(stacked @ stacked.T + 1e-12 * np.eye(len(errors)), np.zeros(len(errors)))


def _guesses(
    values: np.ndarray, seen: np.ndarray, tree: Hierarchy, blocks: list[np.ndarray], ordered: bool
) -> Iterator[np.ndarray]:
    counts = np.maximum(seen.sum(axis=1, keepdims=True), 1)
    means = np.where(seen, values, 0).sum(axis=1, keepdims=True) / counts
    centred = np.where(seen, values - means, 0)

    def carried(errors: np.ndarray) -> np.ndarray:
        if ordered:
            return interpolated(errors, seen)
        return np.where(seen, errors, np.sum(errors * seen, axis=1, keepdims=True) / counts)

    def iterated(predict: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
        guess = start
        for _ in range(ROUNDS):
            predicted = predict(guess)
            guess = (guess + 3 * (predicted + carried(centred - predicted))) / 4
        return means + guess

    start = carried(centred)
    yield means + start
    yield iterated(lambda guess: neighbour_means(links_of(tree.graph), guess))
    for ridge in RIDGES:
        yield iterated(partial(_regressed, blocks=blocks, ridge=ridge, ordered=ordered))
    size = float(np.sqrt(np.mean(centred**2))) + 1e-30
    yield iterated(lambda guess: size * low_rank(guess / size, noise=0.4))
    for width in (1.5, 8) if ordered else ():
        weight = gaussian_filter1d(seen.astype(values.dtype), width, axis=1) + 1e-3
        yield means + gaussian_filter1d(centred, width, axis=1) / weight


def _regressed(
    guess: np.ndarray, blocks: list[np.ndarray], ridge: float, ordered: bool
) -> np.ndarray:
    """Each vertex from the others in its block, as their steps predict its steps."""
    result = np.zeros_like(guess)
    for rows in blocks:
        steps = np.diff(guess[rows], axis=1) if ordered else guess[rows]
        gram = steps.astype(float) @ steps.T
        precision = np.linalg.inv(
            gram + np.diag(ridge * gram.diagonal() + 1e-9 * gram.max() + 1e-30)
        )
        result[rows] = guess[rows] - (precision / precision.diagonal()[:, None]) @ guess[rows]
    return result


def _from_others(values: np.ndarray, present: np.ndarray, tree: Hierarchy) -> list[np.ndarray]:
    """For vertices with no value at all: the mean, their neighbours', and their cluster's."""
    mean = values[present].mean(axis=0)
    centred = (values - mean) * present[:, None]
    guesses = [0 * centred, *walks(links_of(tree.graph), centred, present, (1, 4))]
    return [mean + guess for guess in [*guesses, cluster_means(centred, present, tree.labels[-1])]]
