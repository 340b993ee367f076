"""An update: the ordinary search, started from the earlier tree and with a prior for staying."""

import logging
from dataclasses import replace

import numpy as np

from spechdc.blocks.consensus.tree import Consensus
from spechdc.blocks.graph.partitions import compact, majority, of_clusters, overlap, row_maxima
from spechdc.blocks.level import Level
from spechdc.blocks.moves.sweep import sweep
from spechdc.blocks.objective.staying import new_staying
from spechdc.blocks.optimiser.effort import budget
from spechdc.blocks.optimiser.kinship import flows_of, parted_lineage
from spechdc.blocks.optimiser.rounds import Limits
from spechdc.blocks.search import Found, free_search
from spechdc.blocks.searches import Searches
from spechdc.blocks.state import Run, State
from spechdc.clustering.record import Previous

log = logging.getLogger(__name__)

KEPT = 0.98  # the share of a fresh search's saving that the earlier tree must still reach


def updated(searches: Searches, previous: Previous) -> Found:
    """Two fresh searches say how sure the result is. If one of them is clearly shorter, the graph
    is fitted afresh."""
    old = np.where(previous.unattached, -1, previous.labels)[:, searches.problem.core]
    results = searches.enough(most=2)
    fresh = Consensus(searches, results)
    kept = _from_earlier(searches, old)
    if kept and _holds(searches, kept, fresh.best, old[-1]):
        return fresh.with_confidence(kept)
    log.info("the earlier tree does not fit this graph as a fresh one does; its numbers are kept")
    return Consensus(searches, searches.enough(results)).tree()


def _from_earlier(searches: Searches, old: np.ndarray) -> Found | None:
    """None if the earlier tree is no start: it had no clusters, or other counts than those given.
    New vertices begin in a cluster of their own. The clusters keep their ancestors."""
    counts, home = [len(np.unique(row[row >= 0])) for row in old], old[-1]
    spares = range(1 + (len(home) < len(searches.known)))
    if (
        counts[-1] < 2
        or all(tuple(k + s for k in counts) != searches.levels for s in spares)
        and searches.levels
    ):
        return None
    state = State(searches.graph, home + 1, Run(searches.settings.rng("update")), searches.modes)
    state.prior = state.prior._replace(home=home)
    state.set_lineage([compact(majority(state.labels, np.maximum(row, 0))) for row in old[:-1]])
    limits = Limits(counts[-1], counts[-1], False) if searches.levels else Limits(nests=False)
    for _ in range(2):
        sweep(state, 3, fewest=limits.fewest)
        state.refit()
    work = budget(searches.graph, searches.effort.last / 2)
    found = free_search(state, work, searches.points, limits=limits)
    known = state.lengths["partition"] * np.mean(home >= 0) - state.lengths["staying"]
    lineage = _inherited(found.levels, old)
    if not searches.levels:
        lineage = parted_lineage(flows_of(state.blocks), lineage)
    tree = found.levels[-1].under(lineage)
    found = replace(found, levels=tree, length=found.length - known)  # old labels need no naming
    if searches.levels and [level.k for level in found.levels] != counts:
        return None
    return found


def _inherited(tree: list[Level], old: np.ndarray) -> list[np.ndarray]:
    """Each finest cluster has the ancestors of the earlier one that most of it comes from. One of
    new vertices has those of its family, or else its own."""
    home, finest = old[-1], tree[-1]
    source = np.full(finest.k, -1)
    for level in tree[::-1]:
        table = overlap(level.labels[home >= 0], home[home >= 0], (level.k, home.max() + 1))
        source = np.where(
            source < 0, of_clusters(finest.labels, row_maxima(table)[0][level.labels]), source
        )
    ancestors = (
        np.r_[of_clusters(home[home >= 0], row[home >= 0]), row.max() + 1] for row in old[:-1]
    )
    return [compact(row[source]) for row in ancestors]


def _holds(searches: Searches, kept: Found, fresh: Found, home: np.ndarray) -> bool:
    """It must be shorter with the prior for staying, and nearly as short without."""
    own, other = (x.length if x.faint else searches.length_of(x.levels) for x in (kept, fresh))
    stay, leave = (new_staying(home, x.levels[-1].labels, x.levels[-1].k)[1] for x in (kept, fresh))
    return own + stay <= other + leave and own <= KEPT * other
