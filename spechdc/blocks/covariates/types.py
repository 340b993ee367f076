"""Edge types and signs, as draws from the shares of their block pair.

Each type with each sign is a category. That two vertices are joined is described once, by the
dyads' term, so types that say nothing about clusters do not thin out the evidence.

A vertex's habit for a type is one of its sizes, and no sign of a cluster. Its expected count in
every type would take memory for edges times types, so the edges are reweighted instead. So are the
pairs with each number of types: one that has them all has no choice, and that number is already
described, as its weight.
"""

import numpy as np
from scipy import sparse
from scipy.special import gammaln

from spechdc.blocks.graph.partitions import compact, meet, of_clusters
from spechdc.blocks.graph.values import TYPES, Listed
from spechdc.graphs.digraph import TypedEdges

RAKES = 5  # rounds over the groupings; the priors damp them, so few are needed
HABIT_CONCENTRATIONS = 4.0 ** np.arange(9)


def type_values(n: int, edges: TypedEdges, labels: np.ndarray | None = None) -> Listed | None:
    """Of distinct edges without loops; given a first partition's ``labels``, less the habits that
    its clusters' members share. None if all edges are of one kind."""
    if not len(edges.source):
        return None
    source, target, pair = edges.source, edges.target, meet(edges.source, edges.target)
    together = np.bincount(pair)[pair]
    groupings = [source, target, together]
    groupings += [] if labels is None else [labels[source], labels[target]]
    count = _raked(groupings, compact(edges.type), together.mean())
    return _with_totals(n, source, target, 2 * edges.type + (edges.weight < 0), count)


def _raked(groupings: list[np.ndarray], edge_type: np.ndarray, drawn: float) -> np.ndarray:
    """What each edge counts for, so that every group of edges has about the overall shares of the
    types (Deming and Stephan 1940). Only what chance does not explain is evened out.

    An edge's pair has ``drawn`` types on average. They are drawn without replacement, so chance
    explains less by the finite population correction.
    """
    totals, count, sides = np.bincount(edge_type), np.ones(len(edge_type)), []
    if drawn == len(totals):
        return count
    variance = (len(totals) - drawn) / (len(totals) - 1)
    for end in groupings:
        cell, degree = meet(end, edge_type), np.bincount(end)
        share = (totals / len(count))[of_clusters(cell, edge_type)]
        seen = degree / variance, np.bincount(cell) / variance
        prior = share * variance * _concentration(*seen, share)
        sides.append((cell, share * degree[of_clusters(cell, end)], prior, np.ones(len(share))))
    for _ in range(RAKES):
        for cell, due, prior, factor in sides:
            step = (due + prior) / (np.bincount(cell, count) + prior * factor)
            factor *= step
            count *= step[cell]
    return count * (totals / np.bincount(edge_type, count))[edge_type]


def _concentration(degree: np.ndarray, seen: np.ndarray, share: np.ndarray) -> float:
    """The likeliest one for a Dirichlet prior on each vertex's own shares."""

    def likelihood(a: float) -> float:
        own = gammaln(a * share + seen) - gammaln(a * share)
        return own.sum() - (gammaln(a + degree) - gammaln(a)).sum()

    return max(HABIT_CONCENTRATIONS, key=likelihood)


def _with_totals(
    n: int, source: np.ndarray, target: np.ndarray, kind: np.ndarray, count: np.ndarray
) -> Listed | None:
    """Category 0 is the total, whose likelihood is divided out."""
    kinds, kind = np.unique(kind, return_inverse=True)
    if len(kinds) < 2:
        return None
    keys, pair = np.unique(source.astype(np.int64) * n + target, return_inverse=True)
    table = sparse.csr_array((count, (pair, kind)))
    shares = table.sum(axis=0) / count.sum()
    back = keys % n * n + keys // n
    place = np.minimum(np.searchsorted(keys, back), len(keys) - 1)
    power = 1 / _design_effect(
        table, sparse.diags_array(1.0 * (keys[place] == back)) @ table[place]
    )
    return Listed(
        TYPES,
        np.r_[keys // n, source],
        np.r_[keys % n, target],
        np.r_[np.zeros(len(keys), int), kind + 1],
        np.repeat(np.r_[table.sum(axis=1), count][:, None], 2, axis=1),
        np.r_[1, 1 / shares],
        np.r_[-power, np.full(len(shares), power)],
        -power * float(count @ np.log(shares)[kind]),
    )


def _design_effect(table: sparse.csr_array, back: sparse.csr_array) -> float:
    """How many draws say as much as one independent draw would (Rao and Scott 1981).

    Rows count the kinds sent along a pair, and sent ``back``. Independent draws give a covariance
    whose eigenvalues are all 1. The large ones count most, since those would pass for clusters.
    """
    totals = table.sum(axis=0)
    centre = (np.eye(len(totals)) - totals / totals.sum()) / np.sqrt(totals)
    same, across = (centre.T @ (table.T @ other).toarray() @ centre for other in (table, back))
    values = np.abs(np.r_[np.linalg.eigvalsh(same + across), np.linalg.eigvalsh(same - across)])
    return max(float(np.sum(values**4) / (np.sum(values**3) + 1e-12)), 1.0)
