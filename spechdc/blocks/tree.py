"""The second stage of ``refined``: from the starts to the tree, under known labels and levels."""

import logging
import warnings
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from spechdc.blocks.edges import HalfEdges, half_edges_of
from spechdc.blocks.levels import Level, counted_level, natural_levels
from spechdc.blocks.model.block_graph import meet
from spechdc.blocks.model.metadata import project_features
from spechdc.blocks.model.state import State, flat
from spechdc.blocks.search.beliefs.search import BeliefSearch
from spechdc.blocks.search.context import Budget, Search
from spechdc.blocks.search.initial import Starts
from spechdc.graphs.digraph import Digraph, links_of
from spechdc.graphs.features import Features
from spechdc.spectral.constraints import check_room, fill_empty, renumber
from spechdc.spectral.settings import Settings
from spechdc.threads import repeatable

log = logging.getLogger(__name__)

NO_STRUCTURE = "the graph has no more cluster structure than a random graph with the same degrees"
APART = 1.5  # the least ratio between the counts of levels under known classes


@dataclass(frozen=True)
class Tree:
    """``labels`` and ``confidence`` are L×N; ``marginals`` has level 1's probabilities (N×k₁)."""

    labels: np.ndarray
    confidence: np.ndarray
    marginals: sparse.csr_array


@repeatable
def fit_tree(
    graph: Digraph,
    starts: Starts,
    levels: tuple[int, ...] | None,
    known: np.ndarray,
    settings: Settings,
    features: Features | None = None,
) -> Tree:
    """``levels`` are met exactly; without them the description's length chooses."""
    pairs, supervised = half_edges_of(graph), bool(np.any(known >= 0))
    shares = len(levels) + supervised if levels else 1 + 3 * supervised
    rng = settings.rng("tree")
    points = (
        None if features is None else project_features(pairs, features, settings.rng("features"))
    )
    beliefs_search = BeliefSearch(pairs, rng, 0.25 if supervised else 1, points)
    found: list[Level] = []

    def begin() -> tuple[State, Search]:
        """A level's start and its share of the budget, inside the level above."""
        constraint = found[-1].labels.astype(np.int32) if found else None
        fixed = known >= 0 if found and supervised else None
        search = Search(
            rng, Budget.of(pairs, 1 / shares), constraint=constraint, fixed=fixed, points=points
        )
        return _inside(pairs, starts.best, constraint, fixed), search

    def add(level: Level) -> None:
        groups = np.empty(level.marginals.shape[1], np.int64)
        groups[level.labels] = renumber(level.labels, known)
        found.append(level.grouped(groups))
        log.info("level %d: %d clusters", len(found), len(groups))

    if levels or supervised:
        k = levels[0] if levels else _first_count(starts.best, known)
        check_room(known, levels or (k,))
        first = counted_level(*begin(), beliefs_search, k, starts.spectral)
        if supervised:
            first = _classes(graph, first, starts, known, beliefs_search, features)
        elif first.length >= 0:
            warnings.warn(f"with {k} clusters, {NO_STRUCTURE}; they may be noise", stacklevel=4)
        add(first)
    if levels:
        for k in levels[1:]:
            add(_given(counted_level(*begin(), beliefs_search, k, []), found[-1]))
    elif supervised:
        for level in _below(natural_levels(*begin(), beliefs_search), found[0], pairs):
            add(_given(level, found[0]))
    else:
        for level in natural_levels(*begin(), beliefs_search):
            add(level)
        if found[0].labels.max() == 0:
            warnings.warn(f"{NO_STRUCTURE}; all vertices are in one cluster", stacklevel=4)
    labels = np.stack([level.labels for level in found])
    return Tree(labels, np.stack([level.confidence for level in found]), found[0].marginals)


def _first_count(blocks: np.ndarray, known: np.ndarray) -> int:
    """Level 1 is the classes, and any block too large to have missed every label by chance."""
    given = known >= 0
    n_classes, expected = len(np.unique(known[given])), np.bincount(blocks) * given.mean()
    seen = np.bincount(blocks[given], minlength=len(expected))
    first = n_classes + int(np.sum((expected >= 7) & (seen < expected / 20)))
    room = min(n_classes + int(np.sum(~given)), len(known) - 1)
    return max(min(first, room), int(known.max()) + 1, 2)


def _inside(
    pairs: HalfEdges, labels: np.ndarray, constraint: np.ndarray | None, fixed: np.ndarray | None
) -> State:
    """The partition cut along the fence, with each side's pinned vertices in one cluster."""
    if constraint is not None:
        own = labels + 1 if fixed is None else np.where(fixed, 0, labels + 1)
        labels = meet(constraint, own)
    return flat(pairs, labels)


def _classes(
    graph: Digraph,
    blocks: Level,
    starts: Starts,
    known: np.ndarray,
    beliefs_search: BeliefSearch,
    features: Features | None,
) -> Level:
    from spechdc.classes.supervised import class_probabilities  # scikit-learn is slow to import

    marginals = class_probabilities(
        links_of(graph), beliefs_search.propagation.held, blocks.marginals.toarray(),
        starts.points, known, features, beliefs_search.search.rng,
    )  # fmt: skip
    labels = fill_empty(marginals.argmax(axis=1), -marginals, known)
    return Level(labels, sparse.csr_array(marginals), blocks.length)


def _below(tree: list[Level], classes: Level, pairs: HalfEdges) -> list[Level]:
    """The levels of a tree, cut along the classes, if the finest says more than they do."""
    finest, kept, below = tree[-1], [], np.inf
    if finest.length >= min(0, flat(pairs, classes.labels.astype(np.int32)).length):
        return []
    for level in tree[::-1]:
        groups = np.empty(finest.marginals.shape[1], np.int32)
        groups[finest.labels] = meet(classes.labels, level.labels)
        if (
            APART * classes.marginals.shape[1]
            <= groups.max() + 1
            <= min(below, len(classes.labels) - 1)
        ):
            kept.append(finest.grouped(groups))
            below = (groups.max() + 1) / APART
    return kept[::-1]


def _given(level: Level, above: Level) -> Level:
    """A level was fitted with the one above taken as right; now it shares that level's doubt."""
    return replace(level, marginals=sparse.csr_array(level.marginals * above.confidence[:, None]))
