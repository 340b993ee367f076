"""Model selection: the description length under the best of three codes for the block pairs.

The urn gives all block pairs one spread around what the level above expects. That flatters a level
over flows, whose block pairs are either strong or weak: listing the strong ones is shorter. And it
wrongs a level whose siblings differ among themselves but look alike to everyone else. These two
codes are too slow for the sweeps, so they count only where whole trees are compared.
"""

import math

import numpy as np
from scipy.special import betaln, gammaln

from spechdc.blocks.kernels.special import times_rising
from spechdc.blocks.model.state import State
from spechdc.blocks.partitions import group_sums
from spechdc.graphs.compiled import Floats, Ints, kernel

CONCENTRATIONS = 10.0 ** np.arange(-2.5, 1.1, 0.5)
MOST_BLOCK_PAIRS = 50_000  # with more, a level's worth is never in doubt


def selection_length(state: State) -> float:
    return state.remembered(_shortest)


def _shortest(state: State) -> float:
    edges, dyads = state.blocks.edges, state.terms.dyads
    if not 0 < edges.n_half_edges <= MOST_BLOCK_PAIRS:
        return state.length
    once, concentration = edges.rows() < edges.neighbour, state.prior.concentration
    alpha, seen, total = dyads.alpha[once], edges.multiplicity[once], dyads.urn.total.sum() / 2
    plain, gains, count = _urn(alpha, seen, total, np.ones(1)), [0.0], seen.sum()
    scales, places = (
        CONCENTRATIONS / concentration,
        state.k * (state.k - 1) * len(edges.opposite) / 2,
    )
    for lift in 0.3, 1.2:
        strong = seen * concentration > lift * alpha
        due, share = alpha[strong].sum() / total, seen[strong].sum() / (count + 1)
        if 0 < due < 1:
            rates = np.where(strong, share / due, (1 - share) / (1 - due))
            price = 2 * np.log(count) - betaln(strong.sum() + 1, places - strong.sum() + 1)
            gains.append(_urn(alpha * rates, seen, total, scales[2::2]) - plain - price)
    if state.above:
        gains.append(_by_families(state, once) - plain)
    return state.length - max(gains)


def _urn(alpha: np.ndarray, seen: np.ndarray, total: float, scales: np.ndarray) -> float:
    """The log-likelihood of some block pairs, at the best scale of their α."""
    total = max(total, alpha.sum(), 1e-12)
    urn = gammaln(scales * total + seen.sum()) - gammaln(scales * total)
    return float(np.max(_draws(alpha, seen, scales) - urn))


def _draws(alpha: np.ndarray, seen: np.ndarray, scales: np.ndarray) -> np.ndarray:
    """At each scale, the sum of ln Γ(α + seen) − ln Γ(α)."""
    _add_rising(alpha, seen, np.ascontiguousarray(scales), sums := np.zeros(len(scales)))
    return sums


def _by_families(state: State, once: np.ndarray) -> float:
    """The log-likelihood if each two families have their own total, which the members share by
    their outside half-edges: at one spread among siblings, and at another between families."""
    edges, parents, share = (
        state.blocks.edges,
        state.parents.astype(np.int64),
        state.terms.dyads.urn.share,
    )
    r, s, c = edges.rows()[once], edges.neighbour[once], edges.edge_type[once].astype(np.int64)
    seen, back = edges.multiplicity[once], edges.opposite[c]
    k, width = parents.max() + 1, len(edges.opposite)
    share = share / group_sums(share, state.parents, k)[parents]
    squares = np.ascontiguousarray(share * share[:, edges.opposite])
    apart = 1 - group_sums(squares, state.parents, k)[parents[r], c]
    near = parents[r] == parents[s]
    part = share[r, c] * share[s, back] * np.where(near, (1 + (c == back)) / (apart + 1e-9), 1)
    keys = (parents[r] * k + parents[s]) * width + c, (parents[s] * k + parents[r]) * width + back
    _, first, group = np.unique(np.minimum(*keys), return_index=True, return_inverse=True)
    totals = np.bincount(group, seen)
    likelihood = totals @ np.log(totals / totals.sum()) - np.log1p(totals).sum() / 2 - 2
    for mine in near, ~near:
        alpha, sums = (totals[group] * part)[mine], totals[mine[first]]
        urns = gammaln(np.outer(CONCENTRATIONS + 1, sums)) - gammaln(np.outer(CONCENTRATIONS, sums))
        fits = _draws(alpha, seen[mine], CONCENTRATIONS) - urns.sum(axis=1)
        likelihood += fits.max()
    return float(likelihood)


@kernel
def _add_rising(alpha: Floats, seen: Ints, scales: Floats, sums: Floats) -> None:
    for j in range(len(scales)):
        logs, product = 0.0, 1.0
        for e in range(len(seen)):
            if seen[e]:
                logs, product = times_rising(logs, product, scales[j] * alpha[e], seen[e])
        sums[j] += logs + math.log(product)
