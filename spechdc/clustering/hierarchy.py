"""A graph's nested clusters, and their export."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Self
from weakref import WeakKeyDictionary

import numpy as np
from scipy import sparse

from spechdc.clustering.record import Record
from spechdc.graphs.coarsening import coarsen
from spechdc.graphs.digraph import Digraph, derived, magnitudes, of_sign
from spechdc.graphs.features import Features
from spechdc.graphs.ids import complete
from spechdc.readers.objects import as_digraph

if TYPE_CHECKING:
    import pandas as pd


class Hierarchy:
    """Nested partitions of a graph's vertices.

    Parameters
    ----------
    graph : Digraph, matrix, or NetworkX or igraph graph
    labels : integers, shape (L, N)
        Row 0 is level 1, the coarsest. Each row numbers its clusters 0 … k−1.
    confidence : each vertex's probability of its cluster, shape (L, N), optional
    unattached : N booleans, optional
        The vertices that have no path to any cluster.

    Examples
    --------
    >>> tree = Hierarchy(np.ones((4, 4)), [[0, 0, 0, 1], [0, 0, 1, 2]])
    >>> tree.levels
    (2, 3)
    >>> tree.to_newick()
    "((('0':1,'1':1):1,('2':1):1):1,(('3':1):1):1);"
    """

    # Of the fit that made it. ``known`` numbers each vertex's class among ``classes``, or is -1.
    record: Record
    known: np.ndarray | None = None
    classes: Sequence[Any] = ()
    features: Features | None = None

    def __init__(
        self, graph: Any, labels: Any, confidence: Any = None, unattached: Any = None
    ) -> None:
        self.graph = as_digraph(graph)
        n, rows = self.graph.n_vertices, complete(labels, self.graph.vertices, "the labels")
        by_column = hasattr(labels, "columns") and len(labels) == n  # as in a DataFrame
        rows = np.array(rows.T if by_column else rows, ndmin=2)
        if rows.dtype.kind not in "iu" or rows.shape[1:] != (n,):
            raise ValueError(f"labels must be integers of shape (L, {n})")
        if confidence is not None:
            confidence = np.array(confidence, ndmin=2)
            if confidence.shape != rows.shape:
                raise ValueError(f"confidence must have the labels' shape, {rows.shape}")
        if unattached is not None:
            unattached = complete(unattached, self.graph.vertices, "unattached").astype(bool)
            if unattached.shape != (n,):
                raise ValueError(f"unattached must have one value for each of the {n} vertices")
        self.record = Record(rows, level_confidence=confidence, unattached=unattached)
        for index, row in enumerate(rows):
            if row.min() < 0 or row.max() >= n or not np.bincount(row).all():
                raise ValueError(f"level {index + 1} must number its clusters 0 … k−1, none unused")
            if index and np.any(self.parents(index + 1)[row] != rows[index - 1]):
                raise ValueError(f"level {index + 1} is not nested in level {index}")

    @classmethod
    def of_fit(
        cls,
        graph: Digraph,
        record: Record,
        known: np.ndarray | None = None,
        classes: Sequence[Any] = (),
        features: Features | None = None,
    ) -> Self:
        tree = cls(graph, record.labels)
        tree.record, tree.known, tree.classes, tree.features = record, known, classes, features
        return tree

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Up to 0.9 the record was a dict, if there was one, beside three arrays of its own."""
        state = {name.removeprefix("_"): value for name, value in state.items()}
        if not isinstance(state.get("record"), Record):
            own = {"labels": state.pop("labels"), "unattached": state.pop("unattached", None)}
            own["level_confidence"] = state.pop("confidence", None)
            state["record"] = Record.stored(state.get("record", {}) | own)
        vars(self).update(state)

    @property
    def labels(self) -> np.ndarray:
        return self.record.labels

    @property
    def confidence(self) -> np.ndarray | None:
        return self.record.level_confidence

    @property
    def unattached(self) -> np.ndarray | None:
        return self.record.unattached

    def __repr__(self) -> str:
        return f"Hierarchy(levels={self.levels}, {self.graph.n_vertices} vertices)"

    @property
    def levels(self) -> tuple[int, ...]:
        """The number of clusters at each level."""
        return tuple(int(row.max()) + 1 for row in self.labels)

    def parents(self, level: int) -> np.ndarray:
        """For each cluster of a level, counted from 1, its cluster in the level above."""
        row = self._row(level)
        parents = np.zeros(row.max() + 1, dtype=np.int64)
        if level > 1:
            parents[row] = self.labels[level - 2]
        return parents

    def flows(self, level: int, sign: int = 0) -> sparse.csr_array:
        """The share of all weight, by magnitude, that each cluster of a level sends to each.

        With ``sign`` 1 or -1, the part of that share which is positive or negative.
        """
        if sign not in (-1, 0, 1):
            raise ValueError(f"sign must be 1, -1 or 0 for both, got {sign!r}")
        part = of_sign(self.graph, sign) if sign else magnitudes(self.graph)
        return coarsen(part, self._row(level)) * (part.data.sum() / self.graph.volume)

    def summary(self, describe: Any = None) -> "pd.DataFrame":
        """A DataFrame with a row for each cluster, as in ``summary.parquet``.

        ``describe`` is a file or a table of the vertices' attributes, which name and describe the
        clusters.
        """
        from spechdc.clustering.summary import cluster_summary
        from spechdc.readers.features import as_attributes

        attributes = None if describe is None else as_attributes(describe, self.graph)
        return cluster_summary(self, attributes)

    def to_linkage(self) -> np.ndarray:
        """A SciPy linkage matrix. The clusters of level l are complete at height L + 1 − l."""
        n = self.graph.n_vertices
        nodes = np.lexsort(self.labels[::-1])
        example, sizes = nodes.copy(), np.ones(n, dtype=np.int64)
        merges, next_id = [], n
        for height, row in enumerate([*self.labels[::-1], np.zeros(n, dtype=int)], start=1):
            while True:  # join neighbours in pairs, which keeps the tree shallow
                group = row[example]
                place = np.arange(len(group))
                starts = np.r_[True, group[1:] != group[:-1]]
                even = (place - np.maximum.accumulate(place * starts)) % 2 == 0
                left = np.flatnonzero(even[:-1] & ~starts[1:])
                if not len(left):
                    break
                sizes[left] += sizes[left + 1]
                merges.append(
                    np.c_[nodes[left], nodes[left + 1], [height] * len(left), sizes[left]]
                )
                nodes[left] = next_id + np.arange(len(left))
                next_id += len(left)
                nodes, example, sizes = nodes[even], example[even], sizes[even]
        return np.vstack(merges).astype(float)

    def to_newick(self) -> str:
        """The tree in Newick format: quoted vertex ids as leaves, every branch of length 1."""
        nodes = ["'" + str(vertex).replace("'", "''") + "'" for vertex in self.graph.vertices]
        steps = [self.labels[-1], *(self.parents(j) for j in range(len(self.labels), 0, -1))]
        for parents in steps:
            children: list[list[str]] = [[] for _ in range(parents.max() + 1)]
            for node, parent in zip(nodes, parents.tolist(), strict=True):
                children[parent].append(node + ":1")
            nodes = ["(" + ",".join(group) + ")" for group in children]
        return nodes[0] + ";"

    def _row(self, level: int) -> np.ndarray:
        if not 1 <= level <= len(self.labels):
            raise ValueError(f"level must lie between 1 and {len(self.labels)}, got {level}")
        return self.labels[level - 1]


def derived_with(tree: Hierarchy) -> dict[Any, Any]:
    """The part of the graph's cache for what is derived from it with this tree. It goes with the
    tree, so nothing in it may hold the tree itself."""
    return derived(tree.graph).setdefault("trees", WeakKeyDictionary()).setdefault(tree, {})
