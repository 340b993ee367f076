"""From a tree on the core to the record of all vertices, as ``clustering/record.py`` describes
it."""

import logging
import warnings
from itertools import accumulate

import numpy as np

from spechdc.blocks.fit.unattached import distinct, gathered, padded, strays
from spechdc.blocks.graph.partitions import meet, of_clusters
from spechdc.blocks.level import Level
from spechdc.blocks.optimiser.kinship import clans
from spechdc.blocks.search import Found
from spechdc.blocks.searches import Searches
from spechdc.clustering.changes import kept_numbers, paired
from spechdc.clustering.order import are_bands
from spechdc.clustering.record import Previous, Record
from spechdc.graphs.coarsening import coarsen
from spechdc.ranking.order import directedness_of
from spechdc.spectral.constraints import renumber
from spechdc.threads import both, thread_map

log = logging.getLogger(__name__)

NO_STRUCTURE = "the graph has no more cluster structure than a random graph with the same degrees"


def record_of(found: Found, searches: Searches, previous: Previous | None) -> Record:
    """No vertex is surer of a cluster than of its parent. The length is that of the tree as it is
    returned, with the vertices outside the core described as in one cluster."""
    tree, unattached = _placed(found, searches)
    on_core = [Level.certain(level.labels[searches.problem.core]) for level in tree]

    if previous is not None:
        previous = paired(previous, [level.labels for level in tree])

    def finished(j: int) -> tuple[Level, np.ndarray, np.ndarray]:
        labels = renumber(tree[j].labels, searches.known, ~unattached)
        if previous is not None:
            row = previous.rows[j]
            old, count = previous.labels[row], len(previous.sizes[row])
            labels = kept_numbers(old, labels, count, searches.known)[labels]
        level = tree[j].grouped(of_clusters(tree[j].labels, labels))
        return level, level.confidence, level.runner_up

    columns, length = both(
        lambda: thread_map(finished, range(len(tree))),
        lambda: found.length if found.faint else searches.length_of(on_core),
    )
    levels, confidence, runner_up = zip(*columns, strict=True)
    for j, level in enumerate(levels, 1):
        log.info("level %d: %d clusters", j, level.k)
    if found.gaining:
        log.info("the budget ended the search; more effort may find a shorter description")
    unknown = np.full(len(unattached), np.nan)
    stability = [unknown if level.stability is None else level.stability for level in levels]
    return Record(
        labels=np.stack([level.labels for level in levels]),
        level_confidence=np.stack(list(accumulate(confidence, np.minimum))),
        runner_up=np.stack(runner_up),
        stability=np.array(stability, np.float32),
        marginals=levels[0].marginals,
        unattached=unattached,
        description_length=float(searches.problem.length + length),
        bits_saved=float(-length / np.log(2) / max(searches.problem.matrix.nnz, 1)),
        converged=not found.gaining,
        conventional=found.conventional and len(tree) > 1,
        previous=previous,
    )


def _placed(found: Found, searches: Searches) -> tuple[list[Level], np.ndarray]:
    """The levels on all vertices, and which of these have no path to a cluster."""
    problem, known, tree, null = searches.problem, searches.known, found.levels, searches.null
    if searches.supervised:
        unattached = problem.fragment & ~np.isin(problem.component, problem.component[known >= 0])
        if searches.levels:
            return tree, unattached
        finer = [gathered(level, unattached, tree[0].labels) for level in tree[1:]]
        return distinct([tree[0], *finer]), unattached
    if searches.levels:
        if found.length >= null.length and searches.levels != (1,):
            note = f"with {searches.levels[0]} clusters, {NO_STRUCTURE}; they may be noise"
            warnings.warn(note, stacklevel=6)
        unattached = np.ones(len(known), bool)
        unattached[problem.core] = False
        spare = unattached & (tree[0].k < searches.levels[0])
        return [gathered(level, spare, None) for level in padded(tree, problem)], unattached
    if (
        tree[-1].k <= null.levels[0].k
        or found.length >= null.length
        or not (tree := _without_bands(tree, searches))
    ):
        left = "all vertices are in one cluster"
        left = left if problem.modes is None else "the clusters are the senders and the receivers"
        if problem.modes is None and directedness_of(problem.digraph).has_order:
            left += (
                ". But the vertices do have an order, from upstream to downstream: see the ranking"
            )
        warnings.warn(f"{NO_STRUCTURE}; {left}", stacklevel=6)
        sides = np.zeros(len(known), np.int32) if problem.modes is None else problem.modes
        return [Level.certain(sides)], np.zeros(len(known), bool)
    unattached, tree = strays(problem, tree[-1].labels), padded(_by_clans(tree, searches), problem)
    tree = thread_map(lambda level: gathered(level, unattached, problem.modes), tree)
    return distinct(tree), unattached


def _without_bands(tree: list[Level], searches: Searches) -> list[Level]:
    """Without the levels that only cut up a smooth order."""
    problem, kept = searches.problem, list[Level]()
    if not searches.graph.balance.size or problem.modes is not None:
        return tree
    for level in tree:
        above = kept[-1].labels if kept else np.zeros_like(level.labels)
        if not are_bands(problem.digraph, problem.core, level.labels, above):
            kept.append(level)
    return kept


def _by_clans(tree: list[Level], searches: Searches) -> list[Level]:
    """The search keeps the clusters without kin in one family. Here each gets its own."""
    if len(tree) == 1:
        return tree
    *upper, finest = tree
    clan = clans(coarsen(searches.problem.matrix, finest.labels))[finest.labels]
    found = []
    for level in upper:
        mixed = np.bincount(of_clusters(meet(level.labels, clan), level.labels)) > 1
        found.append(gathered(level, mixed[level.labels], meet(level.labels, clan)))
    return [*found, finest]
