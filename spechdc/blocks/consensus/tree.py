"""The consensus: level 1 by vote, and inside it one last search for all the finer levels."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from spechdc.blocks.consensus.confidence import supported
from spechdc.blocks.consensus.regroup import polished, regroupings
from spechdc.blocks.consensus.vote import agreements, vote
from spechdc.blocks.graph.partitions import majority, rand_index
from spechdc.blocks.level import Level
from spechdc.blocks.moves.merge import agglomerate
from spechdc.blocks.moves.sweep import sweep
from spechdc.blocks.optimiser.effort import budget
from spechdc.blocks.optimiser.nesting import nest
from spechdc.blocks.search import Found, free_search
from spechdc.blocks.searches import AGREED, CREDIBLE, Searches
from spechdc.blocks.state import Run, State

log = logging.getLogger(__name__)

MANY = 16  # clusters, whose root is a level's worth
SAME_LEVEL = 0.8  # the Rand index from which two searches' levels are versions of one


class Consensus:
    """Of the searches that describe the graph nearly as briefly as any does. The ``best`` is the
    shortest of the nested ones, or of the flat ones if those are more."""

    def __init__(self, searches: Searches, results: list[Found]) -> None:
        self.searches, self.results = searches, searches.credible(results)
        nested = [found for found in self.results if len(found.levels) > 1]
        flat = [found for found in self.results if len(found.levels) == 1]
        self.best = max(nested, flat, key=len)[0]

    def tree(self) -> Found:
        """With its confidence. Where the counts are given, or level 1 is the known classes, it is
        the search that the others agree with most."""
        log.info("comparing the searches")
        searches, best = self.searches, self.best
        if searches.levels or searches.supervised:
            alike = [x for x in self.results if x.levels[0].k == best.levels[0].k]
            judged = [x.levels[-1 if searches.supervised else 0].labels for x in alike]
            best = alike[int(agreements(judged).argmax())] if len(alike) > 2 else best
        elif not best.faint and len(self.results) > 1:
            best = self._voted()
        return self.with_confidence(best)

    def with_confidence(self, found: Found) -> Found:
        """The opinions on a level are each search's closest one. On a level 1 that they do not bear
        out, they are the regroupings, if those are more like it."""
        searches, top = self.searches, found.levels[0].labels
        if searches.effort.most == 1:
            return found
        opinions = [self._closest(level.labels) for level in found.levels]
        if len(found.levels) > 1 and not (searches.levels or searches.supervised):
            likeness = _likeness(top, [own.labels for own in opinions[0]])
            if likeness < AGREED and likeness < _likeness(top, self._middle_versions()):
                opinions[0] = [Level.certain(labels) for own in self.versions for labels in own]
        return replace(found, levels=supported(found.levels, opinions))

    @cached_property
    def versions(self) -> list[list[np.ndarray]]:
        return regroupings(self.results, self.searches)

    def _middle_versions(self) -> list[np.ndarray]:
        return [own[len(own) // 2] for own in self.versions]

    def _voted(self) -> Found:
        """The best search's tree, if the others agree on it and it has converged."""
        best = self.best
        if best.converged and max(self._doubt(level) for level in best.levels) <= 1 - AGREED:
            return best
        # Upper levels do not see the values. Many unsteady clusters in those are regrouped anyway.
        finest, valued = best.levels[-1], len(self.searches.graph.values.family) > 0
        unsteady = valued and finest.k >= MANY and self._doubt(finest) > 1 - CREDIBLE
        if len(best.levels) == 1 and not unsteady:
            return self._last_search(None, 1.0)
        if (j := self._firm_level(best.levels[:-1])) is None:
            top = vote(self.versions)
            middle = [level for level in best.levels[-2:-1] if level.k > 4 * top.max()]
            found = self._last_search(top, CREDIBLE, middle)
            return replace(found, conventional=rand_index(top, found.levels[0].labels) > SAME_LEVEL)
        found = self._last_search(None, 1.0, best.levels[j:-1])
        likeness = [rand_index(best.levels[j].labels, level.labels) for level in found.levels]
        found, j = (found, int(np.argmax(likeness))) if max(likeness) > SAME_LEVEL else (best, j)
        return replace(found, levels=found.levels[j:])

    def _firm_level(self, upper: list[Level]) -> int | None:
        """The coarsest upper level on which the searches agree, or from which down they disagree
        far less than the regroupings do."""
        doubts = [self._doubt(level) for level in upper]
        for j, doubt in enumerate(doubts):
            if doubt <= 1 - AGREED:
                return j
        regrouped = 1 - agreements(self._middle_versions()).mean()
        return next((j for j in range(len(upper)) if np.mean(doubts[j:]) <= regrouped / 3), None)

    def _doubt(self, level: Level) -> float:
        return 1 - agreements([own.labels for own in self._closest(level.labels)]).mean()

    def _closest(self, labels: np.ndarray) -> list[Level]:
        return [max(x.levels, key=lambda y: rand_index(labels, y.labels)) for x in self.results]

    def _last_search(
        self, top: np.ndarray | None, share: float, upper: Sequence[Level] = ()
    ) -> Found:
        """From the vote on the finest level, inside the ``top`` if there is one. It must save that
        ``share`` of what the best search did."""
        log.info("the last search")
        searches, finest = self.searches, [found.levels[-1].labels for found in self.results]
        run, kinds = Run(searches.settings.rng("last")), searches.modes
        if top is not None:
            kinds = polished(State(searches.graph, top, run, kinds), searches.points)
        start = vote([[labels] for labels in finest]) if len(finest) > 2 else finest[0]
        state = State(searches.graph, start, run, kinds)
        state.set_lineage([majority(state.labels, level.labels) for level in upper])
        if not upper:
            nest(state)  # under a flat prior, merges would undo too much
        sweep(state, 3)
        state.refit()
        agglomerate(state)
        work = budget(searches.graph, searches.effort.last)
        found = free_search(state, work, searches.points, keep_kinds=top is not None)
        return found if found.length < share * self.best.length else self.best


def _likeness(labels: np.ndarray, others: list[np.ndarray]) -> float:
    return float(np.mean([rand_index(labels, other) for other in others]))
