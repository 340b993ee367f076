"""The tree that several searches agree on: its upper levels by vote, its finest by one more."""

from functools import partial
from typing import NamedTuple

import numpy as np

from spechdc.blocks.consensus import QUORUM, agreements, closest, outvoted, rand_index, vote
from spechdc.blocks.level import Level
from spechdc.blocks.model.state import flat
from spechdc.blocks.partitions import compact, majority, meet, of_clusters
from spechdc.blocks.search.context import Budget, Search
from spechdc.blocks.search.initial import another_start
from spechdc.blocks.search.levels import FAINT, finest_level
from spechdc.blocks.search.regroup import polished, regroupings, top_counts
from spechdc.blocks.searches import AGREED, CREDIBLE, Sample, Searches
from spechdc.spectral.settings import THOROUGH_SEARCHES
from spechdc.threads import both

VERSIONS = THOROUGH_SEARCHES  # of level 1, at most
UNDISPUTED = 1 - AGREED  # a level's doubt
RIVAL = 0.95  # of a regrouping's saving; a level that pools leftovers has about 0.9
SLIVER = 0.2  # of a finest cluster: a part that is too small to stay under another parent

Opinions = list[list[Level]]  # for each level of a tree, the searches' versions of it


class _Version(NamedTuple):
    """Of level 1, with several counts of clusters."""

    levels: list[Level]
    work: float


def voters(samples: list[Sample]) -> list[Sample]:
    """Those that are nested, or those that are flat, whichever are more; best first. But flat ones
    that disagree are in need of a steadier level above, and then two nested ones carry the vote."""
    nested = [sample for sample in samples if len(sample.levels) > 1]
    plain = [sample for sample in samples if len(sample.levels) == 1]
    more = max(nested, plain, key=lambda some: (len(some), any(s is samples[0] for s in some)))
    if more is plain and len(nested) > 1 and _doubt([s.levels for s in plain]) > UNDISPUTED:
        return nested + plain
    return more


def opinions_on(tree: list[Level], samples: list[Sample]) -> Opinions:
    return [[closest(level.labels, sample.levels) for sample in samples] for level in tree]


def agreed_tree(samples: list[Sample], searches: Searches) -> tuple[list[Level], Opinions, bool]:
    """The upper levels by vote, and inside them the finest level, searched for once more."""
    best = samples[0]
    opinions = opinions_on(best.levels[:-1], samples) + [[s.levels[-1] for s in samples]]
    doubts = [_doubt([[level] for level in own]) for own in opinions]
    final = max(doubts) <= UNDISPUTED and (best.converged or len(samples) == 1)
    if final and not (best.rough and searches.effort.last):
        return best.levels, opinions, best.converged
    voted = partial(_upper, samples, opinions[:-1], doubts, searches)
    found = both(voted, lambda: searches.graph)  # rough searches have left the values unscored
    upper, kept = found[0]
    finest, converged = best.levels[-1], best.converged
    if upper or best.rough or finest.length < -FAINT * searches.graph.n_nodes:  # else beliefs won
        above = upper[-1] if upper else None
        last, above, converged = _last_search(opinions[-1], above, searches)
        upper = upper if above is None else [*upper[:-1], above]
        finest = last if last.length < (CREDIBLE if upper else 1) * finest.length else finest
    tree, voices = [finest], [opinions[-1]]
    for labels, own in zip(upper[::-1], kept[::-1], strict=True):
        level = _over(tree[0], labels, searches.modes)
        if level.k > searches.null.k and rand_index(level.labels, labels) > 0.5:  # else it is gone
            tree, voices = [level, *tree], [own, *voices]
    return tree, voices, converged


def _doubt(searches: list[list[Level]]) -> float:
    return 1 - float(agreements(searches).mean()) if len(searches) > 1 else 0.0


def _upper(
    samples: list[Sample], nested: Opinions, doubts: list[float], searches: Searches
) -> tuple[list[np.ndarray], Opinions]:
    """The nested model's levels that the searches agree on, or else the regroupings.

    A level that is only far steadier than these are may be so by chance, as when each search put
    the same leftovers together. So the edges must speak for it too.
    """
    if not nested:
        return [], []
    disputed = max(doubts[:-1]) > UNDISPUTED
    regrouped = _regrouped(samples, searches.rough) if disputed else []
    bar, upper, kept = max(_doubt(regrouped) / 2, UNDISPUTED), [], []
    for own, doubt in zip(nested, doubts, strict=False):
        if doubt <= bar:
            labels = _voted(own)
            if doubt <= UNDISPUTED or _is_rival(labels, samples[0], searches.rough):
                upper.append(labels)
                kept.append(own)
    if kept:
        return upper, kept
    return [vote(regrouped)], [[level for own in regrouped for level in own]]


def _voted(opinions: list[Level]) -> np.ndarray:
    return vote([[level] for level in opinions])


def _regrouped(samples: list[Sample], searches: Searches) -> list[list[Level]]:
    """Versions of level 1: from the searches' starts, and from further ones if they are cheap.
    Many rough versions give a steadier vote than a few good ones do."""
    graph, k = searches.graph, float(np.median([sample.levels[-1].k for sample in samples]))
    counts = top_counts(k, graph.n_nodes, searches.modes is not None)

    def version(index: int) -> _Version:
        search = Search(searches.settings.rng(f"regrouping {index}"), constraint=searches.modes)
        if index < len(samples):
            start = samples[index].start
        else:
            start = another_start(flat(graph, samples[0].start), search, index)
        found = regroupings(flat(graph, start), counts, search)
        return _Version([Level.certain(found[count]) for count in counts], search.budget.spent)

    versions = searches.repeated(version, (len(samples), VERSIONS), searches.effort.voting)
    return [own.levels for own in versions]


def _is_rival(labels: np.ndarray, sample: Sample, searches: Searches) -> bool:
    """Whether a level saves about as much as a regrouping into as many clusters does."""
    graph, own = searches.graph, flat(searches.graph, labels)
    search = Search(searches.settings.rng("rival"), constraint=searches.modes)
    regrouped = regroupings(flat(graph, sample.start), [own.k], search)[own.k]
    return own.length <= RIVAL * flat(graph, regrouped).length


def _last_search(
    opinions: list[Level], above: np.ndarray | None, searches: Searches
) -> tuple[Level, np.ndarray | None, bool]:
    """The finest level, the one above as the vertices' moves left it, and whether it converged."""
    graph, rng, modes = searches.graph, searches.settings.rng("last"), searches.modes
    start, constraint = opinions[0].labels, modes
    if len(opinions) >= QUORUM:
        start = _voted(opinions)
        if above is not None:
            above = above if modes is None else meet(modes, above)
            free = Search(rng, constraint=modes, points=searches.points)
            constraint = above = _without_slivers(polished(graph, above, free), start)
    budget = Budget.of(graph, searches.effort.last)
    search = Search(rng, budget, 1, constraint, None, searches.points, modes)
    start = start if constraint is None else meet(constraint, start)
    finest = finest_level(flat(graph, start), search, partial(outvoted, opinions=opinions))
    return finest, above, not budget.ran_out


def _without_slivers(above: np.ndarray, finest: np.ndarray) -> np.ndarray:
    """Where a level cuts a few vertices off a finer cluster, the finer one knows better."""
    parts = meet(finest, above)
    sliver = np.bincount(parts)[parts] < SLIVER * np.bincount(finest)[finest]
    return compact(np.where(sliver, majority(finest, above)[finest], above))


def _over(below: Level, labels: np.ndarray, modes: np.ndarray | None) -> Level:
    """The clusters of a level, each in the group that has most of it."""
    groups = compact(majority(below.labels, labels))
    return below.grouped(
        groups if modes is None else meet(of_clusters(below.labels, modes), groups)
    )
