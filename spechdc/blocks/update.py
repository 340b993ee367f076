"""Carrying a tree to a changed graph. Leaving a cluster has a price, so noise moves nothing."""

from dataclasses import replace

import numpy as np

from spechdc.blocks.consensus import with_confidence
from spechdc.blocks.edge_values import FAMILIES
from spechdc.blocks.fitted import BlockModel
from spechdc.blocks.level import Level
from spechdc.blocks.model.ancestors import under
from spechdc.blocks.model.block_graph import BlockGraph
from spechdc.blocks.model.state import State, flat
from spechdc.blocks.partitions import compact, majority, meet, of_clusters, overlap, row_maxima
from spechdc.blocks.problem import problem_of
from spechdc.blocks.search.context import Budget, Search
from spechdc.blocks.search.driver import merge_split
from spechdc.blocks.search.initial import Starts, telling_families
from spechdc.blocks.search.levels import hard_level
from spechdc.blocks.search.merges import agglomerate, best_merges
from spechdc.blocks.search.moves import CLEAR_LEAD, options
from spechdc.blocks.search.pooling import without_tiers
from spechdc.blocks.search.splits import halve
from spechdc.blocks.searches import Searches
from spechdc.blocks.tree import placed
from spechdc.clustering.changes import Previous
from spechdc.graphs.digraph import Digraph
from spechdc.graphs.features import Features
from spechdc.spectral.settings import Settings
from spechdc.threads import repeatable

PRICE = 2.0  # nats, for each level at which a vertex leaves its cluster
DEGREE = 10  # beyond which the price grows as noise does, with the root of the degree
SWEEPS = 6


@repeatable
def update_tree(
    graph: Digraph,
    previous: Previous,
    levels: tuple[int, ...] | None,
    settings: Settings,
    features: Features | None = None,
) -> BlockModel | None:
    """None if the earlier tree is no start for this one: it had no clusters, or other counts."""
    problem, rng = problem_of(graph, levels), settings.rng("update")
    old = np.where(previous.unattached, -1, previous.labels)[:, problem.core]
    counts = np.array([len(np.unique(row[row >= 0])) for row in old])
    spares = range(1 + (len(problem.core) < graph.n_vertices))
    if counts[-1] < 2 or (levels and all(tuple(counts + s) != levels for s in spares)):
        return None
    new = old[-1] < 0
    old = np.stack([compact(np.where(new, row.max() + 1, row)) for row in old])
    if (modes := problem.core_modes) is not None:
        old = np.stack([meet(modes, row) for row in old])
    families = telling_families(flat(problem.graph(list(FAMILIES)), old[-1]))
    best, coarse = problem.of_all(old[-1]), problem.of_all(old[0])
    starts = Starts(best, [], np.empty((0, 0)), {}, families, False, coarse)
    searches = Searches(graph, starts, levels, np.full(graph.n_vertices, -1), settings, features)
    budget = Budget.of(searches.graph, searches.effort.last)
    search = Search(rng, budget, 1, modes, None, None, modes)
    tree = _moved(searches, old, new, search, keep_new=not levels)
    if levels and tuple(tree.max(axis=1) + 1) != tuple(counts):
        return None
    state = flat(searches.graph, tree[-1])
    if not levels:
        state, tree = _refitted(state, tree, np.where(new, -1, tree[-1]), search)
    if state.k < 2 or state.length >= searches.null.length:
        return None
    finest = hard_level(state, search, None).overruled(state.labels)
    found = [finest.grouped(of_clusters(finest.labels, row)) for row in tree]
    found = [_inherited(level, previous, j, problem.core) for j, level in enumerate(found)]
    return placed(found, searches, not budget.ran_out)


def _moved(
    searches: Searches, old: np.ndarray, new: np.ndarray, search: Search, keep_new: bool
) -> np.ndarray:
    """The new vertices start in a cluster of their own. It stays, at every level, if it ends as
    distinct as the others are."""
    state, home = flat(searches.graph, old[-1]), np.where(new, -1, old[-1])
    lineage = np.stack([of_clusters(old[-1], row) for row in old])
    labels, fresh = (
        _sweeps(state.graph, state.labels, search, home, lineage),
        np.unique(old[-1][new]),
    )
    if np.isin(labels, fresh).any():
        top = flat(searches.graph, lineage[0][labels])
        losses, own = best_merges(top, Search(search.rng))[1], np.isin(labels, fresh)
        others = np.delete(losses, np.unique(top.labels[own]))
        if not (keep_new and losses[top.labels[own]].min() > max(others.min() / 2, 0)):
            labels = _sweeps(state.graph, labels, search, home, lineage, fresh)
    return np.stack([compact(row[labels]) for row in lineage])


def _sweeps(
    graph: BlockGraph,
    labels: np.ndarray,
    search: Search,
    home: np.ndarray,
    lineage: np.ndarray,
    closed: np.ndarray | None = None,
) -> np.ndarray:
    """The labels after sweeps in which leaving ``home`` has its price, and ``closed`` clusters are
    left. All look at once, so only some move, lest neighbours swap places."""
    rows, degree = np.arange(len(home)), graph.edges.lengths()
    price = PRICE * np.sqrt(np.maximum(degree / DEGREE, 1)) * (home >= 0)
    clear = np.zeros(len(home), bool)
    for sweep in range(SWEEPS):
        names = np.unique(labels)
        now = flat(graph, labels)
        now = under(now, compact(lineage[-2][names])) if len(lineage) > 1 else now
        listed, costs = options(now, replace(search, fixed=clear))
        clusters = names[listed]
        away = (lineage[:, clusters] != lineage[:, home, None]).sum(axis=0)
        costs = costs + away * price[:, None]
        eager = (home < 0) & (sweep == 0)
        if closed is not None:
            costs, eager = costs + 1e6 * np.isin(clusters, closed), np.isin(labels, closed)
        wanted = clusters[rows, costs.argmin(axis=1)]
        if np.array_equal(wanted, labels):
            break
        lead = np.diff(np.sort(costs)[:, :2])[:, 0]
        clear = (wanted == labels) & (lead > CLEAR_LEAD) & (sweep > 0 or not eager.any())
        labels = np.where(eager | (search.rng.random(len(rows)) < 0.7), wanted, labels)
    if closed is not None and (left := np.isin(labels, closed)).any():
        modes = np.zeros_like(labels) if search.modes is None else search.modes
        sizes = overlap(modes[~left], labels[~left], (2, labels.max() + 1))
        labels = np.where(left, row_maxima(sizes)[0][modes], labels)
    return labels.astype(np.int32)


def _refitted(
    state: State, tree: np.ndarray, home: np.ndarray, search: Search
) -> tuple[State, np.ndarray]:
    """With the finest clusters split and merged inside their parents, and then the parents."""
    inside = replace(search, constraint=tree[-2]) if len(tree) > 1 else search
    state = without_tiers(merge_split(state, inside), inside)
    table = overlap(home[home >= 0], state.labels[home >= 0], (len(home), state.k))
    heir, members = row_maxima(table)
    home = np.where((home >= 0) & (members > 0.7 * table.sum(axis=1))[home], heir[home], -1)
    lineage = np.stack([*(of_clusters(state.labels, row) for row in tree[:-1]), range(state.k)])
    labels = _sweeps(state.graph, state.labels, inside, home, lineage)
    tree = np.stack([compact(row[labels]) for row in lineage])
    state = flat(state.graph, tree[-1])
    if len(tree) > 1:
        fence = tree[-3] if len(tree) > 2 else search.modes
        tree[-2] = _regrouped(state, tree[-2], fence, search.rng)[state.labels]
    return state, tree


def _regrouped(
    state: State, parents: np.ndarray, fence: np.ndarray | None, rng: np.random.Generator
) -> np.ndarray:
    """Parents merge if that pays. One splits if its halves differ more than any two others do."""
    search = Search(rng, fewest=2)
    if fence is not None:
        search = replace(search, constraint=of_clusters(state.labels, fence))
    top = flat(state.blocks, of_clusters(state.labels, parents))
    losses = best_merges(top, search)[1]
    if losses.min() < 0:
        return majority(top.labels, agglomerate(top, search).labels)[top.labels]
    halves, groups = halve(top, search, "inside").labels, top.labels
    for parent in range(top.k if np.isfinite(losses).any() else 0):
        cut = np.where(top.labels == parent, top.k + halves, top.labels).astype(np.int32)
        if top.length - flat(state.blocks, cut).length > losses[np.isfinite(losses)].max():
            groups = meet(groups, cut)
    return compact(groups)


def _inherited(level: Level, previous: Previous, row: int, core: np.ndarray) -> Level:
    """One search cannot tell how sure it is, so no vertex is surer than it was, and a new one no
    surer than its fellow members were."""

    def by_cluster(values: np.ndarray) -> np.ndarray:
        there = ~np.isnan(values)
        counts = np.bincount(level.labels, there, level.k)
        sums = np.bincount(level.labels, np.where(there, values, 0), level.k)
        return np.where(counts > 0, sums / np.maximum(counts, 1), np.nan)[level.labels]

    before = previous.confidence[row, core]
    own = np.fmin(level.confidence, np.where(np.isnan(before), by_cluster(before), before))
    found = Level(level.labels, with_confidence(level.marginals, level.labels, own), level.length)
    return replace(found, stability=by_cluster(previous.stability[row, core]))
