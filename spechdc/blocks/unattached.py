"""Vertices with no path to any cluster: finding them, and giving them a place in each level."""

import numpy as np
from scipy import sparse

from spechdc.blocks.level import Level, membership
from spechdc.blocks.partitions import compact, meet, of_clusters
from spechdc.blocks.problem import Problem


def strays(problem: Problem, finest: np.ndarray) -> np.ndarray:
    """The fragments, and the small components that were put into other components' clusters."""
    component, n = problem.component[problem.core], len(problem.component)
    shared = (membership(finest).T @ membership(component)).tocsr()
    owner = np.where(
        2 * shared.max(axis=1).toarray() > shared.sum(axis=1), shared.argmax(axis=1), -1
    )
    guest = (owner[finest] >= 0) & (owner[finest] != component)
    found = problem.fragment.copy()
    sizes = np.bincount(component)
    found[problem.core] |= ((np.bincount(component, guest) == sizes) & (sizes**2 <= n))[component]
    return found


def padded(levels: list[Level], problem: Problem) -> list[Level]:
    """From the core to all vertices. The others join the largest cluster that they can, at each
    level, and are no surer of it than its share of the vertices."""
    n, core = len(problem.component), problem.core
    if len(core) == n:
        return levels
    rest = np.delete(np.arange(n), core)
    found: list[Level] = []
    above = np.zeros(n, np.int32) if problem.modes is None else problem.modes
    peers, order = (
        np.bincount(above[core], minlength=2)[above[rest]],
        np.r_[core, rest].argsort(kind="stable"),
    )
    for level in levels:
        sizes = membership(above[core], above.max() + 1).T @ membership(level.labels)
        largest = sizes.argmax(axis=1)
        if found:  # only level 1 needs its probabilities whole
            sizes = sizes.multiply(membership(largest, level.k))
        labels, odds = largest[above[rest]], sparse.csr_array(sizes)[above[rest]]
        marginals = sparse.vstack([level.marginals, odds / np.maximum(peers, 1)[:, None]], "csr")
        above = np.r_[level.labels, labels][order]
        stability = None
        if level.stability is not None:
            stability = of_clusters(level.labels, level.stability)[above]
        found.append(Level(above, marginals[order], level.length, stability))
    return found


def gathered(level: Level, unattached: np.ndarray, kinds: np.ndarray | None) -> Level:
    """With the unattached vertices in clusters of their own, the last ones: one for each kind."""
    if not unattached.any():
        return level
    kinds = np.zeros_like(level.labels) if kinds is None else kinds
    labels = np.where(unattached, level.k + kinds, level.labels)
    others = sparse.csr_array(level.marginals * ~unattached[:, None])
    others.resize(len(labels), max(labels.max() + 1, level.k))
    marginals = sparse.csr_array(others + membership(labels, others.shape[1]) * unattached[:, None])
    stability = None if level.stability is None else np.where(unattached, 1, level.stability)
    return Level(
        compact(labels), marginals[:, np.bincount(labels).nonzero()[0]], level.length, stability
    )


def distinct(levels: list[Level]) -> list[Level]:
    """Without a level that is the one above it again."""
    pairs = zip(levels, levels[1:], strict=False)
    return levels[:1] + [b for a, b in pairs if meet(a.labels, b.labels).max() >= a.k]
