"""The second stage of ``refined``: independent searches for a tree, each with its own seed."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Protocol, TypeVar

import numpy as np
from scipy import sparse

from spechdc.blocks.consensus import rand_index
from spechdc.blocks.effort import EFFORTS
from spechdc.blocks.level import Level
from spechdc.blocks.model.block_graph import BlockGraph
from spechdc.blocks.model.metadata import project_features
from spechdc.blocks.model.state import State, flat, shorter
from spechdc.blocks.partitions import compact, meet, of_clusters
from spechdc.blocks.problem import problem_of
from spechdc.blocks.search.beliefs.search import BeliefSearch
from spechdc.blocks.search.context import LARGE, Budget, Search
from spechdc.blocks.search.counted import counted_level
from spechdc.blocks.search.initial import Starts, another_start
from spechdc.blocks.search.levels import FAINT, natural_levels
from spechdc.blocks.search.merges import best_merges
from spechdc.graphs.digraph import Digraph, links_of
from spechdc.graphs.features import Features
from spechdc.spectral.constraints import check_room, fill_empty
from spechdc.spectral.settings import Settings
from spechdc.threads import repeatable, thread_map

AGREED = 0.95  # the Rand index from which further searches would add nothing
CREDIBLE = 0.85  # the share of the best search's saving that another must reach to have a say
APART = 1.5  # the least ratio between the counts of levels under known classes


class _Spent(Protocol):
    @property
    def work(self) -> float: ...


Run = TypeVar("Run", bound=_Spent)


@dataclass(frozen=True)
class Sample:
    """What one search found on the core: its ``levels``, its ``start``, whether it ended before
    its budget did, and the ``work`` that it took. A ``rough`` one left minor values out."""

    levels: list[Level]
    start: np.ndarray
    converged: bool
    work: float = 0.0
    rough: bool = False

    @classmethod
    def stored(cls, fields: dict[str, Any]) -> "Sample":
        return replace(cls(**fields), levels=[Level(**level) for level in fields["levels"]])


class Searches:
    """What all searches on one graph share. ``levels`` are met exactly, if they are given."""

    def __init__(
        self,
        graph: Digraph,
        starts: Starts,
        levels: tuple[int, ...] | None,
        known: np.ndarray,
        settings: Settings,
        features: Features | None = None,
    ) -> None:
        self.digraph, self.starts, self.levels, self.known = graph, starts, levels or (), known
        self.settings, self.features = settings, features
        self.supervised = bool(np.any(known >= 0))
        self.problem = problem = problem_of(graph, levels, whole=self.supervised)
        self.effort = EFFORTS[settings.effort]
        self.modes = None if self.supervised else problem.core_modes

    @cached_property
    def graph(self) -> BlockGraph:
        return self.problem.graph(self.starts.families, self.starts.coarse[self.problem.core])

    @cached_property
    def start(self) -> np.ndarray:
        """The best start, unless the weights as they are now scored speak for the coarse one."""
        best, coarse = (x[self.problem.core] for x in (self.starts.best, self.starts.coarse))
        if np.array_equal(best, coarse) or self.levels or self.supervised:
            return best
        return shorter(flat(self.graph, best), flat(self.graph, coarse)).labels

    @cached_property
    def null(self) -> Level:
        if self.modes is None:
            return Level.certain(np.zeros(len(self.problem.core), np.int32))
        return Level.certain(compact(self.modes), flat(self.graph, self.modes).length)

    @cached_property
    def points(self) -> np.ndarray | None:
        if self.features is None:
            return None
        own, rng = self.features.of(self.problem.core), self.settings.rng("features")
        return project_features(self.graph.edges, own, rng)

    @cached_property
    def rough(self) -> "Searches":
        """The same without minor values, which take most of the time and change little."""
        if not self.starts.minor or self.levels or self.supervised or self.effort.least > 1:
            return self
        plain = replace(self.starts, families=[], minor=False)
        return Searches(self.digraph, plain, None, self.known, self.settings, self.features)

    def enough(self) -> list[Sample]:
        """Until they agree, or the effort is spent. One alone cannot tell how sure it is.

        Minor values are left to the last search, unless the dyads are so clear that the values
        could make a level of their own.
        """
        if self.rough is not self and not self.rough._settled(samples := self.rough.enough()):
            return [replace(sample, rough=True) for sample in samples]
        counts = self.effort.least, self.effort.most
        return self.repeated(self.run, counts, self.effort.total, self._settled)

    def repeated(
        self,
        run: Callable[[int], Run],
        counts: tuple[int, int],
        share: float,
        done: Callable[[list[Run]], bool] = lambda _: False,
    ) -> list[Run]:
        """Between the two ``counts`` of runs, until they are ``done`` or have spent that share of
        the budget. The first two show how many more it affords, rounded up, and those go together.
        But a large graph keeps the cores busy with one, and known labels are first shared out."""
        (least, most), work, found = counts, Budget.of(self.graph, share).left, list[Run]()
        batch = 1 if self.graph.n_entries > LARGE or self.supervised else most
        while (count := len(found)) < most:
            spent = sum(own.work for own in found)
            affordable = int(count * work / spent) + (count < 3) if spent else count + 2
            wanted = min(max(affordable, least, 2), count + batch, most)
            if wanted <= count or (count >= least and done(found)):
                break
            found += thread_map(run, range(count, wanted))
        return found

    def credible(self, samples: list[Sample]) -> list[Sample]:
        """Those that describe the graph nearly as briefly as the best one does, best first."""
        ranked = sorted(samples, key=self.length_of)
        best = self.length_of(ranked[0]) - self.null.length
        worst = self.null.length + best + (1 - CREDIBLE) * abs(best)
        return [sample for sample in ranked if best >= 0 or self.length_of(sample) <= worst]

    def length_of(self, sample: Sample) -> float:
        """Given levels are judged by the first that is searched for."""
        level = min(int(self.supervised), len(sample.levels) - 1) if self.levels else -1
        return sample.levels[level].length

    def _settled(self, samples: list[Sample]) -> bool:
        credible, judged = self.credible(samples), (0,) if self.levels else (0, -1)
        best, saved = credible[0], self.null.length - self.length_of(credible[0])
        if saved <= 0:
            return True
        if len(credible) == 1:
            faint = saved < FAINT * self.graph.n_nodes and len(best.levels) == (
                len(self.levels) or 1
            )
            done = best.converged or bool(self.levels)  # a given level that is not there never is
            clear = done and best.levels[judged[-1]].confidence.mean() > 0.98
            return (faint and len(samples) > 1) or (clear and self.graph.n_entries > LARGE)
        return all(
            rand_index(best.levels[j].labels, other.levels[j].labels) >= AGREED
            for other in credible[1:]
            for j in judged
        )

    @repeatable
    def run(self, index: int) -> Sample:
        """Search number ``index``. The first starts from the best start, the others anew."""
        rng, start = self.settings.rng(f"search {index}"), self.start
        if self.problem.fragment.all() and not (self.levels or self.supervised):
            return Sample([self.null], start, True)
        if self.supervised and len(self.levels) == 1:
            return Sample([self.classes], start, True)
        aside = Budget(0.0)  # counts the work that has no budget of its own
        if index:
            fewest = self.levels[0] if self.levels else 1
            search = Search(rng, aside, fewest, self.modes)
            start = another_start(flat(self.graph, start), search, index)
        share = self.effort.beliefs / (4 if self.supervised or index > 1 else 1)
        one = _OneSearch(self, start, rng, share)
        if self.levels:
            found = one.below(self.classes) if self.supervised else one.counted()
        else:
            found = one.inside_classes(self.classes) if self.supervised else one.natural()
        budgets = [aside, one.beliefs.search.budget, *one.budgets]
        converged = not any(budget.ran_out for budget in budgets)
        return Sample(found, start, converged, sum(budget.spent for budget in budgets))

    @cached_property
    def classes(self) -> Level:
        """Level 1 where labels are known."""
        from spechdc.classes.supervised import class_probabilities  # scikit-learn is slow to import

        known, best, rng = self.known, self.starts.best, self.settings.rng("tree")
        k = self.levels[0] if self.levels else _first_count(best, known, self.problem.fragment)
        check_room(known, self.levels or (k,))
        one = _OneSearch(self, best, rng, self.effort.beliefs / 4)
        marginals = class_probabilities(
            links_of(self.digraph), one.beliefs.propagation.held, one.first(k).marginals.toarray(),
            self.starts.points, known, self.features, rng,
        )  # fmt: skip
        labels = fill_empty(marginals.argmax(axis=1), -marginals, known)
        return Level(labels, sparse.csr_array(marginals), flat(self.graph, labels).length)


class _OneSearch:
    def __init__(
        self, shared: Searches, start: np.ndarray, rng: np.random.Generator, beliefs: float
    ) -> None:
        self.shared, self.start, self.rng, self.graph = shared, start, rng, shared.graph
        self.beliefs = BeliefSearch(self.graph, rng, beliefs, shared.points)
        self.budgets: list[Budget] = []

    def natural(self) -> list[Level]:
        return natural_levels(*self._begin(), self.beliefs)

    def counted(self) -> list[Level]:
        """With one cluster fewer, for the fragments, if the core has one to spare."""
        shared, k = self.shared, self.shared.levels[0]
        first = self.first(k)
        apart = len(shared.problem.core) < len(shared.known)
        spare = apart and k > 2 and shared.modes is None and first.length < 0
        if spare:
            state = flat(self.graph, first.labels)
            spare = state.length < 0 and best_merges(state, Search(self.rng))[1].min() < 0
        return self.below(self.first(k - 1) if spare else first, int(spare))

    def inside_classes(self, classes: Level) -> list[Level]:
        tree = _cut_along(natural_levels(*self._begin(classes), self.beliefs), classes)
        return [classes, *(level.inside(classes) for level in tree)]

    def first(self, k: int) -> Level:
        spectral = [compact(x[self.shared.problem.core]) for x in self.shared.starts.spectral]
        return counted_level(*self._begin(), self.beliefs, k, spectral)

    def below(self, first: Level, spare: int = 0) -> list[Level]:
        """Each given level is fitted inside the one above."""
        found = [first]
        for k in self.shared.levels[1:]:
            level = counted_level(*self._begin(found[-1]), self.beliefs, k - spare, [])
            found.append(level.inside(found[-1]))
        return found

    def _begin(self, above: Level | None = None) -> tuple[State, Search]:
        """A level's start and its budget. The start is cut along the level above, with each
        class's known vertices in one cluster."""
        shared, labels = self.shared, self.start
        constraint = above.labels.astype(np.int32) if above else shared.modes
        fixed = shared.known >= 0 if above and shared.supervised else None
        if constraint is not None:
            labels = meet(constraint, labels if fixed is None else np.where(fixed, 0, labels + 1))
        self.budgets.append(Budget.of(self.graph, shared.effort.each))
        search = Search(self.rng, self.budgets[-1], 1, constraint, fixed, shared.points)
        return flat(self.graph, labels), replace(
            search, modes=shared.modes, hasty=shared.effort.hasty
        )


def _first_count(blocks: np.ndarray, known: np.ndarray, fragment: np.ndarray) -> int:
    """Level 1 is the classes, and any block too large to have missed every label by chance."""
    given = known >= 0
    n_classes, expected = (
        len(np.unique(known[given])),
        np.bincount(blocks, ~fragment) * given.mean(),
    )
    seen = np.bincount(blocks[given], minlength=len(expected))
    first = n_classes + int(np.sum((expected >= 7) & (seen < expected / 20)))
    room = min(n_classes + int(np.sum(~given)), len(known) - 1)
    return max(min(first, room), int(known.max()) + 1, 2)


def _cut_along(tree: list[Level], classes: Level) -> list[Level]:
    """The levels of a tree, cut along the classes, if the finest says more than they do."""
    finest, kept, below = tree[-1], [], np.inf
    if finest.length >= min(0, classes.length):
        return []
    for level in tree[::-1]:
        groups = of_clusters(finest.labels, meet(classes.labels, level.labels))
        if APART * classes.k <= groups.max() + 1 <= min(below, len(classes.labels) - 1):
            kept.append(finest.grouped(groups))
            below = (groups.max() + 1) / APART
    return kept[::-1]
