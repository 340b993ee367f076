"""Splits and merges: where two sibling clusters come apart, or together, on a period's edges.

Over all periods, some kinds of edge are more the one's and some more the other's. In a period,
their *gap* is how far their edges still differ in that way: about 0 while they are together.
"""

import numpy as np
from scipy import sparse

from spechdc.clustering.habits import Habits
from spechdc.clustering.leaders import heaviest

COMPARED = 5  # the most similar siblings of each cluster
# As shares of the full gap: the most that is together, the least that is apart, and their spreads.
BOUNDS, SPREADS = np.array([0, 0.7]), np.array([0.08, 0.12])
PRICE = 5.0  # nats for an event, on top of the log of the number of pairs
SMOOTHING = 5.0  # the edges' worth by which a cluster's habits are drawn toward the pair's


def events_of(habits: Habits, parents: np.ndarray) -> list[tuple[int, int, int, bool]]:
    """The period, the smaller cluster, the larger one, and whether they come apart. Of events that
    share a period and the smaller cluster, that with the largest other one is kept."""
    periods, kinds, k = habits.shape
    counts, cells = sparse.csr_array(habits.counts.T), habits.counts.tocoo()
    column = habits.keys % (kinds * k)
    pooled = sparse.csr_array((cells.data, (cells.col, column[cells.row])), (k, kinds * k))
    sizes, found = np.bincount(habits.labels, minlength=k), {}
    pairs = _similar(pooled, parents, np.argsort(np.argsort(sizes, kind="stable")))
    for small, large in sorted(pairs, key=lambda pair: sizes[pair[1]]):
        rows = [slice(*counts.indptr[r : r + 2]) for r in (small, large)]
        used, own = np.unique(column[counts.indices[np.r_[*rows]]], return_inverse=True)
        table = np.zeros((2, periods, len(used)))
        side = np.repeat([0, 1], [x.stop - x.start for x in rows])
        table[side, habits.when[counts.indices[np.r_[*rows]]], own] = counts.data[np.r_[*rows]]
        apart = _states(*_gaps(table), PRICE + np.log(len(pairs)))
        for period in np.flatnonzero(np.diff(apart)) + 1:
            found[period, small] = int(period), small, large, bool(apart[period])
    return sorted(found.values())


def _similar(
    pooled: sparse.csr_array, parents: np.ndarray, rank: np.ndarray
) -> set[tuple[int, int]]:
    """By the Bhattacharyya coefficient. The one with the lower rank comes first."""
    cells = pooled.tocoo()
    own = np.unique(parents[cells.row] * pooled.shape[1] + cells.col, return_inverse=True)[1]
    shares = cells.data / pooled.sum(axis=1)[cells.row]
    roots = sparse.csr_array((np.sqrt(shares), (cells.row, own)), (len(parents), len(own) + 1))
    nearest = enumerate(heaviest(roots @ roots.T, COMPARED + 1))
    return {(r, s) if rank[r] < rank[s] else (s, r) for r, x in nearest for s, _ in x if s != r}


def _gaps(table: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each period's gap and its variance, from the two clusters' counts by period and column. The
    gap is taken less what it gains from the period's own part in the pooled habits."""
    pooled, totals = table.sum(axis=1), table.sum(axis=2)
    drawn = pooled + SMOOTHING * pooled.sum(axis=0) / pooled.sum() + 0.5
    leaning = np.log(drawn[0] / drawn[1])
    means, both = table @ leaning / np.maximum(totals, 1e-9), table.sum(axis=0)
    flattery = (table * (1 / drawn)[:, None]).sum(axis=2) / np.maximum(totals, 1e-9)
    count = np.maximum(both.sum(axis=1), 1e-9)
    spread = (both @ leaning**2 + leaning.var()) / count - (both @ leaning / count) ** 2
    variance = (spread + 1e-9) * (1 / np.maximum(totals, 1e-9)).sum(axis=0)
    return means[0] - means[1] - flattery.sum(axis=0), variance


def _states(gap: np.ndarray, variance: np.ndarray, price: float) -> np.ndarray:
    """Whether the two are apart in each period, by Viterbi's algorithm. A period with too few edges
    to tell is like the one before."""
    full = max(np.max(gap - 2 * np.sqrt(variance)), 1e-9)
    beyond = np.maximum([1, -1] * (gap[:, None] - BOUNDS * full), 0)
    costs = beyond**2 / (variance[:, None] + (SPREADS * full) ** 2) / 2
    lead = np.zeros(len(gap))  # of being apart, by the periods so far
    for period, (together, apart) in enumerate(costs):
        lead[period] = np.clip(lead[period - 1] if period else 0, -price, price) + together - apart
    states = lead > 0
    for period in range(len(gap) - 2, -1, -1):
        states[period] = states[period] if abs(lead[period]) > price else states[period + 1]
    return states
