"""The best block model with k clusters that the spectral starts lead to."""

from collections.abc import Iterable

import numpy as np

from spechdc.clustering.constraints import one_hot
from spechdc.clustering.embedding import LARGE
from spechdc.clustering.kmeans import kmeans
from spechdc.clustering.levels import Choice
from spechdc.refinement.balance import null_balance
from spechdc.refinement.channels import Channels
from spechdc.refinement.merging import merged, parameter_cost
from spechdc.refinement.propagation import Fit, propagate, wants_messages

TRIAL_SWEEPS = 15
FINAL_SWEEPS = 200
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


def race(
    channels: Channels, starts: Iterable[np.ndarray], allowed: np.ndarray | None = None
) -> Fit:
    """Give each start a short run, and run the best two to the end."""
    trials = [propagate(channels, start, TRIAL_SWEEPS, allowed=allowed) for start in starts]
    trials.sort(key=lambda fit: -fit.evidence)
    k = trials[0].beliefs.shape[1]
    sweeps = FINAL_SWEEPS if wants_messages(channels, k) else 2 * TRIAL_SWEEPS
    finalists = trials[: 1 if is_sure(trials[0]) else 2]
    fits = (propagate(channels, fit.beliefs, sweeps, allowed=allowed) for fit in finalists)
    return max(fits, key=lambda fit: fit.evidence)


def best_fit(
    channels: Channels,
    options: list[Choice],
    k: int,
    rng: np.random.Generator,
    first: np.ndarray,
    trusted: bool,
) -> Fit:
    """Fit k clusters, from the partition ``first`` and from the best ``options``.

    A large graph gets a single start: ``first`` if it is ``trusted``, else the best option.
    """
    if channels.n_vertices >= LARGE:
        return _large_fit(channels, first if trusted else ranked_starts(channels, options, k, rng)[0][1])
    ranked = ranked_starts(channels, options, k, rng)
    starts = [soft(labels, k) for _, labels in ranked[:3]] + [soft(first, k)]
    # k-means splits large clusters and misses small ones. Too many clusters, merged, mend that.
    extra = min(k + min(k + 1, 10), channels.n_vertices)
    if k <= 100:
        widest = {id(o[0]): o for o in sorted(options, key=lambda option: option[1])}
        for _, labels in ranked_starts(channels, list(widest.values()), extra, rng)[:2]:
            starts.append(merged(propagate(channels, soft(labels, extra), TRIAL_SWEEPS), k))
    return race(channels, starts)


def _large_fit(channels: Channels, labels: np.ndarray) -> Fit:
    """One start, by mean field; edge messages only if it ends unsure and they fit in memory."""
    k = int(labels.max()) + 1
    fit = propagate(channels, one_hot(labels, k), 2 * TRIAL_SWEEPS, messages=False)
    if is_sure(fit) or 2 * channels.n_pairs * k > MAX_MESSAGE_FLOATS:
        return fit
    return propagate(channels, soft(labels, k), FINAL_SWEEPS // 2, messages=True)


class Judge:
    """Nats by which a fit describes the graph more briefly than its degrees alone do."""

    def __init__(self, channels: Channels) -> None:
        self.null = null_balance(channels)

    def __call__(self, fit: Fit) -> float:
        return fit.evidence - self.null - parameter_cost(fit.pairs)
