"""The moves of an update. Leaving a cluster has a price, so noise moves nothing.

A *tree* has a row of vertex labels for each level, and a *lineage* one of cluster labels.
"""

from dataclasses import replace

import numpy as np

from spechdc.blocks.model.ancestors import refitted, under
from spechdc.blocks.model.block_graph import BlockGraph, of_vertices
from spechdc.blocks.model.state import State, flat, relabelled
from spechdc.blocks.partitions import compact, of_clusters, overlap, row_maxima
from spechdc.blocks.search.context import Search
from spechdc.blocks.search.merges import best_merges
from spechdc.blocks.search.moves import CLEAR_LEAD, options

PRICE = 2.0  # nats, for each level at which a vertex leaves its cluster
DEGREE = 10  # beyond which the price grows as noise does, with the root of the degree
TOGETHER = 3.0  # times that, where a whole cluster moves: its dyads are not independent evidence
SWEEPS = 6
SMALL = 0.2  # of the median size


def vertices_moved(
    state: State, old: np.ndarray, new: np.ndarray, search: Search, keep_new: bool
) -> np.ndarray:
    """The new vertices start in a cluster of their own. It stays, at every level, if it ends as
    distinct as the others are."""
    home = np.where(new, -1, old[-1])
    lineage = np.stack([of_clusters(old[-1], row) for row in old])
    graph, fresh, prices = state.graph, np.unique(old[-1][new]), vertex_prices(state.graph)
    labels = priced_sweeps(state, state.labels, search, home, lineage, prices)
    own = np.isin(labels, fresh)
    if own.any() and not (keep_new and _is_distinct(flat(graph, lineage[0][labels]), own, search)):
        labels = priced_sweeps(state, labels, search, home, lineage, prices, fresh)
    return np.stack([compact(row[labels]) for row in lineage])


def _is_distinct(state: State, own: np.ndarray, search: Search) -> bool:
    """Whether merging some vertices' clusters loses half as much as merging any others does. Very
    small ones do not count, since any cluster could take them in cheaply."""
    theirs = best_merges(state, Search(search.rng))[1][state.labels[own]].min()
    sizes = state.blocks.sizes
    aside = of_clusters(state.labels, own) | (sizes < SMALL * np.median(sizes))
    losses = best_merges(state, Search(search.rng, constraint=aside[state.labels]))[1]
    return bool(theirs > max(min(losses[np.isfinite(losses) & ~aside], default=0) / 2, 0))


def clusters_moved(state: State, tree: np.ndarray, search: Search) -> np.ndarray:
    """The tree once whole clusters have changed parents, at their members' price. Only the dyads
    between clusters count: those inside would draw each toward the smallest parent."""
    if len(tree) == 1:
        return tree
    parents = of_clusters(state.labels, tree[-2])
    lineage = np.stack([of_clusters(tree[-2], row) for row in tree[:-1]])
    prices = TOGETHER * np.bincount(state.labels, vertex_prices(state.graph))
    upper = flat(of_vertices(state.blocks.edges), parents)
    upper = under(upper, lineage[-2]) if len(lineage) > 1 else upper
    free = Search(search.rng, constraint=search.modes_of(state))
    parents = priced_sweeps(upper, parents, free, parents, lineage, prices)
    return np.stack([*(compact(row[parents][state.labels]) for row in lineage), state.labels])


def vertex_prices(graph: BlockGraph) -> np.ndarray:
    return PRICE * np.sqrt(np.maximum(graph.edges.lengths() / DEGREE, 1))


def priced_sweeps(
    state: State,
    labels: np.ndarray,
    search: Search,
    home: np.ndarray,
    lineage: np.ndarray,
    prices: np.ndarray,
    closed: np.ndarray | None = None,
) -> np.ndarray:
    """The labels after sweeps in which leaving ``home`` has its price, and ``closed`` clusters are
    left. All look at once, so only some move, lest neighbours swap places."""
    rows, price = np.arange(len(home)), prices * (home >= 0)
    clear = np.zeros(len(home), bool)
    for sweep in range(SWEEPS):
        names = np.unique(labels)
        now = refitted(relabelled(state, labels, state.parents))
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
