"""The second stage of ``refined``: from the starts to the tree, under known labels and levels."""

import logging
import warnings

import numpy as np
from scipy import sparse

from spechdc.blocks.fitted import BlockModel
from spechdc.blocks.level import Level
from spechdc.blocks.model.metadata import project_features
from spechdc.blocks.model.state import State, flat
from spechdc.blocks.partitions import compact, meet, of_clusters
from spechdc.blocks.problem import one_cluster_length, problem_of
from spechdc.blocks.search.beliefs.search import BeliefSearch
from spechdc.blocks.search.context import Budget, Search
from spechdc.blocks.search.initial import Starts
from spechdc.blocks.search.levels import counted_level, natural_levels
from spechdc.blocks.search.merges import best_merges
from spechdc.blocks.unattached import distinct, gathered, padded, strays
from spechdc.graphs.digraph import Digraph, links_of
from spechdc.graphs.features import Features
from spechdc.spectral.constraints import check_room, fill_empty, renumber
from spechdc.spectral.settings import Settings
from spechdc.threads import repeatable

log = logging.getLogger(__name__)

NO_STRUCTURE = "the graph has no more cluster structure than a random graph with the same degrees"
APART = 1.5  # the least ratio between the counts of levels under known classes


@repeatable
def fit_tree(
    graph: Digraph,
    starts: Starts,
    levels: tuple[int, ...] | None,
    known: np.ndarray,
    settings: Settings,
    features: Features | None = None,
) -> BlockModel:
    """``levels`` are met exactly; without them the description length chooses."""
    fit = _Fit(graph, starts, levels, known, settings, features)
    found, unattached = (
        fit.with_labels() if fit.supervised else fit.counted() if levels else fit.free()
    )
    found = [_numbered(level, known, unattached) for level in found]
    for number, level in enumerate(found, start=1):
        log.info("level %d: %d clusters", number, level.k)
    return BlockModel(
        np.stack([level.labels for level in found]),
        np.stack([level.confidence for level in found]),
        found[0].marginals,
        unattached,
        float(one_cluster_length(graph, fit.problem) + found[-1].length),
    )


def _numbered(level: Level, known: np.ndarray, unattached: np.ndarray) -> Level:
    return level.grouped(of_clusters(level.labels, renumber(level.labels, known, ~unattached)))


class _Fit:
    """Each way of fitting returns the levels, and which vertices are unattached."""

    def __init__(
        self,
        graph: Digraph,
        starts: Starts,
        levels: tuple[int, ...] | None,
        known: np.ndarray,
        settings: Settings,
        features: Features | None,
    ) -> None:
        self.digraph, self.starts, self.levels, self.known = graph, starts, levels or (), known
        self.supervised, self.features = bool(np.any(known >= 0)), features
        self.problem = problem = problem_of(graph, levels, whole=self.supervised)
        self.graph, self.rng = problem.graph(starts.families), settings.rng("tree")
        self.modes = None if self.supervised else problem.core_modes
        self.points = None
        if features is not None:
            own, rng = features.of(problem.core), settings.rng("features")
            self.points = project_features(self.graph.edges, own, rng)
        share = 0.25 if self.supervised else 1
        self.beliefs = BeliefSearch(self.graph, self.rng, share, self.points)
        self.shares = len(levels) + self.supervised if levels else 1 + 3 * self.supervised
        sides = np.zeros(len(problem.core), np.int32) if self.modes is None else self.modes
        self.null = Level.certain(compact(sides), flat(self.graph, sides).length)

    def free(self) -> tuple[list[Level], np.ndarray]:
        problem = self.problem
        found = [] if problem.fragment.all() else natural_levels(*self._begin(), self.beliefs)
        if not found or found[-1].k <= self.null.k or found[-1].length >= self.null.length:
            left = "all vertices are in one cluster"
            left = left if self.modes is None else "the clusters are the senders and the receivers"
            warnings.warn(f"{NO_STRUCTURE}; {left}", stacklevel=5)
            nobody = np.zeros(len(problem.fragment), bool)
            sides = nobody.astype(np.int32) if problem.modes is None else problem.modes
            return [Level.certain(sides, min(self.null.length, 0))], nobody
        unattached = strays(problem, found[-1].labels)
        found = [gathered(level, unattached, problem.modes) for level in padded(found, problem)]
        return distinct(found), unattached

    def counted(self) -> tuple[list[Level], np.ndarray]:
        """The fragments get a cluster of their own if the core has one to spare."""
        problem, k = self.problem, self.levels[0]
        first, unattached = self._first(k), np.ones(len(problem.fragment), bool)
        unattached[problem.core] = False
        if first.length >= self.null.length:
            warnings.warn(f"with {k} clusters, {NO_STRUCTURE}; they may be noise", stacklevel=5)
        spare = unattached.any() and k > 2 and self.modes is None and first.length < 0
        if spare:
            state = flat(self.graph, first.labels)
            spare = state.length < 0 and best_merges(state, Search(self.rng))[1].min() < 0
        found = padded(self._below(self._first(k - 1) if spare else first, int(spare)), problem)
        return [gathered(level, unattached & spare, None) for level in found], unattached

    def with_labels(self) -> tuple[list[Level], np.ndarray]:
        from spechdc.classes.supervised import class_probabilities  # scikit-learn is slow to import

        known, problem = self.known, self.problem
        k = (
            self.levels[0]
            if self.levels
            else _first_count(self.starts.best, known, problem.fragment)
        )
        check_room(known, self.levels or (k,))
        blocks = self._first(k)
        marginals = class_probabilities(
            links_of(self.digraph), self.beliefs.propagation.held, blocks.marginals.toarray(),
            self.starts.points, known, self.features, self.rng,
        )  # fmt: skip
        labels = fill_empty(marginals.argmax(axis=1), -marginals, known)
        classes = Level(labels, sparse.csr_array(marginals), flat(self.graph, labels).length)
        unattached = problem.fragment & ~np.isin(problem.component, problem.component[known >= 0])
        if self.levels:
            return self._below(classes), unattached
        tree = natural_levels(*self._begin(classes), self.beliefs)
        tree = [gathered(level, unattached, labels) for level in _cut_along(tree, classes)]
        return distinct([classes, *(level.inside(classes) for level in tree)]), unattached

    def _first(self, k: int) -> Level:
        spectral = [compact(labels[self.problem.core]) for labels in self.starts.spectral]
        return counted_level(*self._begin(), self.beliefs, k, spectral)

    def _below(self, first: Level, spare: int = 0) -> list[Level]:
        """Each given level is fitted inside the one above."""
        found = [first]
        for k in self.levels[1:]:
            level = counted_level(*self._begin(found[-1]), self.beliefs, k - spare, [])
            found.append(level.inside(found[-1]))
        return found

    def _begin(self, above: Level | None = None) -> tuple[State, Search]:
        """A level's start and its share of the budget. The start is cut along the level above,
        with each class's known vertices in one cluster."""
        constraint = above.labels.astype(np.int32) if above else self.modes
        fixed = self.known >= 0 if above and self.supervised else None
        labels = self.starts.best[self.problem.core]
        if constraint is not None:
            labels = meet(constraint, labels if fixed is None else np.where(fixed, 0, labels + 1))
        budget = Budget.of(self.graph, 1 / self.shares)
        search = Search(self.rng, budget, 1, constraint, fixed, self.points, self.modes)
        return flat(self.graph, labels), search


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
