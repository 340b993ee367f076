"""The best block model with k clusters that the spectral starts lead to."""

from collections.abc import Callable

import numpy as np

from spechdc.refinement.channels import Channels
from spechdc.refinement.merging import merged
from spechdc.refinement.propagation import Fit, propagate, wants_messages
from spechdc.spectral.constraints import one_hot
from spechdc.spectral.embedding import Embedding
from spechdc.spectral.kmeans import kmeans
from spechdc.spectral.levels import Choice, choices

TRIAL_SWEEPS = 15
FINAL_SWEEPS = 200
RESHUFFLES = 3
MAX_MERGED = 60  # greedy merging takes time in k⁴
CHEAP = 100_000  # pairs × clusters
SURE = 0.98  # mean confidence at which other starts and edge messages have nothing to add
MAX_MESSAGE_FLOATS = 60_000_000


def soft(labels: np.ndarray, k: int) -> np.ndarray:
    """Beliefs that lean toward a partition without being sure of it."""
    return 0.8 * one_hot(labels, k) + np.float32(0.2 / k)


def is_sure(fit: Fit) -> bool:
    return float(fit.beliefs.max(axis=1).mean()) >= SURE


def ranked_starts(
    channels: Channels, options: list[Choice], k: int, rng: np.random.Generator
) -> list[tuple[Choice, np.ndarray]]:
    """Each option with its k-means partition, the most likely first."""
    starts = [(o, kmeans(o[0].points(o[1]), k, rng, n_starts=2)) for o in options]
    return sorted(
        starts, key=lambda s: -propagate(channels, one_hot(s[1], k), 1, messages=False).evidence
    )


def best_fit(
    channels: Channels, options: list[Choice], first: np.ndarray, rng: np.random.Generator
) -> Fit:
    """The best fit from the partition ``first`` and from the best ``options``.

    Each start gets a short run, and the best two run to the end.
    """
    k = int(first.max()) + 1
    ranked = ranked_starts(channels, options, k, rng)
    partitions = [labels for _, labels in ranked[:3]] + [first]
    trials = [propagate(channels, soft(labels, k), TRIAL_SWEEPS) for labels in partitions]
    if k > MAX_MERGED:
        return _finish(channels, max(trials, key=lambda fit: fit.evidence).beliefs)
    trials += _from_too_many(channels, options, trials, rng)
    trials.sort(key=lambda fit: -fit.evidence)
    finalists = trials[: 1 if is_sure(trials[0]) else 2]
    fit = max((_finish(channels, fit.beliefs) for fit in finalists), key=lambda fit: fit.evidence)
    for _ in range(RESHUFFLES):
        other = _finish(channels, _split_and_merge(channels, fit, ranked[0][0][0], rng))
        if other.evidence < fit.evidence + 1 + 1e-3 * abs(fit.evidence):
            break
        fit = other
    return fit


def _finish(channels: Channels, start: np.ndarray) -> Fit:
    slow = wants_messages(channels, start.shape[1])
    return propagate(channels, start, FINAL_SWEEPS if slow else 2 * TRIAL_SWEEPS)


def _from_too_many(
    channels: Channels, options: list[Choice], trials: list[Fit], rng: np.random.Generator
) -> list[Fit]:
    """Trials from too many clusters, merged: k-means alone splits large clusters and misses small
    ones. Where fits are cheap there are more, and a last one from what all trials agree on."""
    k = trials[0].beliefs.shape[1]
    cheap = channels.n_pairs * k < CHEAP

    def attempt(labels: np.ndarray) -> Fit:
        many = propagate(channels, soft(labels, labels.max() + 1), TRIAL_SWEEPS)
        return propagate(channels, merged(many, k), TRIAL_SWEEPS)

    fits = []
    for factor in (1.5, 2, 2.5, 3) if cheap else (2,):
        count = min(int(factor * k) + 1, k + 15, channels.n_vertices)
        widest = choices(list({id(e): e for e, _ in options}.values()), [count])
        fits += [attempt(labels) for _, labels in ranked_starts(channels, widest, count, rng)[:2]]
    if cheap:
        opinions = np.hstack([fit.beliefs for fit in trials + fits])
        fits.append(attempt(kmeans(opinions, min(2 * k, channels.n_vertices), rng, n_starts=3)))
    return fits


def _split_and_merge(
    channels: Channels, fit: Fit, embedding: Embedding, rng: np.random.Generator
) -> np.ndarray:
    """Halve every cluster, let the halves settle, and merge back to as many clusters as before."""
    labels, k = fit.labels, fit.beliefs.shape[1]
    points, side = embedding.points(2 * k), np.zeros(len(labels), dtype=np.int64)
    for cluster in np.flatnonzero(np.bincount(labels) > 1):
        side[labels == cluster] = kmeans(points[labels == cluster], 2, rng, n_starts=2)
    halves = (fit.beliefs[:, :, None] * soft(side, 2)[:, None, :]).reshape(len(labels), -1)
    return merged(propagate(channels, halves, 2 * TRIAL_SWEEPS), k)


def large_fit(
    channels: Channels,
    first: np.ndarray,
    better_options: Callable[[], list[Choice]],
    rng: np.random.Generator,
) -> Fit:
    """Mean field from the partition ``first``. Only if that ends unsure, and edge messages fit in
    memory, are better starts computed and messages passed."""
    k = int(first.max()) + 1
    fit = propagate(channels, one_hot(first, k), 2 * TRIAL_SWEEPS, messages=False)
    if is_sure(fit) or 2 * channels.n_pairs * k > MAX_MESSAGE_FLOATS:
        return fit
    starts = [labels for _, labels in ranked_starts(channels, better_options(), k, rng)[:2]]
    starts.append(fit.labels)
    trials = (propagate(channels, soft(s, k), TRIAL_SWEEPS, messages=True) for s in starts)
    best = max(trials, key=lambda trial: trial.evidence)
    return propagate(channels, best.beliefs, FINAL_SWEEPS // 2, messages=True)
