"""How many clusters, and how many levels, the graph supports."""

import warnings
from dataclasses import replace

import numpy as np

from spechdc.graphs.digraph import Digraph
from spechdc.refinement.channels import Channels, channels_of
from spechdc.refinement.families import natural_levels
from spechdc.refinement.merging import merged, saving
from spechdc.refinement.propagation import Fit, propagate, wants_messages
from spechdc.refinement.search import TRIAL_SWEEPS, ranked_starts, soft
from spechdc.spectral.embedding import LARGE, embed
from spechdc.spectral.levels import choices
from spechdc.spectral.settings import MAX_AUTO_DEPTH, Settings
from spechdc.threads import repeatable

CEILINGS = (14, 32)  # the second is tried only if the first is nearly used up
NO_STRUCTURE = "the graph has no more cluster structure than a random graph with the same degrees"


@repeatable
def choose_levels(graph: Digraph, known: np.ndarray, settings: Settings) -> tuple[int, ...]:
    """The finest level has the shortest description; coarser ones are its families.

    A graph without structure gets the single level (1,), and a warning.
    """
    fit = _shortest_description(graph, Settings(seed=settings.seed))
    levels = (1,) if fit is None else natural_levels(fit.pairs)
    if np.any(known >= 0):
        return _around_classes(levels, fit, known)
    if fit is None:
        warnings.warn(f"{NO_STRUCTURE}; all vertices are in one cluster", stacklevel=4)
    return levels


def _shortest_description(graph: Digraph, settings: Settings) -> Fit | None:
    best: tuple[float, Fit | None] = 0.0, None
    for ceiling in CEILINGS:
        top = max(2, min(ceiling, graph.n_vertices // 3))
        embeddings = embed(
            graph, top, replace(settings, n_components=min(top, graph.n_vertices - 1))
        )
        channels, rng = channels_of(graph), settings.rng("levels")
        messages = wants_messages(channels, top)
        counts = (
            [top, max(2, top // 3)] if graph.n_vertices >= LARGE else [top, max(2, top // 3), 2]
        )
        ranked = ranked_starts(channels, choices(embeddings, counts), top, rng)
        starts = (
            soft(labels, top) for _, labels in ranked[: 1 if graph.n_vertices >= LARGE else 3]
        )
        fits = [propagate(channels, start, 2 * TRIAL_SWEEPS, messages=messages) for start in starts]
        found = _merge_down(channels, max(fits, key=saving), messages)
        best = max(best, found, key=lambda pair: pair[0])
        if best[1] is None or best[1].pairs.shape[1] < ceiling - 2:
            break
    return best[1]


def _merge_down(channels: Channels, fit: Fit, messages: bool) -> tuple[float, Fit]:
    """Merge and refit, one cluster at a time, until the description has clearly got longer."""
    best = saving(fit), fit
    for k in range(fit.pairs.shape[1] - 1, 1, -1):
        fit = propagate(
            channels, merged(fit, k), TRIAL_SWEEPS if messages else 5, messages=messages
        )
        if saving(fit) >= best[0]:
            best = saving(fit), fit
        elif best[0] > 0 and k <= best[1].pairs.shape[1] - 3:
            break
    return best


def _around_classes(levels: tuple[int, ...], fit: Fit | None, known: np.ndarray) -> tuple[int, ...]:
    """Level 1 is the classes, and any cluster too large to have missed every label by chance."""
    given = known >= 0
    n_classes = len(np.unique(known[given]))
    first = n_classes
    if fit is not None:
        k, labels = fit.pairs.shape[1], fit.labels
        expected = np.bincount(labels, minlength=k) * given.mean()
        first += int(
            np.sum((expected >= 7) & (np.bincount(labels[given], minlength=k) < expected / 20))
        )
    room = min(n_classes + int(np.sum(~given)), len(known) - 1)
    first = max(min(first, room), int(known.max()) + 1, 2)
    return (first, *[k for k in levels if 1.5 * first <= k <= room][1 - MAX_AUTO_DEPTH :])
