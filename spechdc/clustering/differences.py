"""Whether the two graphs of an update differ where the two trees do.

Two searches of like graphs also redraw small clusters. So each difference of the
trees is tried on the edges themselves, which are counted by their *kind*: their direction, type and
sign, and the clusters of their other end in both trees.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.special import entr, rel_entr

from spechdc.clustering.changes import Flows
from spechdc.clustering.habits import Ends, ends_of
from spechdc.clustering.hierarchy import Hierarchy
from spechdc.clustering.record import Previous
from spechdc.graphs.digraph import Digraph
from spechdc.graphs.ids import locate

BEYOND_CHANCE = 3.0  # nats, on top of the log of the number of clusters


def with_differences(
    previous: Previous, tree: np.ndarray, graph: Digraph, earlier: Hierarchy
) -> Previous:
    """With the parts that are ``alike``, beside the labels of the updated ``tree``."""
    place, alike = locate(graph.vertices, earlier.graph.vertices), []
    ends, labels = ends_of(earlier.graph, graph), earlier.labels
    for new, row in zip(tree, previous.rows, strict=True):
        flows = Flows(previous.labels[row], new, previous.sizes[row])
        later = np.full(earlier.graph.n_vertices, -1)
        later[place[place >= 0]] = new[place >= 0]
        then, now = _counts(ends, [(labels[row], later), (flows.old, new)])
        then = sparse.diags_array(1.0 * (place >= 0)) @ then[np.maximum(place, 0)]
        alike.append(_alike(flows, then, now))
    return replace(previous, alike=alike)


def _counts(ends: list[Ends], trees: list[tuple[np.ndarray, np.ndarray]]) -> list[sparse.csr_array]:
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
