"""The last stage of ``refined``: from the searches to one tree, and how sure it is."""

import logging
import warnings

import numpy as np

from spechdc.blocks.agreement import agreed_tree, opinions_on, voters
from spechdc.blocks.consensus import QUORUM, agreements, isotonic, support
from spechdc.blocks.fitted import BlockModel
from spechdc.blocks.level import Level
from spechdc.blocks.partitions import of_clusters
from spechdc.blocks.search.initial import Starts
from spechdc.blocks.searches import Sample, Searches
from spechdc.blocks.unattached import distinct, gathered, padded, strays
from spechdc.graphs.digraph import Digraph
from spechdc.graphs.features import Features
from spechdc.spectral.constraints import renumber
from spechdc.spectral.settings import Settings
from spechdc.threads import repeatable, thread_map

log = logging.getLogger(__name__)

NO_STRUCTURE = "the graph has no more cluster structure than a random graph with the same degrees"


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
        opinions = opinions_on(tree, samples)
    elif best[-1].k <= null.k or best[-1].length >= null.length:
        return _unstructured(searches)
    else:
        samples = voters(samples)
        tree, opinions, converged = agreed_tree(samples, searches)
        if tree[-1].k <= null.k:
            return _unstructured(searches)
    if not converged:
        log.info("the budget ended the search; more effort may find a shorter description")
    if searches.effort.most > 1:
        voted = (1 - 1 / len(samples)) / 2  # the more voters, the less of their noise is left
        upper = [support(level, own) for level, own in zip(tree[:-1], opinions, strict=False)]
        tree = isotonic([*upper, support(tree[-1], opinions[-1], voted)])
    return placed(tree, searches, converged)


def _unstructured(searches: Searches) -> BlockModel:
    modes, n = searches.problem.modes, len(searches.known)
    left = "all vertices are in one cluster"
    left = left if searches.modes is None else "the clusters are the senders and the receivers"
    warnings.warn(f"{NO_STRUCTURE}; {left}", stacklevel=5)
    sides = np.zeros(n, np.int32) if modes is None else modes
    level = Level.certain(sides, min(searches.null.length, 0))
    return _model([level], np.zeros(n, bool), searches, True)


def _central(samples: list[Sample], searches: Searches) -> list[Level]:
    """The tree that the others agree with most; of two, the shorter."""
    if len(samples) < QUORUM:
        return samples[0].levels
    judged = -1 if searches.supervised else 0
    return samples[int(agreements([[s.levels[judged]] for s in samples]).argmax())].levels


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
        tree = padded(tree, problem)
        tree = distinct(thread_map(lambda level: gathered(level, unattached, problem.modes), tree))
    return _model(tree, unattached, searches, converged)


def _model(
    tree: list[Level], unattached: np.ndarray, searches: Searches, converged: bool
) -> BlockModel:
    def numbered(level: Level) -> Level:
        numbers = renumber(level.labels, searches.known, ~unattached)
        return level.grouped(of_clusters(level.labels, numbers))

    tree = thread_map(numbered, tree)
    for j, level in enumerate(tree):
        log.info("level %d: %d clusters", j + 1, level.k)
    length = searches.problem.length + tree[-1].length
    return BlockModel.of(tree, unattached, float(length), converged)
