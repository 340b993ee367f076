"""Random directed graphs with planted clusters, sampled in time linear in their edges."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import sparse

from spechdc.graphs.digraph import Digraph


def dsbm(
    n_vertices: int,
    n_clusters: int,
    p: float,
    q: float,
    eta: float = 0.0,
    pattern: Any = "cyclic",
    random_state: Any = None,
    *,
    sizes: Sequence[float] | None = None,
    degree_tail: float | None = None,
) -> tuple[Digraph, np.ndarray]:
    """A directed stochastic block model graph and its clusters, with the vertices shuffled.

    A pair of vertices is joined with probability ``p`` inside a cluster and ``q`` across clusters.
    An edge between clusters a and b points from a to b with probability F[a, b].

    Parameters
    ----------
    n_vertices, n_clusters : N and k
    eta : the share of edges that run against the pattern
    pattern : "cyclic", "complete" or a matrix F with F + Fᵀ = 1
        ``cyclic`` sets F[a, a+1] = 1 − eta around a cycle and leaves other pairs at ½.
        ``complete`` gives every pair a preferred direction, drawn at random.
    random_state : integer, NumPy generator or None
    sizes : relative cluster sizes, equal by default.
    degree_tail : Pareto shape, above 1, of the vertices' expected degrees; equal by default.

    Examples
    --------
    >>> graph, truth = dsbm(30, 2, p=0.5, q=0.5, eta=0, random_state=0)
    >>> float(graph.adjacency[truth == 1][:, truth == 0].sum())
    0.0
    """
    rng = np.random.default_rng(random_state)
    _check_probabilities(p=p, q=q, eta=eta)
    counts = _cluster_sizes(n_vertices, n_clusters, sizes)
    density = np.where(np.eye(n_clusters, dtype=bool), p, q)
    return _sample(counts, density, orientation(n_clusters, eta, pattern, rng), degree_tail, rng)


def nested_dsbm(
    n_vertices: int,
    levels: Sequence[int],
    p: float,
    q: float,
    r: float,
    eta: float = 0.1,
    random_state: Any = None,
) -> tuple[Digraph, np.ndarray]:
    """A graph with two planted levels, and their labels, of shape (2, N), the coarse level first.

    Directions follow a cycle over the coarse clusters, and a cycle over each one's children.

    Parameters
    ----------
    n_vertices : N
    levels : the two numbers of clusters, the second a multiple of the first
    p, q, r : the chance that a pair is joined: inside a fine cluster, between siblings, otherwise
    eta : the share of edges that run against their cycle
    random_state : integer, NumPy generator or None
    """
    rng = np.random.default_rng(random_state)
    _check_probabilities(p=p, q=q, r=r, eta=eta)
    if len(levels) != 2 or not 1 < levels[0] < levels[1] or levels[1] % levels[0]:
        raise ValueError(f"levels must be (k1, k2) with k2 a larger multiple of k1, got {levels}")
    parent, child = np.divmod(np.arange(levels[1]), levels[1] // levels[0])
    siblings = parent[:, None] == parent
    density = np.where(np.eye(levels[1], dtype=bool), p, np.where(siblings, q, r))
    inside = orientation(child[-1] + 1, eta, "cyclic", rng)[np.ix_(child, child)]
    across = orientation(levels[0], eta, "cyclic", rng)[np.ix_(parent, parent)]
    counts = _cluster_sizes(n_vertices, levels[1], None)
    graph, fine = _sample(counts, density, np.where(siblings, inside, across), None, rng)
    return graph, np.stack([parent[fine], fine])


def orientation(k: int, eta: float, pattern: Any, rng: np.random.Generator) -> np.ndarray:
    """The matrix F of a pattern."""
    if not isinstance(pattern, str):
        given = np.asarray(pattern, dtype=float)
        if (
            given.shape != (k, k)
            or given.min() < 0
            or not np.allclose(given + given.T, 1, atol=1e-3)
        ):
            raise ValueError(f"F must be a {k}×{k} matrix of probabilities with F + Fᵀ = 1")
        return given
    if pattern == "cyclic":
        source = np.arange(k if k > 2 else k - 1)  # two clusters have a single pair
        target = (source + 1) % k
    elif pattern == "complete":
        pairs = np.array(np.triu_indices(k, 1))
        source, target = np.where(rng.random(pairs.shape[1]) < 0.5, pairs, pairs[::-1])
    else:
        raise ValueError(f"pattern must be 'cyclic', 'complete' or a matrix, got {pattern!r}")
    matrix = np.full((k, k), 0.5)
    matrix[source, target], matrix[target, source] = 1 - eta, eta
    return matrix


def _check_probabilities(**values: float) -> None:
    for name, value in values.items():
        if not 0 <= value <= 1:
            raise ValueError(f"{name} must lie between 0 and 1, got {value}")


def _cluster_sizes(n_vertices: int, k: int, shares: Sequence[float] | None) -> np.ndarray:
    if not 1 <= k <= n_vertices:
        raise ValueError(f"n_clusters must lie between 1 and {n_vertices}, got {k}")
    weights = np.ones(k) if shares is None else np.asarray(shares, dtype=float)
    if weights.shape != (k,) or not (weights > 0).all():
        raise ValueError(f"sizes must be {k} positive numbers")
    counts = np.diff(np.round(np.r_[0, np.cumsum(weights)] / weights.sum() * n_vertices))
    if counts.min() < 1:
        raise ValueError("these sizes leave a cluster empty")
    return counts.astype(np.int64)


def _sample(
    counts: np.ndarray,
    density: np.ndarray,
    forward: np.ndarray,
    degree_tail: float | None,
    rng: np.random.Generator,
) -> tuple[Digraph, np.ndarray]:
    if degree_tail is not None and not degree_tail > 1:
        raise ValueError(f"degree_tail must be above 1, got {degree_tail}")
    n = int(counts.sum())
    members = np.split(rng.permutation(n).astype(np.int32), np.cumsum(counts)[:-1])
    truth = np.empty(n, dtype=np.int64)
    for cluster, vertices in enumerate(members):
        truth[vertices] = cluster
    pull = None if degree_tail is None else 1 + rng.pareto(degree_tail, n)
    edges = []
    for a, b in zip(*np.triu_indices(len(counts)), strict=True):
        ends = _pairs(members[a], members[b], density[a, b], pull, rng)
        edges.append(np.where(rng.random(ends.shape[1]) < forward[a, b], ends, ends[::-1]))
    source, target = np.concatenate(edges, axis=1)
    return Digraph(sparse.coo_array((np.ones(len(source)), (source, target)), (n, n))), truth


def _pairs(
    left: np.ndarray,
    right: np.ndarray,
    density: float,
    pull: np.ndarray | None,
    rng: np.random.Generator,
) -> np.ndarray:
    """Distinct unordered pairs between two clusters, or inside one, as a 2×m array."""
    cells = len(left) * len(right)
    count = rng.binomial(cells, density)
    if pull is None:
        chosen = rng.choice(cells, count, replace=False, shuffle=False)
    else:
        i, j = (rng.choice(len(v), count, p=pull[v] / pull[v].sum()) for v in (left, right))
        chosen = np.unique(i * len(right) + j)
    i, j = np.divmod(chosen, len(right))
    keep = i < j if left is right else slice(None)
    return np.stack([left[i[keep]], right[j[keep]]])
