"""Known labels: cluster j holds every vertex known as class j, and -1 marks the unknown."""

import warnings
from typing import Any

import numpy as np

from spechdc.graphs.ids import aligned


def known_classes(y: Any, vertices: np.ndarray, room: int) -> tuple[np.ndarray, list[Any]]:
    """The user's ``y`` as class numbers, and what each stands for. Classes are numbered in their
    sorted order, unless they are numbers for which level 1 has ``room``."""
    if y is None:
        return np.full(len(vertices), -1), []
    names: list[Any] = []
    known, missing = aligned(y, vertices, "y")
    if known.shape != vertices.shape:
        raise ValueError(
            f"y must hold one label for each of {len(vertices)} vertices: {known.shape}"
        )
    missing = missing | (known != known) if known.dtype.kind == "f" else missing
    given = known[~missing].tolist() if known.dtype.kind in "OUT" else known[~missing]
    if isinstance(given, list) and any(isinstance(label, str) for label in given):
        if not all(isinstance(label, str) or label == -1 for label in given):
            raise ValueError("y must hold integers or names, not both")
        names = sorted(set(given) - {"", -1, "-1", "-1.0"})
        if all(name.removeprefix("-").isdecimal() for name in names):
            names = sorted(names, key=int)
        number = {name: j for j, name in enumerate(names)}
        given = [number.get(label, -1) for label in given]
    given = np.asarray(given) * 1
    known = np.full(len(vertices), -1, np.result_type(given.dtype, np.int8))
    known[~missing] = given
    if known.dtype.kind not in "iuf" or not np.all(np.isfinite(known) & (known == known.round())):
        raise ValueError("y must hold integers: the class number, or -1 where it is unknown")
    if known.min() < -1:
        raise ValueError(f"y holds {known.min()}; classes count from 0 and -1 means unknown")
    known = known.astype(np.int64)
    if known.max() < room:
        return known, names or list(range(known.max() + 1))
    codes, known[known >= 0] = np.unique(known[known >= 0], return_inverse=True)
    if not names and len(codes) and codes[-1] >= len(codes):
        warnings.warn(
            f"the {len(codes)} classes are numbered up to {codes[-1]}, and their clusters from 0; "
            "classes_[j] is the class of cluster j",
            stacklevel=4,
        )
    return known, names or codes.tolist()


def check_room(known: np.ndarray, levels: tuple[int, ...]) -> None:
    """Refuse levels that the known labels make impossible."""
    n_classes, n_free = len(np.unique(known[known >= 0])), int(np.sum(known < 0))
    if n_classes > levels[0]:
        raise ValueError(
            f"there are {n_classes} known classes but only {levels[0]} clusters at level 1; "
            f"make the first level at least {n_classes}"
        )
    if n_free < levels[-1] - n_classes:
        raise ValueError(
            f"{levels[-1]} clusters with {n_classes} known classes need at least "
            f"{levels[-1] - n_classes} unlabelled vertices, but there are {n_free}"
        )


def renumber(
    labels: np.ndarray, known: np.ndarray, counted: np.ndarray | None = None
) -> np.ndarray:
    """Give each known class's cluster the class's number, and the rest theirs by falling size, in
    which only the ``counted`` vertices count."""
    labels = ((np.bincount(labels) > 0).cumsum() - 1)[labels]
    sizes = np.bincount(labels, counted)
    first = np.full(len(sizes), len(labels))
    np.minimum.at(first, labels, np.arange(len(labels)))
    number = np.full(len(sizes), -1)
    number[labels[known >= 0]] = known[known >= 0]
    by_size = np.lexsort((first, -sizes))
    number[by_size[number[by_size] < 0]] = np.setdiff1d(np.arange(len(sizes)), number)
    return number[labels]


def fill_empty(labels: np.ndarray, cost: np.ndarray, known: np.ndarray) -> np.ndarray:
    """Move into each empty cluster the unlabelled vertex that loses least by it, in place.

    ``cost[i, c]`` is the cost of vertex i in cluster c; infinity forbids the move.
    """
    sizes = np.bincount(labels, minlength=cost.shape[1])
    for cluster in np.flatnonzero(sizes == 0):
        movable = np.flatnonzero((known < 0) & (sizes[labels] > 1))
        vertex = movable[np.argmin(cost[movable, cluster] - cost[movable, labels[movable]])]
        sizes[labels[vertex]] -= 1
        labels[vertex], sizes[cluster] = cluster, 1
    return labels


def assign_folds(known: np.ndarray, n_folds: int, rng: np.random.Generator) -> np.ndarray:
    """A fold for each known vertex, spread evenly within each class, and -1 for the others."""
    shuffled = rng.permutation(np.flatnonzero(known >= 0))
    folds = np.full(len(known), -1)
    folds[shuffled[np.argsort(known[shuffled], kind="stable")]] = np.arange(len(shuffled)) % n_folds
    return folds


def one_hot(labels: np.ndarray, k: int) -> np.ndarray:
    """Indicator rows; a label of -1 gives a row of zeros."""
    return (labels[:, None] == np.arange(k)).astype(np.float32)


def normalised(rows: np.ndarray) -> np.ndarray:
    """Scale each row to sum to 1, in place."""
    rows /= (rows @ np.ones(rows.shape[1], rows.dtype))[:, None]
    return rows
