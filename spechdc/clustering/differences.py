"""Whether the two graphs of an update differ where the two trees do.

Two searches of like graphs also move vertices and redraw small clusters. So each difference of the
trees is tried on the edges themselves, which are counted by their *kind*: their direction, type and
sign, and the clusters of their other end in both trees.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.special import entr, expit, logsumexp, rel_entr

from spechdc.clustering.changes import Flows
from spechdc.clustering.hierarchy import Hierarchy
from spechdc.clustering.record import Previous
from spechdc.graphs.digraph import Digraph, TypedEdges, typed_edges
from spechdc.graphs.ids import locate

# The share of a vertex's edges that are like its new cluster's, and the prior of each share.
SHARES = np.array([0, 0.15, 0.35, 0.5, 0.65, 0.85, 1])
SHARE_PRIOR = np.array([0.36, 0.08, 0.04, 0.04, 0.04, 0.08, 0.36])
SMOOTHING = 5.0  # the edges' worth by which a cluster's habits are drawn toward everyone's
BEYOND_CHANCE = 3.0  # nats, on top of the log of the number of clusters


def with_differences(
    previous: Previous, tree: np.ndarray, graph: Digraph, earlier: Hierarchy
) -> Previous:
    """With its ``chance`` and ``alike``, beside the labels of the updated ``tree``."""
    place, chance, alike = locate(graph.vertices, earlier.graph.vertices), [], []
    ends, labels = _ends(earlier.graph, graph), earlier.labels
    for new, row in zip(tree, previous.rows, strict=True):
        flows = Flows(previous.labels[row], new, previous.sizes[row])
        later = np.full(earlier.graph.n_vertices, -1)
        later[place[place >= 0]] = new[place >= 0]
        then, now = _counts(ends, [(labels[row], later), (flows.old, new)])
        then = sparse.diags_array(1.0 * (place >= 0)) @ then[np.maximum(place, 0)]
        chance.append(_chances(flows, then, now))
        alike.append(_alike(flows, then, now))
    return replace(previous, chance=np.array(chance, np.float32), alike=alike)


def _ends(*graphs: Digraph) -> list[tuple[np.ndarray, ...]]:
    """For each graph and each end of an edge: the vertex, the other end, the edge's direction, sign
    and type in one number, and how much it counts. A vertex's edges together count as many as it
    has neighbours, and fewer if some of them are far heavier than the rest."""
    found, names = list[tuple[np.ndarray, ...]](), dict[str, int]()
    for graph in graphs:
        plain, n = graph.adjacency.tocoo(), graph.n_vertices
        edges = typed_edges(graph) or TypedEdges(
            plain.row, plain.col, 0 * plain.row, plain.data, []
        )
        known = np.array([names.setdefault(name, len(names)) for name in edges.names or [""]])
        kind, kept = 4 * known[edges.type] + 2 * (edges.weight < 0), edges.source != edges.target
        source, target, kind = edges.source[kept], edges.target[kept], kind[kept]
        own, other = np.r_[source, target], np.r_[target, source]
        mass = np.tile(np.sqrt(np.abs(edges.weight[kept]) / np.abs(edges.weight).max()), 2)
        pairs = sparse.csr_array((mass, (own, other)), (n, n))
        scale = pairs.sum(axis=1) / np.maximum(pairs.power(2).sum(axis=1), 1e-300)
        found.append((own, other, np.r_[kind, kind + 1], mass * scale[own]))
    return found


def _counts(
    ends: list[tuple[np.ndarray, ...]], trees: list[tuple[np.ndarray, np.ndarray]]
) -> list[sparse.csr_array]:
    """For each graph, its vertices by the kinds of their edges."""
    keys = []
    width, kinds = trees[1][1].max() + 2, max(part[2].max(initial=0) for part in ends) + 1
    for (_, other, kind, _), (old, new) in zip(ends, trees, strict=True):
        keys.append(((old.astype(np.int64) + 1) * width + new + 1)[other] * kinds + kind)
    used, column = np.unique(np.concatenate(keys), return_inverse=True)
    parts = zip(ends, np.split(column, [len(keys[0])]), trees, strict=True)
    return [
        sparse.csr_array((mass, (own, columns)), (len(old), max(len(used), 1)))
        for (own, _, _, mass), columns, (old, _) in parts
    ]


def _summed(rows: sparse.csr_array, groups: np.ndarray, count: int) -> sparse.csr_array:
    some = np.flatnonzero(groups >= 0)
    return sparse.csr_array((np.ones(len(some)), (groups[some], some)), (count, len(groups))) @ rows


def _chances(flows: Flows, *counts: sparse.csr_array) -> np.ndarray:
    """For each vertex that moved by itself, the chance that its edges were mostly like those of its
    old cluster, and are now mostly like those of its new one. Otherwise they were one mixture of
    the two all along. It is NaN for all other vertices."""
    chance, moved = np.full(len(flows.new), np.nan), np.flatnonzero(flows.moved)
    if not len(moved):
        return chance
    k, sides = len(flows.was), (flows.old, flows.new)
    pair = np.unique(flows.old.astype(np.int64) * k + flows.new, return_inverse=True)[1]
    fits = []
    for table in counts:
        own, together = table[moved].tocoo(), _summed(table, pair, pair.max() + 1)
        vertex, everyone = moved[own.row], (table.sum(axis=0) / max(table.sum(), 1))[own.col]
        habits = []
        for labels in sides:  # of each cluster without those that went the same way
            whole = _summed(table, labels, labels.max() + 1)
            seen = _at(whole, labels[vertex], own.col) - _at(together, pair[vertex], own.col)
            total = whole.sum(axis=1)[labels[vertex]] - together.sum(axis=1)[pair[vertex]]
            habits.append((np.maximum(seen, 0) + SMOOTHING * everyone) / (total + SMOOTHING))
        logs = (own.data * np.log((1 - x) * habits[0] + x * habits[1]) for x in SHARES)
        fits.append(np.array([np.bincount(own.row, x, len(moved)) for x in logs]).T)
    before, after = (
        logsumexp(fit, 1, SHARE_PRIOR * side / (SHARE_PRIOR @ side))
        for fit, side in zip(fits, (SHARES < 0.5, SHARES > 0.5), strict=True)
    )
    evidence = before + after - logsumexp(fits[0] + fits[1], 1, SHARE_PRIOR) - np.log(max(k - 1, 1))
    found, shared = np.ones(len(moved)), np.sum(flows.old >= 0)
    for _ in range(20):  # the share of the vertices that move, by expectation maximisation
        found = expit(evidence + np.log((found.sum() + 1) / (shared - found.sum() + 1)))
    chance[moved] = found
    return chance


def _at(table: sparse.csr_array, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
    return table[rows, columns] if len(rows) else np.empty(0)


def _alike(flows: Flows, then: sparse.csr_array, now: sparse.csr_array) -> np.ndarray:
    """The new and the old cluster (2×M) of each part that left its fellows or joined others, where
    it stands apart from them in one graph about as much as in the other."""
    k, found = len(flows.was), []
    shared = np.where(flows.old < 0, -1, flows.old.astype(np.int64) * k + flows.new)
    keys, pair = np.unique(shared, return_inverse=True)
    sizes, tables = np.bincount(pair), [_summed(x, pair, len(keys)) for x in (then, now)]
    for new, old in flows.parts.T.tolist():
        part, surplus = keys == old * k + new, []
        for fellows in keys // k == old, (keys % k == new) & (keys >= 0):
            groups = [np.flatnonzero(x) for x in (part, fellows & ~part)]
            if len(groups[1]):
                counts = np.array([[table[x].sum(axis=0) for x in groups] for table in tables])
                members = np.array([sizes[x].sum() for x in groups])
                naming = members.sum() * entr(members / members.sum()).sum()
                surplus.append(_interaction(counts) - naming / 2)  # the search chose the parts
        if max(surplus, default=0) < BEYOND_CHANCE + np.log(k):
            found.append((new, old))
    return np.array(found, np.int64).reshape(-1, 2).T


def _interaction(counts: np.ndarray) -> float:
    """The nats, beyond chance, by which graph × group × kind fits better than its three margins
    (Bishop, Fienberg and Holland 1975)."""
    counts = counts[..., (counts.sum(axis=1) > 0).all(axis=0)]
    fitted = np.ones(counts.shape)
    for axis in [0, 1, 2] * 15:
        have = np.maximum(fitted.sum(axis, keepdims=True), 1e-300)
        fitted *= counts.sum(axis, keepdims=True) / have
    freedom = np.sum((counts.sum(axis=0) > 0).all(axis=0))
    return float(rel_entr(counts, fitted).sum() - 0.6 * freedom)
