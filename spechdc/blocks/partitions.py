"""Partitions as arrays of labels."""

import numpy as np
from scipy import sparse

from spechdc.graphs.compiled import FloatRows, Floats, Ints, Longs, kernel


def compact(labels: np.ndarray) -> np.ndarray:
    """The same partition, numbered 0 … k−1 in the same order."""
    found = labels.astype(np.int32)
    _renumber(found, np.zeros(found.max(initial=0) + 1, np.int32))
    return found


def meet(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """The partition whose clusters are the intersections of two others'."""
    both = first.astype(np.int64) * (second.max() + 1) + second
    if both.max() < 8 * len(both):
        return compact(both)
    return np.unique(both, return_inverse=True)[1].astype(np.int32)


def overlap(first: np.ndarray, second: np.ndarray, shape: tuple[int, int]) -> sparse.csr_array:
    """How many vertices each cluster of one partition shares with each of another."""
    if (cells := int(shape[0]) * int(shape[1])) < len(first):  # spares sorting the repeats
        places = first.astype(np.int64) * shape[1] + second
        return sparse.csr_array(np.bincount(places, minlength=cells).reshape(shape) * 1.0)
    return sparse.coo_array((np.ones(len(first)), (first, second)), shape).tocsr()


def row_maxima(
    matrix: sparse.csr_array, but: np.ndarray | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """The column and the value of each row's largest stored entry, outside the column that ``but``
    names for it; -1 and 0 if it has none."""
    n, start = matrix.shape[0], matrix.indptr.astype(np.int64)
    entries = matrix.indices.astype(np.int32), matrix.data.astype(float)
    columns = np.full(n, -1, np.int32) if but is None else but.astype(np.int32)
    _maxima(start, *entries, columns, values := np.zeros(n))
    return columns, values


def of_clusters(labels: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Each cluster's value, where all its members have the same."""
    found = np.zeros(labels.max() + 1, values.dtype)
    found[labels] = values
    return found


def none_emptied(labels: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """The ``wanted`` labels, but for the members of a cluster that all of them would leave."""
    emptied = np.bincount(labels[wanted == labels], minlength=labels.max() + 1) == 0
    return np.where(emptied[labels], labels, wanted)


def members_of(labels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The nodes sorted by cluster, and the k + 1 places where the clusters begin and end."""
    members, first = np.empty(len(labels), np.int32), np.zeros(labels.max() + 3, np.int64)
    _group(labels, first, members)
    return members, first[:-1]


def group_sums(rows: np.ndarray, labels: np.ndarray, k: int) -> np.ndarray:
    """The sum of each cluster's rows."""
    sums = np.zeros((k, rows.shape[1]))
    if rows.size:
        _add_rows(rows, labels, sums)
    return sums


def majority(labels: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Each cluster's commonest value."""
    return row_maxima(overlap(labels, values, (labels.max() + 1, values.max() + 1)))[0]


@kernel
def _renumber(labels: Ints, number: Ints) -> None:
    for label in labels:
        number[label] = 1
    for r in range(1, len(number)):
        number[r] += number[r - 1]
    for node in range(len(labels)):
        labels[node] = number[labels[node]] - 1


@kernel
def _maxima(start: Longs, indices: Ints, data: Floats, columns: Ints, values: Floats) -> None:
    for row in range(len(columns)):
        but, columns[row] = columns[row], -1
        for e in range(start[row], start[row + 1]):
            if indices[e] != but and (columns[row] < 0 or data[e] > values[row]):
                columns[row], values[row] = indices[e], data[e]


@kernel
def _group(labels: Ints, place: Longs, members: Ints) -> None:
    """A counting sort. Cluster r is counted at r + 2, and filled from where r + 1 then points."""
    for label in labels:
        place[label + 2] += 1
    for r in range(2, len(place)):
        place[r] += place[r - 1]
    for node in range(len(labels)):
        members[place[labels[node] + 1]] = node
        place[labels[node] + 1] += 1


@kernel
def _add_rows(rows: FloatRows, labels: Ints, sums: FloatRows) -> None:
    for node in range(len(labels)):
        for column in range(rows.shape[1]):
            sums[labels[node], column] += rows[node, column]
