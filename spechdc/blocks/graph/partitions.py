"""Partitions as arrays of labels."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from spechdc.graphs.compiled import FloatRows, Floats, Ints, Longs, kernel
from spechdc.graphs.sampling import sample

MOST_COMPARED = 20_000  # vertices, on which partitions are compared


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


def rand_index(first: np.ndarray, second: np.ndarray) -> float:
    """The adjusted Rand index (Hubert and Arabie 1985), on a sample of a large graph."""
    some = sample(len(first), MOST_COMPARED)
    first, second = first[some], second[some]
    sizes = map(np.bincount, (meet(first, second), first, second))
    joint, a, b = (float(x @ (x - 1)) for x in sizes)
    chance = a * b / max(len(first) * (len(first) - 1), 1)
    return 1.0 if a == b == joint else (joint - chance) / ((a + b) / 2 - chance)


class Clusters(NamedTuple):
    """``labels`` from 0 without a gap, and the ``names`` that the clusters had before. Those of the
    ``members`` from ``first[r]`` to ``first[r + 1]`` are in cluster r."""

    labels: Ints
    names: Ints
    members: Ints
    first: Longs


def clusters_of(labels: np.ndarray, bound: int | None = None) -> Clusters:
    """Of labels that are below a ``bound``."""
    bound = bound or int(labels.max()) + 1
    own, members = labels.astype(np.int32), np.empty(len(labels), np.int32)
    names, first = np.empty(bound, np.int32), np.zeros(bound + 1, np.int64)
    k = _group(Clusters(own, names, members, first), np.zeros(bound, np.int64))
    return Clusters(own, names[:k], members, first[: k + 1])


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
def _group(clusters: Clusters, number: Longs) -> int:
    """A counting sort. Cluster r is filled from where ``first[r + 1]`` points."""
    (labels, names, members, first), k, before = clusters, 0, 0
    for label in labels:
        number[label] += 1
    for label in range(len(number)):
        if number[label]:
            names[k], first[k + 1] = label, before
            before += number[label]
            number[label] = k
            k += 1
    for node in range(len(labels)):
        labels[node] = number[labels[node]]
        members[first[labels[node] + 1]] = node
        first[labels[node] + 1] += 1
    return k


@kernel
def _add_rows(rows: FloatRows, labels: Ints, sums: FloatRows) -> None:
    for node in range(len(labels)):
        for column in range(rows.shape[1]):
            sums[labels[node], column] += rows[node, column]
