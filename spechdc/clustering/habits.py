"""Given a tree, how likely are a vertex's edges in each cluster?

A cluster's *habits* are the shares of its members' edges by their kind and by the cluster at their
other end. This places new vertices, and follows the others through time.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.special import softmax

from spechdc.clustering.hierarchy import Hierarchy
from spechdc.graphs.coarsening import membership
from spechdc.graphs.digraph import Digraph, all_edges
from spechdc.graphs.ids import locate

STRAY = 0.05  # the share of any vertex's edges that go where everyone's do
CELLS = 2_000_000  # vertices times clusters, that are judged at once


class Ends(NamedTuple):
    """For each end of an edge: its ``own`` vertex, the ``other``, the edge's direction, sign and
    type as one ``kind``, and how much it counts."""

    own: np.ndarray
    other: np.ndarray
    kind: np.ndarray
    mass: np.ndarray


def ends_of(*graphs: Digraph) -> list[Ends]:
    """With the same kinds in all graphs. A vertex's edges together count as many as it has
    neighbours, and fewer if some of them are far heavier than the rest."""
    found, names = [], dict[str, int]()
    for graph in graphs:
        edges, n = all_edges(graph), graph.n_vertices
        known = np.array([names.setdefault(name, len(names)) for name in edges.names or [""]])
        kind, kept = 4 * known[edges.type] + 2 * (edges.weight < 0), edges.source != edges.target
        source, target, kind = edges.source[kept], edges.target[kept], kind[kept]
        own, other = np.r_[source, target], np.r_[target, source]
        mass = np.tile(np.sqrt(np.abs(edges.weight[kept]) / np.abs(edges.weight).max()), 2)
        pairs = sparse.csr_array((mass, (own, other)), (n, n))
        scale = pairs.sum(axis=1) / np.maximum(pairs.power(2).sum(axis=1), 1e-300)
        found.append(Ends(own, other, np.r_[kind, kind + 1], mass * scale[own]))
    return found


class Habits:
    """Of k clusters in each period. A *column* is a period, a kind and a cluster at the other end.
    ``edges`` has each node's mass in each, and ``counts`` each cluster's."""

    def __init__(self, ends: Ends, labels: np.ndarray, period: np.ndarray, k: int) -> None:
        self.shape, self.labels = (period.max() + 1, ends.kind.max(initial=0) + 1, k), labels
        keys = np.ravel_multi_index((period[ends.own], ends.kind, labels[ends.other]), self.shape)
        column, self.keys = pd.factorize(keys)
        self.edges = sparse.csr_array(
            (ends.mass, (ends.own, column)), (len(labels), len(self.keys))
        )
        self.counts = sparse.csr_array((ends.mass, (column, labels[ends.own])), (len(self.keys), k))
        self.when, self.degrees = np.unravel_index(self.keys, self.shape)[0], self.edges.sum(axis=1)
        self.totals = np.zeros(self.shape[::2])
        np.add.at(self.totals, (period, labels), self.degrees)
        self.usual = self.counts.sum(axis=1) / self.totals.sum(axis=1)[self.when]
        # A chance over the usual one is the floor times 1 + a lift, which is 0 in most columns.
        own, cells = (1 - STRAY) / (self.totals + 1), self.counts.tocoo()
        times = (own / (own + STRAY))[self.when[cells.row], cells.col] / self.usual[cells.row]
        lifts = np.log1p(cells.data * times).astype(np.float32)
        self._lifts = sparse.csr_array((lifts, cells.coords), cells.shape)
        self._floors = np.log(own + STRAY, dtype=np.float32)

    def logs(self, edges: sparse.csr_array, period: np.ndarray) -> np.ndarray:
        """The log-likelihood of each row of edges in each cluster."""
        edges = edges.astype(np.float32)
        return (edges @ self._lifts).toarray() + edges.sum(axis=1)[:, None] * self._floors[period]

    def left_out(self, clusters: np.ndarray) -> np.ndarray:
        """The same for each node in one cluster, by the habits of the other members. Else one that
        moves, and so has a cluster to itself, would fit there best."""
        cells = self.edges.tocoo()
        if not cells.nnz:
            return self.degrees
        lifts = self.chances(cells.row, cells.col, clusters[cells.row]) / self.usual[cells.col]
        return np.bincount(cells.row, cells.data * np.log(lifts), len(self.labels))

    def chances(self, nodes: np.ndarray, columns: np.ndarray, clusters: np.ndarray) -> np.ndarray:
        """Of one edge of each node in a cluster, by the habits of its other members."""
        mine, usual = self.labels[nodes] == clusters, self.usual[columns]
        seen = self.counts[columns, clusters] - mine * self.edges[nodes, columns]
        total = self.totals[self.when[columns], clusters] - mine * self.degrees[nodes]
        return (1 - STRAY) * (np.maximum(seen, 0) + usual) / (total + 1) + STRAY * usual


def placed(tree: Hierarchy, graph: Digraph) -> pd.DataFrame:
    """The graph's vertices that the tree lacks, each in its likeliest cluster at every level, by
    its edges with those that the tree has."""
    place, labels = locate(graph.vertices, tree.graph.vertices), tree.record.found_labels
    (known, ends), finest = ends_of(tree.graph, graph), labels[-1]
    habits = Habits(known, finest, np.zeros_like(finest), finest.max() + 1)
    some = (place[ends.own] < 0) & (place[ends.other] >= 0)
    keys = ends.kind[some].astype(np.int64) * habits.shape[2] + finest[place[ends.other[some]]]
    column = pd.Index(habits.keys).get_indexer(keys)
    joined, row = np.unique(ends.own[some], return_inverse=True)
    entries = ends.mass[some][column >= 0], (row[column >= 0], column[column >= 0])
    edges, sizes = sparse.csr_array(entries, (len(joined), len(habits.keys))), np.bincount(finest)
    lineage = labels[:, np.unique(finest, return_index=True)[1]]
    found, confidence = np.zeros((len(labels), len(joined)), int), np.zeros(len(joined))
    for rows in np.array_split(np.arange(len(joined)), 1 + len(joined) * len(sizes) // CELLS):
        chances = softmax(habits.logs(edges[rows], 0 * rows) + np.log(sizes), axis=1)
        for j, ancestors in enumerate(lineage):
            summed = chances @ membership(ancestors)
            found[j, rows] = summed.argmax(axis=1)
            confidence[rows] = confidence[rows] if j else summed.max(axis=1)
            chances = chances * (ancestors == found[j, rows, None])
    frame = pd.DataFrame({f"level_{j}": x for j, x in enumerate(found, 1)}, joined, dtype="Int64")
    frame = frame.assign(confidence=np.minimum(confidence, 1)).reindex(np.flatnonzero(place < 0))
    return frame.assign(vertex=graph.vertices[place < 0])
