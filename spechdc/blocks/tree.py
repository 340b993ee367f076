"""The last stage of ``refined``: from the searches to one tree, and how sure it is."""

import logging
import warnings

import numpy as np

from spechdc.blocks.consensus import agreements, closest, pooled, rand_index, support, vote
from spechdc.blocks.fitted import BlockModel
from spechdc.blocks.level import Level
from spechdc.blocks.model.state import flat
from spechdc.blocks.partitions import compact, majority, meet, of_clusters
from spechdc.blocks.problem import one_cluster_length
from spechdc.blocks.search.context import Budget, Search
from spechdc.blocks.search.initial import Starts
from spechdc.blocks.search.levels import FAINT, finest_level
from spechdc.blocks.search.regroup import polished
from spechdc.blocks.searches import AGREED, CREDIBLE, Sample, Searches
from spechdc.blocks.unattached import distinct, gathered, padded, strays
from spechdc.graphs.digraph import Digraph
from spechdc.graphs.features import Features
from spechdc.spectral.constraints import renumber
from spechdc.spectral.settings import Settings
from spechdc.threads import repeatable

log = logging.getLogger(__name__)

NO_STRUCTURE = "the graph has no more cluster structure than a random graph with the same degrees"
SLIVER = 0.2  # of a finest cluster: a part that is too small to stay under another parent

Opinions = list[list[Level]]  # for each level of a tree, the searches' versions of it


@repeatable
def fit_tree(
    graph: Digraph,
    starts: Starts,
    levels: tuple[int, ...] | None,
    known: np.ndarray,
    settings: Settings,
    features: Features | None = None,
    samples: list[Sample] | None = None,
) -> BlockModel:
    """``levels`` are met exactly; without them the description length chooses. The searches are
    run here, unless their ``samples`` are given."""
    searches = Searches(graph, starts, levels, known, settings, features)
    samples = searches.credible(samples or searches.enough())
    best, null, converged = samples[0].levels, searches.null, samples[0].converged
    if searches.supervised or levels:
        if not searches.supervised and best[0].length >= null.length:
            note = f"with {searches.levels[0]} clusters, {NO_STRUCTURE}; they may be noise"
            warnings.warn(note, stacklevel=4)
        samples = [s for s in samples if not levels or s.levels[0].k == best[0].k]
        tree = _central(samples, searches)
        opinions = _opinions(tree, samples)
    elif best[-1].k <= null.k or best[-1].length >= null.length:
        return _unstructured(searches)
    else:
        samples = _alike(samples)
        tree, opinions, converged = _agreed(samples, searches)
    if not converged:
        log.info("the budget ended the search; more effort may find a shorter description")
    if settings.effort != "quick":
        voted = (1 - 1 / len(samples)) / 2  # the more voters, the less of their noise is left
        upper = [support(level, own) for level, own in zip(tree[:-1], opinions, strict=False)]
        tree = pooled([*upper, support(tree[-1], opinions[-1], voted)])
    return placed(tree, searches, converged)


def _unstructured(searches: Searches) -> BlockModel:
    modes, n = searches.problem.modes, len(searches.known)
    left = "all vertices are in one cluster"
    left = left if searches.modes is None else "the clusters are the senders and the receivers"
    warnings.warn(f"{NO_STRUCTURE}; {left}", stacklevel=5)
    sides = np.zeros(n, np.int32) if modes is None else modes
    level = Level.certain(sides, min(searches.null.length, 0))
    return _model([level], np.zeros(n, bool), searches, True)


def _alike(samples: list[Sample]) -> list[Sample]:
    """Those that are nested, or those that are flat, whichever are more; best first."""
    nested = [sample for sample in samples if len(sample.levels) > 1]
    plain = [sample for sample in samples if len(sample.levels) == 1]
    return max(nested, plain, key=lambda some: (len(some), any(s is samples[0] for s in some)))


def _central(samples: list[Sample], searches: Searches) -> list[Level]:
    """The tree that the others agree with most; of two, the shorter."""
    if len(samples) < 3:
        return samples[0].levels
    judged = -1 if searches.supervised else 0
    return samples[int(agreements([[s.levels[judged]] for s in samples]).argmax())].levels


def _opinions(tree: list[Level], samples: list[Sample]) -> Opinions:
    return [[closest(level.labels, sample.levels) for sample in samples] for level in tree]


def _agreed(samples: list[Sample], searches: Searches) -> tuple[list[Level], Opinions, bool]:
    """The upper levels by vote, and inside them the finest level, searched for once more."""
    best = samples[0]
    opinions = _opinions(best.levels[:-1], samples) + [[s.levels[-1] for s in samples]]
    doubts = [_doubt([[level] for level in own]) for own in opinions]
    final = max(doubts) <= 1 - AGREED and (best.converged or len(samples) == 1)
    if final and not (best.rough and searches.effort.last):
        return best.levels, opinions, best.converged
    upper, kept = _upper(samples, opinions[:-1], doubts, searches)
    finest, converged = best.levels[-1], best.converged
    if upper or finest.length < -FAINT * searches.graph.n_nodes:  # else beliefs did better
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
    regrouped = searches.rough.regrouped(samples) if max(doubts[:-1]) > 1 - AGREED else []
    bar, found, kept = _doubt(regrouped) / 2, [], []
    for own, doubt in zip(nested, doubts, strict=False):
        if doubt <= max(bar, 1 - AGREED):
            labels = vote([[level] for level in own])
            if doubt <= 1 - AGREED or searches.rough.rivals_regrouping(labels, samples[0]):
                found, kept = [*found, labels], [*kept, own]
    if kept:
        return found, kept
    return [vote(regrouped)], [[level for own in regrouped for level in own]]


def _last_search(
    opinions: list[Level], above: np.ndarray | None, searches: Searches
) -> tuple[Level, np.ndarray | None, bool]:
    """The finest level, the one above as the vertices' moves left it, and whether it converged."""
    graph, rng, modes = searches.graph, searches.settings.rng("last"), searches.modes
    start, constraint = opinions[0].labels, modes
    if len(opinions) > 2:  # two cannot outvote each other
        start = vote([[level] for level in opinions])
        if above is not None:
            above = above if modes is None else meet(modes, above)
            free = Search(rng, constraint=modes, points=searches.points)
            constraint = above = _without_slivers(polished(graph, above, free), start)
    budget = Budget.of(graph, searches.effort.last)
    search = Search(rng, budget, 1, constraint, None, searches.points, modes)
    start = start if constraint is None else meet(constraint, start)
    return finest_level(flat(graph, start), search), above, not budget.ran_out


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


def placed(tree: list[Level], searches: Searches, converged: bool) -> BlockModel:
    """From levels on the core to a model of all vertices."""
    problem, known = searches.problem, searches.known
    if searches.supervised:
        unattached = problem.fragment & ~np.isin(problem.component, problem.component[known >= 0])
        if not searches.levels:
            finer = [gathered(level, unattached, tree[0].labels) for level in tree[1:]]
            tree = distinct([tree[0], *finer])
    elif searches.levels:
        unattached = np.ones(len(known), bool)
        unattached[problem.core] = False
        spare = tree[0].k < searches.levels[0]
        tree = [gathered(level, unattached & spare, None) for level in padded(tree, problem)]
    else:
        unattached = strays(problem, tree[-1].labels)
        tree = distinct([gathered(x, unattached, problem.modes) for x in padded(tree, problem)])
    return _model(tree, unattached, searches, converged)


def _model(
    tree: list[Level], unattached: np.ndarray, searches: Searches, converged: bool
) -> BlockModel:
    for j, level in enumerate(tree):
        numbers = renumber(level.labels, searches.known, ~unattached)
        tree[j] = level.grouped(of_clusters(level.labels, numbers))
        log.info("level %d: %d clusters", j + 1, level.k)
    length = one_cluster_length(searches.digraph, searches.problem) + tree[-1].length
    return BlockModel.of(tree, unattached, float(length), converged)
