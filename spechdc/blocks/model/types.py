"""Edge types and signs, as draws from the shares of their block pair.

Each type with each sign is a category. That two vertices are joined is described once, by the
dyads' term, so types that say nothing about clusters do not thin out the evidence.
"""

import numpy as np
from scipy import sparse
from scipy.special import digamma

from spechdc.blocks.edge_values import TYPES, Listed


def type_values(n: int, source: np.ndarray, target: np.ndarray, kind: np.ndarray) -> Listed | None:
    """Of distinct edges without loops. None if all are of one kind."""
    return _with_totals(n, source, target, kind, np.ones(len(kind)))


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
