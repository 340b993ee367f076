"""Vertices with no path to any cluster: finding them, and giving them a place in each level."""

import numpy as np
from scipy import sparse

from spechdc.blocks.graph.partitions import compact, of_clusters, overlap, row_maxima
from spechdc.blocks.level import Level
from spechdc.blocks.problem import Problem
from spechdc.graphs.coarsening import membership

FINER = 1.25  # times as many clusters


def strays(problem: Problem, finest: np.ndarray) -> np.ndarray:
    """The fragments, and the small components that were put into other components' clusters."""
    component, n = problem.component[problem.core], len(problem.component)
    commonest, most = row_maxima(overlap(finest, component, (finest.max() + 1, n)))
    owner = np.where(2 * most > np.bincount(finest), commonest, -1)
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
    peers = np.bincount(above[core], minlength=2)[above[rest]]
    order = np.r_[core, rest].argsort(kind="stable")
    for level in levels:
        sizes = overlap(above[core], level.labels, (above.max() + 1, level.k))
        largest = np.maximum(row_maxima(sizes)[0], 0)
        if found:  # only level 1 needs its probabilities whole
            sizes = sizes.multiply(membership(largest, level.k))
        labels, odds = largest[above[rest]], sparse.csr_array(sizes)[above[rest]]
        odds.data /= np.maximum(peers, 1).repeat(np.diff(odds.indptr))
        marginals = sparse.vstack([level.marginals, odds], "csr")
        above = np.r_[level.labels, labels][order]
        stability = None
        if level.stability is not None:
            stability = of_clusters(level.labels, level.stability)[above]
        found.append(Level(above, marginals[order], stability))
    return found


def gathered(level: Level, unattached: np.ndarray, kinds: np.ndarray | None) -> Level:
    """With the unattached vertices in clusters of their own, the last ones: one for each kind."""
    if not unattached.any():
        return level
    kinds = np.zeros_like(level.labels) if kinds is None else kinds
    labels, odds = np.where(unattached, level.k + kinds, level.labels), level.marginals
    # An unattached vertex gets an entry for its new cluster, and its old entries become 0.
    ends = odds.indptr[1:][unattached]
    data = np.insert(odds.data * ~unattached.repeat(np.diff(odds.indptr)), ends, 1)
    start = odds.indptr + np.r_[0, unattached.cumsum(dtype=odds.indptr.dtype)]
    parts = data, np.insert(odds.indices, ends, labels[unattached]), start
    marginals = sparse.csr_array(parts, (len(labels), max(labels.max() + 1, level.k)))
    marginals.eliminate_zeros()
    if not (used := np.bincount(labels, minlength=marginals.shape[1]) > 0).all():
        marginals = marginals[:, used.nonzero()[0]]
    stability = None if level.stability is None else np.where(unattached, 1, level.stability)
    return Level(compact(labels), marginals, stability)


def distinct(levels: list[Level]) -> list[Level]:
    """Without a level that is the one above it again, or a middle one that nearly is."""
    found = levels[:1]
    for level in levels[1:]:
        if level.k > found[-1].k * (1 if level is levels[-1] else FINER):
            found.append(level)
    return found
