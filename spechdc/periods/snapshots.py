"""Each period as a tree of its own, with the numbers of the whole one."""

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from spechdc.clustering.hierarchy import Hierarchy
from spechdc.clustering.record import Record
from spechdc.graphs.digraph import Digraph, all_edges, of_edges
from spechdc.periods.visits import Visits


def snapshots(
    tree: Hierarchy, graphs: list[Digraph], visits: Visits, labels: np.ndarray, sure: np.ndarray
) -> Iterator[Hierarchy]:
    """A tree's numbers have no gap. So a cluster that is empty in a period keeps one member, with a
    confidence of 0; as a rule one that never moves, and has no edge there."""
    finest, n = tree.labels[-1], tree.graph.n_vertices
    away = np.bincount(visits.vertex, labels[-1] != finest[visits.vertex], n)
    order = np.argsort(away, kind="stable")
    keepers = order[np.unique(finest[order], return_index=True)[1]]
    for period, graph in enumerate(graphs):
        own = slice(*visits.period.searchsorted([period, period + 1]))
        vertex, rows, confidence = visits.vertex[own], labels[:, own], sure[:, own]
        while len(lacking := np.delete(keepers, rows[-1])):
            vertex = np.r_[vertex, np.setdiff1d(lacking, vertex)]
            more, held = ((0, 0), (0, len(vertex) - rows.shape[1])), np.isin(vertex, lacking)
            rows = np.where(held, tree.labels[:, vertex], np.pad(rows, more))
            confidence = np.pad(confidence, more) * ~held
        whole = of_edges(all_edges(graph), tree.graph.vertices[vertex])
        whole.from_file = tree.graph.from_file
        record = Record(
            rows,
            level_confidence=None if tree.confidence is None else confidence,
            marginals=_marginals(tree, vertex, rows[0]),
            unattached=None if tree.unattached is None else tree.unattached[vertex],
            max_size=tree.record.max_size,
        )
        yield Hierarchy.of_fit(whole, record)


def _marginals(tree: Hierarchy, vertex: np.ndarray, top: np.ndarray) -> sparse.csr_array | None:
    """A vertex that is away from its cluster in the tree has only the one where it is."""
    if (marginals := tree.record.marginals) is None:
        return None
    away, shape = top != tree.labels[0, vertex], (len(top), marginals.shape[1])
    there = sparse.csr_array((away, (np.arange(len(top)), top)), shape)
    return sparse.csr_array(marginals[vertex] * ~away[:, None] + there)
