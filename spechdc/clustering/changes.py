"""A tree beside an earlier one: matching vertices and cluster numbers, and saying what changed."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import min_weight_full_bipartite_matching

from spechdc.clustering.hierarchy import Hierarchy
from spechdc.clustering.record import Previous, Record
from spechdc.graphs.ids import locate

PART = 0.25  # the share of a cluster that must go one way for a split or a merge


def carried(earlier: Hierarchy, vertices: np.ndarray) -> Previous:
    place, labels = locate(vertices, earlier.graph.vertices), earlier.record.found_labels
    if place.max() < 0:
        raise ValueError(
            "previous has none of this graph's vertices: it has ids such as "
            f"{earlier.graph.vertices[0]!r}, and the graph such as {vertices[0]!r}"
        )
    strays = np.zeros(labels.shape[1], bool) if earlier.unattached is None else earlier.unattached
    sizes = [np.bincount(row) for row in labels]
    return Previous(np.where(place < 0, -1, labels[:, place]), strays[place] & (place >= 0), sizes)


def paired(previous: Previous, tree: Sequence[np.ndarray]) -> Previous:
    """Each level of the tree follows the earlier one that it agrees with most; of equals, the one
    as far from the top."""
    both, rows = previous.labels[0] >= 0, []
    for j, new in enumerate(tree):
        likeness = [_agreement(old[both], new[both]) for old in previous.labels]
        rows.append(max(range(len(likeness)), key=lambda i: (likeness[i], -abs(i - j))))
    return replace(previous, rows=rows)


def _agreement(old: np.ndarray, new: np.ndarray) -> float:
    """The share of the pairs in one cluster of either that are so in both."""
    table = _shared(old, new, old.max() + 1)
    both, first, second = (x @ x for x in (table.data, table.sum(axis=0), table.sum(axis=1)))
    return both / (first + second - both)


def heirs(old: np.ndarray, new: np.ndarray, earlier: int) -> np.ndarray:
    """For each new cluster, the earlier one that it continues, or -1. The match is one to one and
    keeps as many vertices as it can."""
    k, table = new.max() + 1, _shared(old, new, earlier)
    table.data += 1
    choices = sparse.hstack([table, sparse.eye_array(k)], "csr")  # or nobody
    match = min_weight_full_bipartite_matching(choices, maximize=True)[1]
    return np.where(match < earlier, match, -1)


def kept_numbers(old: np.ndarray, new: np.ndarray, earlier: int, known: np.ndarray) -> np.ndarray:
    """Each new cluster's number: its class's, else the one that it had if that is below their
    count, else the lowest that is free."""
    numbers, classes = heirs(old, new, earlier), np.unique(known[known >= 0])
    numbers[(numbers >= len(numbers)) | np.isin(numbers, classes)] = -1
    numbers[new[known >= 0]] = known[known >= 0]
    numbers[numbers < 0] = np.setdiff1d(np.arange(len(numbers)), numbers)
    return numbers


class Flows:
    """How the vertices went from one level's earlier clusters to its new ones.

    ``table`` counts them, with a row for each new cluster, which continues the one that it ``was``.
    ``parts`` (2×M) has the new and the old cluster of each group that split off or merged in.
    """

    def __init__(self, old: np.ndarray, new: np.ndarray, before: np.ndarray) -> None:
        self.old, self.new, self.sizes = old, new, np.bincount(new)
        self.table, self.was = _shared(old, new, len(before)), heirs(old, new, len(before))
        cells, self.still = self.table.tocoo(), self.table.sum(axis=0)
        (to, of), count = cells.coords, cells.data
        large = count >= PART * self.still[of]
        whole = large & (np.bincount(of, large)[of] == 1)
        piece = large & (count >= PART * self.sizes[to])  # and not a few among newcomers
        self.cells, self.merging = np.array([to, of]), whole & (np.bincount(to, whole)[to] > 1)
        self.splitting = piece & (np.bincount(of, piece)[of] > 1)
        lost = ~np.isin(of, self.was) & (count == self.table.max(axis=0).toarray().ravel()[of])
        born = (self.was[to] < 0) & (count == self.table.max(axis=1).toarray().ravel()[to])
        grouped = (self.merging | self.splitting | lost | born) & (self.was[to] != of)
        self.parts = self.cells[:, grouped]

    def among(self, pairs: np.ndarray, asked: Any) -> np.ndarray:
        """Which of the ``asked`` pairs of a new and an old cluster are among these."""
        keys = (np.asarray(x[1], np.int64) * len(self.was) + x[0] for x in (asked, pairs))
        return np.isin(*keys)


def changes_table(labels: np.ndarray, previous: Previous) -> Any:
    """A row for each cluster of the tree, and for each earlier one that has no heir."""
    import pandas as pd

    frames = []
    for j, (new, row) in enumerate(zip(labels, previous.rows, strict=True)):
        old, before = previous.labels[row], previous.sizes[row]
        flows = Flows(old, new, before)
        alike = np.zeros((2, 0), int) if previous.alike is None else previous.alike[j]
        sizes, was, still, (to, of) = flows.sizes, flows.was, flows.still, flows.cells
        stayed = np.where(was < 0, 0, flows.table[np.arange(len(was)), was])
        fresh, clusters = np.bincount(new, old < 0, len(sizes)), np.arange(len(sizes))
        real = flows.among(flows.parts, flows.cells) & ~flows.among(alike, flows.cells)
        # A cluster of mostly new vertices has appeared, whatever its few old ones do.
        events = {
            "merged": np.isin(clusters, to[flows.merging & real]),
            "split": np.isin(
                clusters, to[flows.splitting & np.isin(of, of[flows.splitting & real])]
            ),
            "appeared": (was < 0) & (np.isin(clusters, to[real]) | (2 * fresh > sizes)),
        }
        frames.append(pd.DataFrame({
            "level": j + 1,
            "cluster": clusters,
            "previous_cluster": np.where(was < 0, np.nan, was),
            "change": np.select(list(events.values()), list(events), "kept"),
            "size": sizes,
            "previous_size": np.where(was < 0, 0, before[was]),
            "new_vertices": fresh,
            "moved_in": sizes - fresh - stayed,
            "moved_out": np.where(was < 0, 0, still[was] - stayed),
            "gone": np.where(was < 0, 0, (before - still)[was]),
            "redrawn": np.isin(clusters, alike[0]) | np.isin(was, alike[1]),
        }))  # fmt: skip
        lost = np.setdiff1d(np.arange(len(before)), was)
        whole = np.bincount(of, flows.table.tocoo().data >= PART * still[of], len(before)) == 1
        events = {
            "vanished": (2 * still <= before)[lost],
            "kept": ~np.isin(lost, of[real]),
            "absorbed": whole[lost],
        }
        change = np.select(list(events.values()), list(events), "vanished")
        frames.append(pd.DataFrame({
            "level": j + 1, "cluster": np.nan, "previous_cluster": lost, "change": change,
            "size": 0, "previous_size": before[lost], "new_vertices": 0, "moved_in": 0,
            "moved_out": still[lost], "gone": (before - still)[lost], "redrawn": change == "kept",
        }))  # fmt: skip
    frame = pd.concat([frame for frame in frames if len(frame)], ignore_index=True)
    kinds = dict.fromkeys(frame, "int64") | dict.fromkeys(("cluster", "previous_cluster"), "Int64")
    return frame.astype(kinds | {"change": "string", "redrawn": "bool"})


def changes_of(record: Record) -> Any:
    """None unless the record is an update's."""
    return record.previous and changes_table(record.found_labels, record.previous)


def changes_in_words(table: Any) -> str:
    top = table[table.level == 1]
    events = top.change[top.change != "kept"].value_counts().sort_index()
    clusters = ", ".join(f"{count} {event}" for event, count in events.items()) or "the same"
    return (
        f"{top.new_vertices.sum():,} vertices are new, {top.gone.sum():,} have gone and "
        f"{top.moved_in.sum():,} changed their top cluster; top clusters: {clusters}"
    )


def _shared(old: np.ndarray, new: np.ndarray, earlier: int) -> sparse.csr_array:
    places = new[old >= 0], old[old >= 0]
    return sparse.coo_array((np.ones(len(places[0])), places), (new.max() + 1, earlier)).tocsr()
