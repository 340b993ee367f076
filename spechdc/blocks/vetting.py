"""Whether a level earns its place, under two codes that are too slow for the search.

The search's prior gives all cells one spread around what the level above expects. That flatters a
level over flows, whose cells are either strong or weak: listing the strong ones is shorter. And it
wrongs a level whose siblings differ among themselves but look alike to everyone else.
"""

import numpy as np
from scipy.special import betaln, gammaln

from spechdc.blocks.counts import group_sums
from spechdc.blocks.state import State

WEIGHTS = 10.0 ** np.arange(-2.5, 1.1, 0.5)
MOST_CELLS = 50_000  # with more, a level's worth is never in doubt


def careful_length(state: State) -> float:
    """The length under the best of the search's code and these two."""
    if not 0 < state.counts.between.n_ends <= MOST_CELLS:
        return state.length
    cells, alpha, total = state.counts.between, state.alpha, state.prior.total.sum() / 2
    once = cells.rows() < cells.neighbour
    alpha, seen, pairs = alpha[once], cells.weight[once], cells.weight.sum() / 2
    plain, gains = _urn(alpha, seen, total, np.ones(1)), [0.0]
    scales, places = WEIGHTS / state.weight, state.k * (state.k - 1) * len(cells.mate) / 2
    for lift in 0.3, 1.2:
        strong = seen * state.weight > lift * alpha
        due, share = alpha[strong].sum() / total, seen[strong].sum() / (pairs + 1)
        if 0 < due < 1:
            rates = np.where(strong, share / due, (1 - share) / (1 - due))
            price = 2 * np.log(pairs) - betaln(strong.sum() + 1, places - strong.sum() + 1)
            gains.append(_urn(alpha * rates, seen, total, scales[2::2]) - plain - price)
    if state.above:
        near = (state.parents[cells.rows()] == state.parents[cells.neighbour])[once]
        inner = min(_sibling_weight(state), total)
        both = _urn(alpha[near], seen[near], inner, scales)
        both += _urn(alpha[~near], seen[~near], total - inner, scales)
        gains.append(both + betaln(seen[near].sum() + 1, seen[~near].sum() + 1) - plain - 2)
    return state.length - max(gains)


def _urn(alpha: np.ndarray, seen: np.ndarray, total: float, scales: np.ndarray) -> float:
    """The log-likelihood of some cells, at the best scale of their weights."""
    alpha, total = np.outer(scales, alpha), max(total, alpha.sum(), 1e-12)
    urn = gammaln(scales * total + seen.sum()) - gammaln(scales * total)
    return float(np.max((gammaln(alpha + seen) - gammaln(alpha)).sum(axis=1) - urn))


def _sibling_weight(state: State) -> float:
    """α over all cells between siblings, the empty ones too."""
    prior, mate = state.prior, state.graph.mate
    others = group_sums(prior.share, state.parents)[state.parents] - prior.share
    return float(np.sum(prior.share * others[:, mate] * prior.above.within[prior.parent]) / 2)
