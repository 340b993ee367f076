"""Carrying a tree to a changed graph: vertices and clusters move, and then split and merge."""

from dataclasses import replace

import numpy as np

from spechdc.blocks.consensus import with_confidence
from spechdc.blocks.edge_values import FAMILIES
from spechdc.blocks.fitted import BlockModel
from spechdc.blocks.level import Level
from spechdc.blocks.model.ancestors import flattened, refitted, under, values_above
from spechdc.blocks.model.state import State, flat, regrouped, shorter, with_fitted_prior
from spechdc.blocks.partitions import compact, meet, of_clusters, overlap, row_maxima
from spechdc.blocks.problem import problem_of
from spechdc.blocks.search.context import Budget, Search
from spechdc.blocks.search.driver import merge_split, merged_back
from spechdc.blocks.search.edits import CHANCE, evident
from spechdc.blocks.search.initial import Starts, from_modularity, telling_families
from spechdc.blocks.search.levels import hard_level
from spechdc.blocks.search.merges import agglomerate, merge
from spechdc.blocks.search.nesting import drafted
from spechdc.blocks.search.pooling import without_tiers
from spechdc.blocks.search.priced import (
    clusters_moved,
    priced_sweeps,
    vertex_prices,
    vertices_moved,
)
from spechdc.blocks.searches import Searches
from spechdc.blocks.tree import placed
from spechdc.clustering.changes import Previous
from spechdc.graphs.digraph import Digraph
from spechdc.graphs.features import Features
from spechdc.spectral.settings import Settings
from spechdc.threads import repeatable

STALE = 0.25  # of what the clusters explain once the vertices have moved
EDITS = 2  # splits and merges on one upper level
RECUT_WORK = 200  # for each entry: the budget from which a new cut leaves enough for the search


@repeatable
def update_tree(
    graph: Digraph,
    previous: Previous,
    levels: tuple[int, ...] | None,
    settings: Settings,
    features: Features | None = None,
) -> BlockModel | None:
    """None if the earlier tree is no start for this one: it had no clusters or other counts,
    or one of its levels says nothing of this graph."""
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
    before = flat(searches.graph, old[-1])
    nested = drafted(_under_parents(before, old), search)
    tree = vertices_moved(nested, old, new, search, keep_new=not levels)
    state = refitted(regrouped(nested, tree[-1]))
    alone = flattened(state)
    if _explained(before) < STALE * _explained(alone):
        return None
    if levels and tuple(tree.max(axis=1) + 1) != tuple(counts):
        return None
    tiers = 0.0
    if not levels:
        if _has_void_level(alone, tree, rng):
            return None
        tree = clusters_moved(state, tree, search)
        state, tree, tiers = _refitted(state, tree, np.where(new, -1, tree[-1]), search)
    if state.k < 2 or state.length - tiers >= searches.null.length:
        return None
    state = _under_parents(state, tree)
    finest = hard_level(state, search, None).overruled(state.labels)
    finest = replace(finest, length=finest.length - tiers)
    found = [finest.grouped(of_clusters(finest.labels, row)) for row in tree]
    found = [_inherited(level, previous, j, problem.core) for j, level in enumerate(found)]
    return placed(found, searches, not budget.ran_out)


def _under_parents(state: State, tree: np.ndarray) -> State:
    """If the tree's describe it more briefly than its own."""
    if len(tree) == 1:
        return state
    return shorter(state, under(state, of_clusters(state.labels, tree[-2])))


def _explained(state: State) -> float:
    """The nats that a partition saves on the edges, whatever it costs to name."""
    return state.terms.partition.length() - state.length


def _has_void_level(state: State, tree: np.ndarray, rng: np.random.Generator) -> bool:
    """Whether an upper level groups the clusters hardly better than chance would."""
    values = values_above(state)
    for parents in (of_clusters(state.labels, row) for row in tree[:-1]):
        own, chance = (under(state, x, values).length for x in (parents, rng.permutation(parents)))
        if chance - own < state.k / 4:
            return True
    return False


def _refitted(
    state: State, tree: np.ndarray, home: np.ndarray, search: Search
) -> tuple[State, np.ndarray, float]:
    """With the finest clusters split and merged inside their parents, and then the parents. Last
    comes what tiers of degree save: they are pooled, but count in the length, as in a fit."""
    inside = replace(search, constraint=tree[-2]) if len(tree) > 1 else search
    searched = _unpropped(merge_split(_recut(state, inside), inside), inside)
    found, prices = without_tiers(searched, inside), vertex_prices(state.graph)
    state = evident(state.labels, found, prices * (home >= 0), is_top=len(tree) == 1)
    table = overlap(home[home >= 0], state.labels[home >= 0], (len(home), state.k))
    heir, members = row_maxima(table)
    home = np.where((home >= 0) & (members > 0.7 * table.sum(axis=1))[home], heir[home], -1)
    lineage = np.stack([*(of_clusters(state.labels, row) for row in tree[:-1]), range(state.k)])
    for j in range(len(lineage) - 1):
        lineage[j] = _edited(state, lineage, j, search)
    labels = priced_sweeps(state, state.labels, inside, home, lineage, prices)
    tree = np.stack([compact(row[labels]) for row in lineage])
    return refitted(regrouped(state, tree[-1])), tree, max(found.length - searched.length, 0)


def _recut(state: State, search: Search) -> State:
    """Cut along the new graph's communities and merged back, if that clearly pays. Halving alone
    finds few of the small clusters that new edges reveal."""
    if search.budget.left < RECUT_WORK * state.graph.n_entries:
        return state
    communities = from_modularity(state.graph, replace(search, constraint=None), 0)
    pieces = meet(state.labels, communities.labels)
    new = merged_back(flat(state.graph, pieces), search)
    return new if new.length < state.length - CHANCE * abs(state.length) else state


def _unpropped(state: State, search: Search) -> State:
    """Two halves of one cluster can keep a parent of their own, which hides what their merge would
    save. Without the ancestors it shows."""
    best = state
    while best.above and (merged := merge(flattened(best), search, 1, 0)):
        trial = shorter(with_fitted_prior(merged), refitted(regrouped(best, merged.labels)))
        if trial.length >= best.length:
            break
        best = trial
    return best if best is state else agglomerate(best, search)


def _edited(state: State, lineage: np.ndarray, j: int, search: Search) -> np.ndarray:
    """Level j of the clusters' ``lineage``, or the state's own version of it. That is taken if it
    differs by a few whole splits and merges, and saves a nat for each cluster. Versions that differ
    in any other way are a search's noise."""
    old, below = lineage[j], lineage[j + 1]
    above = lineage[j - 1] if j else search.modes_of(state)
    for new in state.lineage()[:-1]:
        table = overlap(old, new, (old.max() + 1, new.max() + 1)).toarray() > 0
        split, merged = table.sum(axis=1) - 1, table.sum(axis=0) - 1
        whole = not table[split > 0][:, merged > 0].any()
        nested = all(meet(a, b).max() == b.max() for a, b in ((above, new), (new, below)))
        if whole and nested and 0 < split.sum() + merged.sum() <= EDITS:
            alone = flattened(state)
            if under(alone, new).length < under(alone, old.astype(np.int32)).length - state.k:
                return new
    return old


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
