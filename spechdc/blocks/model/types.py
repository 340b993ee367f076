"""Edge types and signs, as draws from the shares of their block pair.

Each type with each sign is a category. That two vertices are joined is described once, by the
dyads' term, so types that say nothing about clusters do not thin out the evidence.

A vertex's liking for a type is one of its sizes, and no sign of a cluster. Its expected count in
every type would take memory for edges times types, so the edges are reweighted instead.
"""

import numpy as np
from scipy import sparse
from scipy.special import digamma, gammaln

from spechdc.blocks.edge_values import TYPES, Listed
from spechdc.blocks.partitions import compact, meet, of_clusters

RAKES = 5  # rounds over senders and receivers; the priors damp them, so few are needed
CONCENTRATIONS = 4.0 ** np.arange(9)


def type_values(
    n: int, source: np.ndarray, target: np.ndarray, edge_type: np.ndarray, negative: np.ndarray
) -> Listed | None:
    """Of distinct edges without loops. None if all are of one kind."""
    count = _raked(source, target, compact(edge_type)) if len(source) else np.ones(0)
    return _with_totals(n, source, target, 2 * edge_type + negative, count)


def _raked(source: np.ndarray, target: np.ndarray, edge_type: np.ndarray) -> np.ndarray:
    """What each edge counts for, so that every sender and receiver has about the overall shares of
    the types (Deming and Stephan 1940). Only what chance does not explain is evened out."""
    totals, count, sides = np.bincount(edge_type), np.ones(len(source)), []
    if len(totals) == 1:
        return count
    for end in source, target:
        cell, degree = meet(end, edge_type), np.bincount(end)
        share = (totals / len(count))[of_clusters(cell, edge_type)]
        prior = share * _concentration(degree, np.bincount(cell), share)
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

    return max(CONCENTRATIONS, key=likelihood)


def types_above(listed: Listed, n: int, dispersion: float) -> Listed | None:
    """The block pairs' table counts, as the types of a graph of clusters (Teh and others 2006)."""
    source, target, kind = (part[listed.category > 0] for part in listed[1:4])
    a, count = 1 / (dispersion * listed.scale[kind]), listed.numbers[listed.category > 0, 0]
    tables = np.maximum(np.rint(a * (digamma(a + count) - digamma(a))), 1)
    return _with_totals(n, source, target, kind, tables)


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
