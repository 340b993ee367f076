"""How many clusters, and how many levels, the graph supports."""

import warnings
from dataclasses import replace

import numpy as np

from spechdc.clustering.embedding import LARGE, embed
from spechdc.clustering.levels import choices
from spechdc.clustering.settings import MAX_AUTO_DEPTH, Settings
from spechdc.graphs.digraph import Digraph
from spechdc.refinement.channels import Channels, channels_of
from spechdc.refinement.merging import join, merge_losses, merged
from spechdc.refinement.propagation import Fit, propagate, wants_messages
from spechdc.refinement.search import TRIAL_SWEEPS, Judge, ranked_starts, soft
from spechdc.threads import repeatable

CEILINGS = (14, 32)  # the second is tried only if the first is nearly used up
READABLE = 12  # more clusters than this always get a level above them
JUMP = 2.0
NO_STRUCTURE = (
    "the graph has no more cluster structure than a random graph with the same degrees"
)


@repeatable
def choose_levels(graph: Digraph, known: np.ndarray, settings: Settings) -> tuple[int, ...]:
    """The finest level has the shortest description; coarser ones end where merging gets dear.

    A graph without structure gets the single level (1,), and a warning.
    """
    fit = _shortest_description(graph, Settings(seed=settings.seed))
    levels = (1,) if fit is None else _natural_levels(fit.pairs)
    if np.any(known >= 0):
        return _around_classes(levels, fit, known)
    if fit is None:
        warnings.warn(f"{NO_STRUCTURE}; all vertices are in one cluster", stacklevel=2)
    return levels


def _shortest_description(graph: Digraph, settings: Settings) -> Fit | None:
    best: tuple[float, Fit | None] = 0.0, None
    for ceiling in CEILINGS:
        top = max(2, min(ceiling, graph.n_vertices // 3))
        embeddings = embed(graph, top, replace(settings, n_components=min(top, graph.n_vertices - 1)))
        channels, rng = channels_of(graph), settings.rng("levels")
        judge, messages = Judge(channels), wants_messages(channels, top)
        counts = [top, max(2, top // 3)] if graph.n_vertices >= LARGE else [top, max(2, top // 3), 2]
        ranked = ranked_starts(channels, choices(embeddings, counts), top, rng)
        starts = (soft(labels, top) for _, labels in ranked[: 1 if graph.n_vertices >= LARGE else 3])
        fits = [propagate(channels, start, 2 * TRIAL_SWEEPS, messages=messages) for start in starts]
        found = _merge_down(channels, max(fits, key=judge), judge, messages)
        best = max(best, found, key=lambda pair: pair[0])
        if best[1] is None or best[1].pairs.shape[1] < ceiling - 2:
            break
    return best[1]


def _merge_down(channels: Channels, fit: Fit, judge: Judge, messages: bool) -> tuple[float, Fit]:
    """Merge and refit, one cluster at a time, until the description has clearly got longer."""
    best = judge(fit), fit
    for k in range(fit.pairs.shape[1] - 1, 1, -1):
        fit = propagate(channels, merged(fit, k), TRIAL_SWEEPS if messages else 5, messages=messages)
        if judge(fit) >= best[0]:
            best = judge(fit), fit
        elif best[0] > 0 and k <= best[1].pairs.shape[1] - 3:
            break
    return best


def _natural_levels(pairs: np.ndarray) -> tuple[int, ...]:
    """Stop where the next merge loses, per edge, over twice as much as every merge before it."""
    finest = pairs.shape[1]
    prices = []
    while pairs.shape[1] > 1:
        degree, losses = pairs.sum(axis=(0, 2)), merge_losses(pairs)
        r, s = divmod(int(losses.argmin()), len(degree))
        # Dividing by the cost of telling r from s makes the price independent of their sizes.
        both = degree[[r, s]] + 1
        prices.append(max(losses[r, s] / -(both @ np.log(both / both.sum())), 1e-9))
        pairs, _ = join(pairs, r, s)
    jumps = {finest - i: prices[i] / max(prices[:i]) for i in range(1, len(prices))}
    levels = sorted((k for k in jumps if jumps[k] > JUMP), key=lambda k: -jumps[k])
    levels = levels[: MAX_AUTO_DEPTH - 1]
    if min(levels, default=finest) > READABLE:
        summary = max(range(3, min(READABLE, finest // 2) + 1), key=lambda k: jumps[k])
        levels = [summary, *levels][: MAX_AUTO_DEPTH - 1]
    return (*sorted(levels), finest)


def _around_classes(levels: tuple[int, ...], fit: Fit | None, known: np.ndarray) -> tuple[int, ...]:
    """Level 1 is the classes, and any cluster too large to have missed every label by chance."""
    given = known >= 0
    n_classes = len(np.unique(known[given]))
    first = n_classes
    if fit is not None:
        k, labels = fit.pairs.shape[1], fit.labels
        expected = np.bincount(labels, minlength=k) * given.mean()
        first += int(np.sum((expected >= 7) & (np.bincount(labels[given], minlength=k) < expected / 20)))
    room = min(n_classes + int(np.sum(~given)), len(known) - 1)
    first = max(min(first, room), int(known.max()) + 1, 2)
    return (first, *[k for k in levels if 1.5 * first <= k <= room][1 - MAX_AUTO_DEPTH :])
