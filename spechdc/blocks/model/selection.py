"""Whether a level earns its place, under two codes that are too slow for the search.

The search's prior gives all cells one spread around what the level above expects. That flatters a
level over flows, whose cells are either strong or weak: listing the strong ones is shorter. And it
wrongs a level whose siblings differ among themselves but look alike to everyone else.
"""

import numpy as np
from scipy.special import betaln, gammaln

from spechdc.blocks.model.block_graph import group_sums
from spechdc.blocks.model.state import State

WEIGHTS = 10.0 ** np.arange(-2.5, 1.1, 0.5)
MOST_CELLS = 50_000  # with more, a level's worth is never in doubt


def selection_length(state: State) -> float:
    """The length under the best of the search's code and these two."""
    if not 0 < state.counts.between.n_half_edges <= MOST_CELLS:
        return state.length
    block_pairs, alpha, total = state.counts.between, state.alpha, state.prior.total.sum() / 2
    once = block_pairs.rows() < block_pairs.neighbour
    alpha, seen, pairs = alpha[once], block_pairs.weight[once], block_pairs.weight.sum() / 2
    plain, gains = _urn(alpha, seen, total, np.ones(1)), [0.0]
    scales, places = WEIGHTS / state.weight, state.k * (state.k - 1) * len(block_pairs.opposite) / 2
    for lift in 0.3, 1.2:
        strong = seen * state.weight > lift * alpha
        due, share = alpha[strong].sum() / total, seen[strong].sum() / (pairs + 1)
        if 0 < due < 1:
            rates = np.where(strong, share / due, (1 - share) / (1 - due))
            price = 2 * np.log(pairs) - betaln(strong.sum() + 1, places - strong.sum() + 1)
            gains.append(_urn(alpha * rates, seen, total, scales[2::2]) - plain - price)
    if state.above:
        gains.append(_by_families(state, once) - plain)
    return state.length - max(gains)


def _urn(alpha: np.ndarray, seen: np.ndarray, total: float, scales: np.ndarray) -> float:
    """The log-likelihood of some cells, at the best scale of their weights."""
    alpha, total = np.outer(scales, alpha), max(total, alpha.sum(), 1e-12)
    urn = gammaln(scales * total + seen.sum()) - gammaln(scales * total)
    return float(np.max((gammaln(alpha + seen) - gammaln(alpha)).sum(axis=1) - urn))


def _by_families(state: State, once: np.ndarray) -> float:
    """The cells' log-likelihood if each two families have their own total, which the members share
    by their outside ends: at one spread among siblings, and at another between families."""
    block_pairs, parents = state.counts.between, state.parents.astype(np.int64)
    r, s, c = (
        block_pairs.rows()[once],
        block_pairs.neighbour[once],
        block_pairs.edge_type[once].astype(np.int64),
    )
    seen, back, k, width = (
        block_pairs.weight[once],
        block_pairs.opposite[c],
        parents.max() + 1,
        len(block_pairs.opposite),
    )
    share = state.prior.share / group_sums(state.prior.share, state.parents)[parents]
    apart = 1 - group_sums(share * share[:, block_pairs.opposite], state.parents)[parents[r], c]
    near = parents[r] == parents[s]
    part = share[r, c] * share[s, back] * np.where(near, (1 + (c == back)) / (apart + 1e-9), 1)
    keys = (parents[r] * k + parents[s]) * width + c, (parents[s] * k + parents[r]) * width + back
    _, first, group = np.unique(np.minimum(*keys), return_index=True, return_inverse=True)
    totals = np.bincount(group, seen)
    likelihood = totals @ np.log(totals / totals.sum()) - np.log1p(totals).sum() / 2 - 2
    for mine in near, ~near:
        alpha = np.outer(WEIGHTS, (totals[group] * part)[mine])
        sums = totals[mine[first]]
        urns = gammaln(np.outer(WEIGHTS + 1, sums)) - gammaln(np.outer(WEIGHTS, sums))
        fits = (gammaln(alpha + seen[mine]) - gammaln(alpha)).sum(axis=1) - urns.sum(axis=1)
        likelihood += fits.max()
    return float(likelihood)
