"""One more level, in which no cluster has more than ``max_size`` vertices. It is asked for, not
found."""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from spechdc.clustering.record import Record
from spechdc.graphs.digraph import Digraph, loopless

WALK_STEPS = 40
BY_LEVEL = {"level_confidence": np.nan, "stability": np.nan, "runner_up": -1}  # none is known there


def with_max_size(record: Record, graph: Digraph, max_size: int | None) -> Record:
    """The record as it is, if no cluster is too large."""
    labels = record.labels[-1]
    if max_size is None or np.bincount(labels).max() <= max_size:
        return record
    more: dict[str, Any] = {
        name: np.vstack([rows, np.full_like(rows[-1], nothing)])
        for name, nothing in BY_LEVEL.items()
        if (rows := getattr(record, name)) is not None
    }
    parts = small_parts(graph, labels, max_size).astype(labels.dtype)
    return replace(record, labels=np.vstack([record.labels, parts]), max_size=max_size, **more)


def small_parts(graph: Digraph, labels: np.ndarray, max_size: int) -> np.ndarray:
    """Each cluster in as few parts as can be, by spectral bisection again and again. The parts are
    numbered by falling size."""
    joined = (loopless(graph) + loopless(graph).T + sparse.eye_array(len(labels))).tocoo()
    rng, labels = np.random.default_rng(0), labels.astype(np.int64)
    while (large := (np.bincount(labels) > max_size)[labels]).any():
        rows, columns = (end[large[joined.row]] for end in joined.coords)
        place = _coordinate(labels, rows, columns, rng)
        goes = _second_halves(labels, place, rows, columns, max_size) & large
        labels = np.unique(2 * labels + goes, return_inverse=True)[1]
    return np.argsort(np.argsort(-np.bincount(labels), kind="stable"))[labels]


def _coordinate(
    labels: np.ndarray, rows: np.ndarray, columns: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """It varies slowly among the members of a cluster that are joined or share a neighbour, so a
    cluster with no edge inside it has one too."""
    n, sizes = len(labels), np.bincount(labels)
    shared = np.unique(labels[rows] * n + columns, return_inverse=True)[1]
    members = sparse.csr_array((np.ones(len(rows)), (shared, rows)), (shared.max() + 1, n))
    fellows = members.sum(axis=1)
    members, fellows = members[fellows > 1], fellows[fellows > 1]
    degree, place = members.sum(axis=0) + 1e-9, rng.standard_normal(n)
    for _ in range(WALK_STEPS):
        place = members.T @ (members @ place / fellows) / degree
        place -= (np.bincount(labels, degree * place) / np.bincount(labels, degree))[labels]
        place /= np.sqrt(np.bincount(labels, place**2) / sizes + 1e-300)[labels]
    return place


def _second_halves(
    labels: np.ndarray, place: np.ndarray, rows: np.ndarray, columns: np.ndarray, max_size: int
) -> np.ndarray:
    """Each cluster is cut along the coordinate where fewest edges cross, among the places that
    leave each side room in its half of the parts. Of equal cuts the most even is taken."""
    order, sizes = np.lexsort((place, labels)), np.bincount(labels)
    rank, first, cluster = np.argsort(order), np.cumsum(sizes) - sizes, labels[order]
    inside = labels[rows] == labels[columns]
    opened = np.bincount(rank[rows[inside]], np.sign(rank[columns] - rank[rows])[inside], len(rank))
    before, parts = np.arange(1, len(rank) + 1) - first[cluster], -(-sizes // max_size)[cluster]
    after, fewer = sizes[cluster] - before, parts // 2
    needed = -(-before // max_size) - (-after // max_size)
    allowed = (needed == parts) & (np.minimum(before, after) > (fewer - 1) * max_size)
    cost = np.where(allowed, opened.cumsum() + np.abs(before - after) / len(rank), np.inf)
    return rank > np.lexsort((cost, cluster))[first][labels]
