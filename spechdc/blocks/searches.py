"""Independent searches on one graph, each with its own seed."""

import logging
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import TypeVar

import numpy as np
from scipy import sparse

from spechdc.blocks.beliefs.faint import SURE, is_faint
from spechdc.blocks.beliefs.search import BeliefSearch
from spechdc.blocks.covariates.features import project_features
from spechdc.blocks.graph.edges import LARGE
from spechdc.blocks.graph.partitions import compact, of_clusters, rand_index
from spechdc.blocks.level import Level
from spechdc.blocks.moves.merge import best_merges
from spechdc.blocks.objective.terms import Prior
from spechdc.blocks.optimiser.effort import EFFORTS, budget
from spechdc.blocks.optimiser.starts import Starts, another_start
from spechdc.blocks.problem import Problem
from spechdc.blocks.search import Found, free_search, with_count
from spechdc.blocks.state import Run, State
from spechdc.graphs.digraph import links_of
from spechdc.graphs.features import Features
from spechdc.spectral.constraints import check_room, fill_empty
from spechdc.spectral.settings import THOROUGH_SEARCHES, Settings
from spechdc.threads import repeatable, thread_map

log = logging.getLogger(__name__)

AGREED = 0.95  # the Rand index from which further searches would add nothing
CREDIBLE = 0.85  # the share of the best search's saving that another must reach to have a say

T = TypeVar("T")


class Searches:
    """What all searches on one graph share. ``levels`` are met exactly, if they are given. Where
    labels are ``known``, the problem's core must be the whole graph."""

    def __init__(
        self,
        problem: Problem,
        starts: Starts,
        levels: tuple[int, ...] | None,
        known: np.ndarray,
        settings: Settings,
        features: Features | None = None,
    ) -> None:
        self.problem, self.starts, self.levels, self.known = problem, starts, levels or (), known
        self.settings, self.features, self.effort = settings, features, EFFORTS[settings.effort]
        self.supervised = bool(np.any(known >= 0))
        self.modes = None if self.supervised else problem.core_modes
        self.graph = problem.graph(starts.families, starts.coarse[problem.core])
        self.points = None
        if features is not None:
            own, rng = features.of(problem.core), settings.rng("features")
            self.points = project_features(self.graph.edges, own, rng)

    def state(self, labels: np.ndarray, stream: str) -> State:
        """A flat state with a random stream of its own."""
        return State(self.graph, labels, Run(self.settings.rng(stream), alone=False), self.modes)

    def length_of(self, tree: list[Level]) -> float:
        """The description length of any tree on the core, less that of one cluster."""
        finest = compact(tree[-1].labels)
        state = State(
            self.graph, finest, Run(self.settings.rng("")), prior=Prior(points=self.points)
        )
        islands = state.islands()  # one family, as the model has them
        lineage = [of_clusters(finest, level.labels) + 1 for level in tree[:-1]]
        if lineage and not islands.all():
            state.set_lineage([compact(np.where(islands, 0, row)) for row in lineage])
        return state.length

    @cached_property
    def null(self) -> Found:
        """One cluster, or one for each mode."""
        if self.modes is None:
            return Found([Level.certain(np.zeros(self.graph.n_nodes, np.int32))], 0.0, True)
        return Found([Level.certain(compact(self.modes))], self.state(self.modes, "").length, True)

    def enough(self, begun: Sequence[Found] = (), most: int = THOROUGH_SEARCHES) -> list[Found]:
        """Until they agree, or the effort is spent. One alone cannot tell how sure it is."""
        counts = min(self.effort.least, most), min(self.effort.most, most)

        def run(index: int) -> tuple[Found, float]:
            found = begun[index] if index < len(begun) else self.run(index)
            return found, found.work

        return self.repeated(run, counts, self.effort.total, self._suffice)

    def repeated(
        self,
        run: Callable[[int], tuple[T, float]],
        counts: tuple[int, int],
        share: float,
        done: Callable[[list[T]], bool] = lambda _: False,
    ) -> list[T]:
        """Between the two ``counts`` of runs, each of which also gives its work, until they are
        ``done`` or have spent that share of the budget. They go two at a time, on two threads. But
        a large graph keeps the cores busy with one, and known labels are first shared out."""
        (least, most), left, found = counts, budget(self.graph, share), list[T]()
        batch = 1 if self.graph.n_entries > LARGE or self.supervised else 2
        while (count := len(found)) < most:
            if count >= least and (done(found) or (left < 0 and count > 1)):
                break
            for result, work in thread_map(
                run, range(count, min(max(count + batch, least * (batch > 1)), most))
            ):
                found, left = [*found, result], left - work
        return found

    def credible(self, results: list[Found]) -> list[Found]:
        """Those that describe the graph nearly as briefly as the best one does, best first."""
        ranked = sorted(results, key=lambda found: found.length)
        saved = self.null.length - ranked[0].length
        worst = ranked[0].length + (1 - CREDIBLE) * saved
        return [found for found in ranked if saved <= 0 or found.length <= worst]

    def _suffice(self, results: list[Found]) -> bool:
        (best, *others), judged = self.credible(results), (0,) if self.levels else (0, -1)
        if (length := best.length - self.null.length) >= 0:
            return True
        if others:
            pairs = ((best.levels[j], other.levels[j]) for other in others for j in judged)
            return all(rand_index(a.labels, b.labels) >= AGREED for a, b in pairs)
        if len(results) > 1:
            return is_faint(length, self.graph.n_nodes) and len(best.levels) == (
                len(self.levels) or 1
            )
        done = best.converged or bool(self.levels)  # a given level that is not there never is
        sure = best.levels[judged[-1]].confidence.mean() > SURE
        return done and sure and self.graph.n_entries > LARGE

    @repeatable
    def run(self, index: int) -> Found:
        """Search number ``index``. The first starts from the best start, the others anew."""
        if self.levels == (1,):
            return Found([Level.certain(np.zeros(self.graph.n_nodes, np.int32))], 0.0, True)
        if self.problem.fragment.all() and not (self.levels or self.supervised):
            return self.null
        if self.supervised and len(self.levels) == 1:
            return Found([self.classes], 0.0, True)
        log.info("search %d of at most %d", index + 1, self.effort.most)
        best, coarse = (x[self.problem.core] for x in (self.starts.best, self.starts.coarse))
        state = self.state(best, f"search {index}")
        if not np.array_equal(best, coarse):
            state.keep_shorter(State(self.graph, coarse, state.run, self.modes))
        state = self.another_start(state, index) if index else state
        start, share = state.labels.copy(), 1 / 4 if self.supervised or index > 1 else 1
        if self.supervised and not self.levels:
            found = self._inside_classes(state)
        else:
            found = self._free(state, share)
        if self.levels:
            found = self._given_levels(found, state.run, share)
        return replace(found, work=state.run.work, start=start)

    def another_start(self, best: State, index: int) -> State:
        return another_start(best, self.starts.origins[index % len(self.starts.origins)])

    def _beliefs(self, run: Run, share: float) -> BeliefSearch:
        return BeliefSearch(self.graph, run, share * self.effort.beliefs, self.points)

    def _free(self, state: State, share: float) -> Found:
        """A large graph's start that has the given count already is only polished."""
        counted = self.levels[:1] == (state.k,) and self.graph.n_entries > LARGE
        work = 0 if counted else budget(self.graph, self.effort.each)
        return free_search(state, work, self.points, self._beliefs(state.run, share))

    def _counted(
        self, free: Found, k: int, run: Run, share: float, above: Level | None = None
    ) -> Found:
        finest = free.levels[-1]
        if above is None and finest.k == k:
            return replace(free, levels=[finest], gaining=False)
        if above is None:
            state = State(self.graph, finest.labels, run, self.modes)
        else:
            state = self._inside(above, finest.labels, run)
        work = budget(self.graph, self.effort.each)
        return with_count(state, k, free, work, self.points, self._beliefs(run, share))

    def _given_levels(self, free: Found, run: Run, share: float) -> Found:
        """Each level is fitted inside the one above. The search is judged by the first that it
        fits. Each has one cluster fewer, for the fragments, if the core has one to spare."""
        k, spare, found = self.levels[0], False, []
        if not self.supervised:
            found = [first := self._counted(free, k, run, share)]
            if len(self.problem.core) < len(self.known) and k > 2 and self.modes is None:
                state = State(self.graph, first.levels[0].labels, run)
                if spare := state.length < 0 and best_merges(state)[1].min() < 0:
                    found = [self._counted(free, k - 1, run, share)]
        tree = [*found[0].levels] if found else [self.classes]
        for k in self.levels[1:]:
            found.append(self._counted(free, k - spare, run, share, tree[-1]))
            tree.append(found[-1].levels[0].inside(tree[-1]))
        return replace(found[0], levels=tree, converged=all(own.converged for own in found))

    def _inside_classes(self, start: State) -> Found:
        """The finer levels, if they say more than the classes do."""
        state = self._inside(self.classes, start.labels, start.run)
        work = budget(self.graph, self.effort.each)
        found = free_search(state, work, self.points, keep_kinds=True)
        alone = State(self.graph, self.classes.labels, state.run).length
        finer = found.levels if found.length < min(alone, 0) else []
        finer = [x for x in finer if 1.5 * self.classes.k <= x.k < self.graph.n_nodes]
        return replace(found, levels=[self.classes, *(x.inside(self.classes) for x in finer)])

    def _inside(self, above: Level, start: np.ndarray, run: Run) -> State:
        """The start cut along a level, with each class's known vertices fixed in one cluster."""
        fixed = self.known >= 0 if self.supervised else None
        labels = start if fixed is None else np.where(fixed, 0, start + 1)
        return State(self.graph, labels, run, above.labels.astype(np.int32), fixed)

    @cached_property
    def classes(self) -> Level:
        """Level 1 where labels are known."""
        from spechdc.classes.supervised import class_probabilities  # scikit-learn is slow to import

        known, state = self.known, self.state(self.starts.best, "tree")
        k = self.levels[0] if self.levels else _first_count(state.labels, known, self.problem)
        check_room(known, self.levels or (k,))
        blocks = self._counted(self._free(state, 1 / 4), k, state.run, 1 / 4).levels[0].marginals
        held = self._beliefs(state.run, 0).propagation.held
        marginals = class_probabilities(
            links_of(self.problem.digraph),
            held,
            blocks.toarray(),
            known,
            self.features,
            state.run.rng,
        )
        labels = fill_empty(marginals.argmax(axis=1), -marginals, known)
        return Level(labels, sparse.csr_array(marginals))


def _first_count(blocks: np.ndarray, known: np.ndarray, problem: Problem) -> int:
    """Level 1 is the classes, and any block too large to have missed every label by chance."""
    given = known >= 0
    n_classes = len(np.unique(known[given]))
    expected = np.bincount(blocks, ~problem.fragment) * given.mean()
    seen = np.bincount(blocks[given], minlength=len(expected))
    first = n_classes + int(np.sum((expected >= 7) & (seen < expected / 20)))
    room = min(n_classes + int(np.sum(~given)), len(known) - 1)
    return max(min(first, room), int(known.max()) + 1, 2)
