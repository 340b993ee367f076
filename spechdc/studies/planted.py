"""Planted graphs, and some with nothing planted. Each comes with its truth, L×N."""

import numpy as np
from scipy import sparse

from spechdc.graphs.digraph import Digraph

Planted = tuple[Digraph, np.ndarray]


def communities(n: int, seed: int = 0) -> Planted:
    """Like the Graph Challenge's: n^0.35 unequal clusters, which hold two edges in three."""
    rng, k = np.random.default_rng(seed), int(n**0.35)
    sizes = 20 + rng.multinomial(n - 20 * k, rng.dirichlet(np.full(k, 10 / 3)))
    across = np.outer(sizes, sizes).astype(float)
    np.fill_diagonal(across, 0)
    return _sample(sizes, across / across.sum() + np.diag(2 * sizes / n), (10, 100), rng)


def flows(n: int, k: int, seed: int = 0) -> Planted:
    """Each cluster sends four edges in five to three others, and the rest anywhere."""
    rng = np.random.default_rng(seed)
    gap = (np.arange(k) - np.arange(k)[:, None]) % k
    mixing = 0.2 / k + 0.8 / 3 * np.isin(gap, 1 + rng.choice(k // 2 - 1, 3, replace=False))
    return _sample(rng.multinomial(n, np.full(k, 1 / k)), mixing, (8, 50), rng)


def families(n: int, levels: tuple[int, ...], seed: int = 0) -> Planted:
    """Nested communities. Each level that two clusters share doubles their kind's edges."""
    k = levels[-1]
    lineage = np.outer(levels, np.arange(k)) // k
    shared = np.sum(lineage[:, :, None] == lineage[:, None], axis=0)
    mixing = 2.0**shared / np.bincount(shared.ravel())[shared]
    graph, truth = _sample(np.full(k, n // k), mixing, (10, 100), np.random.default_rng(seed))
    return graph, lineage[:, truth[0]]


def gravity(
    n: int, lift: float, density: float = 1.0, counts: bool = False, seed: int = 0
) -> Planted:
    """A flow is its sender's size times its receiver's times noise, and e^lift times that inside
    each of four clusters. The noise is log-normal or, with ``counts``, Poisson."""
    rng, truth = np.random.default_rng(seed), np.arange(n) % (4 if lift else 1)
    due = np.outer(*rng.lognormal(size=(2, n))) * np.exp(lift * np.equal.outer(truth, truth))
    flow = rng.poisson(3 * due) if counts else due * rng.lognormal(size=due.shape)
    np.fill_diagonal(flow, 0)
    return Digraph(np.where(rng.random(due.shape) < density, flow, 0)), truth[None]


def hubs(n: int, shift: float = -2.0, seed: int = 0) -> Planted:
    """No clusters: an edge's log odds are its sender's plus its receiver's."""
    rng = np.random.default_rng(seed)
    joined = rng.logistic(size=(n, n)) < shift + np.add.outer(*rng.normal(0, 1.5, (2, n)))
    np.fill_diagonal(joined, False)
    return Digraph(joined), np.zeros((1, n), int)


def _sample(
    sizes: np.ndarray, mixing: np.ndarray, degrees: tuple[int, int], rng: np.random.Generator
) -> Planted:
    """``mixing[r, s]`` is in proportion to the edges from r to s. Degrees follow a power law."""
    n, k, values = int(sizes.sum()), len(sizes), np.arange(degrees[0], degrees[1] + 1)
    truth = rng.permutation(np.repeat(np.arange(k), sizes))
    members, odds = np.argsort(truth, kind="stable").astype(np.int32), values**-2.1
    pulls = rng.choice(values, (2, n), p=odds / odds.sum())
    cells = np.repeat(np.arange(k * k), rng.poisson(mixing.ravel() / mixing.sum() * pulls[0].sum()))
    ends = []
    for pull, cluster in zip(pulls, np.divmod(cells, k), strict=True):
        stubs, bounds = np.repeat(members, pull[members]), np.cumsum(np.bincount(truth, pull))
        ends.append(stubs[rng.integers(np.r_[0, bounds][cluster], bounds[cluster])])
    source, target = (end[ends[0] != ends[1]] for end in ends)
    matrix = sparse.csr_array((np.ones(len(source), bool), (source, target)), (n, n))
    return Digraph(matrix), truth[None]
