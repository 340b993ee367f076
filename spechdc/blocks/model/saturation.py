"""The term that keeps tiers of degree from passing for clusters.

The dyads' term lets two vertices be joined many times, so it expects more edges between hubs than
there can be. Sorting vertices by degree would correct that, and seem to save. How much is known
from the degrees alone: it is the information between the two ends of a dyad in the simple graph
of greatest entropy with these degrees (Park and Newman 2004; Holland and Leinhardt 1981). It is
scaled by how strongly the graph shows that pattern.

Correspondence analysis splits that information into components, each with a score for every
vertex. A partition is charged each component's information times R², the share of the score's
variance that lies between its clusters. It could gain at most R⁴ times as much.
"""

from functools import reduce
from typing import NamedTuple

import numpy as np
from scipy.special import rel_entr

from spechdc.blocks.edges import contract_edges
from spechdc.blocks.model.block_graph import BlockGraph
from spechdc.blocks.partitions import compact, group_sums, meet, of_clusters
from spechdc.graphs.compiled import FloatRows, inlined

CLASSES = 300  # of vertices with like degrees: fewer would hide tiers, and time goes as its square
STEPS = 30
STEEPEST = 1.5  # the amplitude, beside the logistic law's, that a Poisson count above 0 can have
NEGLIGIBLE = 0.01  # nats for each vertex, beside the ln 2 that naming two tiers costs


class Ledger(NamedTuple):
    """Columns come in twos: the sum of a score over the half-edges of its type, and their count."""

    moments: FloatRows


class Saturation:
    price = 0.0

    def __init__(self, blocks: BlockGraph) -> None:
        self.moments = blocks.moments

    def length(self) -> float:
        return float(_charge(self.moments).sum()) if self.moments.size else 0.0

    def add_merges(self, options: np.ndarray, changes: np.ndarray) -> None:
        if self.moments.size:
            own = _charge(self.moments)
            changes += _charge(self.moments[:, None] + self.moments[options])
            changes -= own[:, None] + own[options]

    def ledger(self, graph: BlockGraph) -> Ledger:
        return Ledger(self.moments.copy())


def _charge(moments: np.ndarray) -> np.ndarray:
    return (moments[..., ::2] ** 2 / np.maximum(moments[..., 1::2], 1)).sum(axis=-1)


def with_moments(graph: BlockGraph) -> BlockGraph:
    """A graph of vertices, with the scores of the components that matter."""
    degrees, least, columns = graph.outside, NEGLIGIBLE * graph.n_nodes, []
    classes, seen = _degree_classes(degrees), None
    sizes = np.bincount(classes)
    totals = group_sums(degrees, classes, len(sizes))
    for c, table in enumerate(_expected_dyads(totals, sizes, graph.edges.opposite)):
        sent = table.sum(axis=1) + 1e-12
        plain = np.outer(sent, table.sum(axis=0) + 1e-12) / sent.sum()
        information = rel_entr(table, plain).sum() / 2  # the other half is the other end's
        if information <= least:
            continue
        seen = _seen_dyads(graph, classes) if seen is None else seen
        excess = (table - plain) / np.sqrt(plain)
        found = seen[c] - np.outer(seen[c].sum(axis=1), seen[c].sum(axis=0)) / seen[c].sum()
        amplitude = np.vdot(found / np.sqrt(plain), excess) / np.vdot(excess, excess)
        information *= np.clip(amplitude, 0, STEEPEST) ** 2
        axes, values, _ = np.linalg.svd(excess)
        for axis, nats in zip(axes.T, information * values**2 / (values @ values), strict=True):
            if nats > least:
                score = axis / np.sqrt(sent) * (totals[:, c] > 0)
                score -= np.average(score, weights=totals[:, c])
                score *= np.sqrt(nats / (totals[:, c] @ score**2))
                columns += [degrees[:, c] * score[classes], degrees[:, c]]
    return graph._replace(moments=np.stack(columns, axis=1)) if columns else graph


def ceiling(graph: BlockGraph) -> float:
    """What all the components together could give."""
    return float(_charge(graph.moments).sum())


def _seen_dyads(graph: BlockGraph, classes: np.ndarray) -> np.ndarray:
    edges, inside = contract_edges(graph.edges, classes)
    tables = inside.T[:, :, None] * np.eye(len(inside))
    tables[edges.edge_type, edges.rows(), edges.neighbour] = edges.multiplicity
    return tables


def _degree_classes(degrees: np.ndarray) -> np.ndarray:
    """By the odds of each edge type against no edge, on a grid that leaves few enough classes."""
    apart = np.maximum(len(degrees) - degrees @ np.ones(degrees.shape[1]), 1)
    odds = [np.log((column + 1) / apart) for column in degrees.T]
    odds = [column - column.min() for column in odds]

    def on_grid(columns: list[np.ndarray], step: float) -> np.ndarray:
        return reduce(meet, (compact((x / step).astype(np.int32)) for x in columns[::-1]))

    which = on_grid(odds, step := 0.05)
    odds = [of_clusters(which, column) for column in odds]
    while (classes := on_grid(odds, step)).max() >= CLASSES:
        step *= 1.2
    return classes[which]


def _expected_dyads(totals: np.ndarray, sizes: np.ndarray, opposite: np.ndarray) -> np.ndarray:
    """For each edge type, the dyads between each two classes, where a dyad is of type c with the
    odds x[c] · y[opposite[c]] against no edge."""
    pairs = np.outer(sizes, sizes - 0.0)
    x, others = totals / sizes[:, None] / np.sqrt(totals.sum(axis=0)), pairs - np.diag(sizes)
    apart = np.maximum(others.sum(axis=1) - totals.sum(axis=1), sizes / 2)[:, None]
    for _ in range(STEPS):
        empty = others / (1 + x @ x[:, opposite].T)
        odds = (empty @ x[:, opposite] + 1e-30) / empty.sum(axis=1, keepdims=True)
        x = np.sqrt(x * totals / apart / odds)
    return x.T[:, :, None] * x.T[opposite, None, :] * pairs / (1 + x @ x[:, opposite].T)


@inlined
def move_cost(ledger: Ledger, graph: BlockGraph, node: int, own: int, s: int) -> float:
    cost, sign = 0.0, -1.0 if s == own else 1.0
    for j in range(0, ledger.moments.shape[1], 2):
        score, count = ledger.moments[s, j], ledger.moments[s, j + 1]
        after = score + sign * graph.moments[node, j]
        cost += after * after / max(count + sign * graph.moments[node, j + 1], 1.0)
        cost -= score * score / max(count, 1.0)
    return sign * cost


@inlined
def shift(ledger: Ledger, graph: BlockGraph, node: int, s: int, sign: float) -> None:
    for j in range(ledger.moments.shape[1]):
        ledger.moments[s, j] += sign * graph.moments[node, j]
