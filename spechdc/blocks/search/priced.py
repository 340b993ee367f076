"""The moves of an update. Leaving a cluster has a price, so noise moves nothing.

A *tree* has a row of vertex labels for each level, and a *lineage* one of cluster labels.
"""

from dataclasses import replace

import numpy as np

from spechdc.blocks.model.ancestors import under
from spechdc.blocks.model.block_graph import BlockGraph, of_vertices
from spechdc.blocks.model.state import State, flat
from spechdc.blocks.partitions import compact, meet, of_clusters, overlap, row_maxima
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
    labels = priced_sweeps(state.graph, state.labels, search, home, lineage)
    fresh = np.unique(old[-1][new])
    if np.isin(labels, fresh).any():
        top, own = flat(state.graph, lineage[0][labels]), np.isin(labels, fresh)
        theirs = best_merges(top, Search(search.rng))[1][top.labels[own]].min()
        others = _distinctness(top, Search(search.rng), of_clusters(top.labels, own))
        if not (keep_new and theirs > max(min(others, default=0) / 2, 0)):
            labels = priced_sweeps(state.graph, labels, search, home, lineage, fresh)
    return np.stack([compact(row[labels]) for row in lineage])


def _distinctness(state: State, search: Search, aside: np.ndarray) -> np.ndarray:
    """What each cluster's best merge would lose. Those ``aside`` take no part, nor do very small
    ones, which any cluster could take in cheaply."""
    aside = aside | (state.blocks.sizes < SMALL * np.median(state.blocks.sizes))
    kinds = meet(search.constraint_of(state), aside.astype(np.int32))[state.labels]
    losses = best_merges(state, replace(search, constraint=kinds))[1]
    return losses[np.isfinite(losses) & ~aside]


def clusters_moved(state: State, tree: np.ndarray, search: Search) -> np.ndarray:
    """The tree once whole clusters have changed parents, at their members' price. Only the dyads
    between clusters count: those inside would draw each toward the smallest parent."""
    if len(tree) == 1:
        return tree
    parents = of_clusters(state.labels, tree[-2])
    lineage = np.stack([of_clusters(tree[-2], row) for row in tree[:-1]])
    modes = None if search.modes is None else of_clusters(state.labels, search.modes)
    prices = TOGETHER * np.bincount(state.labels, _prices(state.graph))
    graph, free = of_vertices(state.blocks.edges), Search(search.rng, constraint=modes)
    parents = priced_sweeps(graph, parents, free, parents, lineage, prices=prices)
    return np.stack([*(compact(row[parents][state.labels]) for row in lineage), state.labels])


def _prices(graph: BlockGraph) -> np.ndarray:
    return PRICE * np.sqrt(np.maximum(graph.edges.lengths() / DEGREE, 1))


def priced_sweeps(
    graph: BlockGraph,
    labels: np.ndarray,
    search: Search,
    home: np.ndarray,
    lineage: np.ndarray,
    closed: np.ndarray | None = None,
    prices: np.ndarray | None = None,
) -> np.ndarray:
    """The labels after sweeps in which leaving ``home`` has its price, and ``closed`` clusters are
    left. All look at once, so only some move, lest neighbours swap places."""
    rows, price = np.arange(len(home)), (_prices(graph) if prices is None else prices) * (home >= 0)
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
