"""Pruning: the last step for a tree's upper levels, which removes those that do not earn a place.

The urn gives all block pairs one spread around what the level above expects. That flatters a level
over flows, whose block pairs are either strong or weak: listing the strong ones is shorter. And it
wrongs a level whose siblings differ among themselves but look alike to everyone else. So a level is
judged under the best of these three codes. The other two are too slow for the optimiser's rounds.
"""

import math

import numpy as np
from scipy import sparse
from scipy.special import betaln, gammaln

from spechdc.blocks.graph.partitions import group_sums
from spechdc.blocks.objective.special import times_rising
from spechdc.blocks.optimiser.nesting import nest
from spechdc.blocks.state import State
from spechdc.graphs.compiled import Floats, Ints, kernel

SPREADS = 10.0 ** np.arange(-2.5, 1.1, 0.5)  # concentrations that are tried
MOST_BLOCK_PAIRS = 50_000  # with more, a level's worth is never in doubt
LEVEL_SAVING = 4.0  # nats that a level must save, since its price is an estimate
LEVEL_RATIO = 0.6  # the most clusters that a level may have, as a share of those below it


def prune(state: State, keep_kinds: bool = False, saving: float = LEVEL_SAVING) -> None:
    """Remove the upper levels that hardly group anything or lack that ``saving``, the highest
    first. With ``keep_kinds`` the highest is the state's kinds, and stays. A state with none is
    first offered the levels that these codes favour."""
    if state.above is None:
        nest(state, _shortest)
    j, kinds = int(keep_kinds), len(set(state.cluster_kinds().tolist()))
    while j < len(lineage := state.lineage()):
        counts = [row.max() + 1 for row in lineage] + [state.k]
        wide = counts[j] >= LEVEL_RATIO * counts[j + 1] + state.islands().any()
        below = state
        for _ in lineage[j + 1 :]:
            below = below.above or below
        without = below.copy()
        without.set_lineage(below.lineage()[:-1])
        useless = wide or (keep_kinds and kinds >= LEVEL_RATIO * counts[j])
        if (
            useless
            or hides_direction(state, lineage[j])
            or _shortest(below) > _shortest(without) - saving
        ):
            state.set_lineage(lineage[:j] + lineage[j + 1 :])
        else:
            j += 1


def hides_direction(state: State, top: np.ndarray) -> bool:
    """Whether most dyads run one way between the clusters, and cancel out between their ancestors.
    Odd and even layers of a chain make such a level, which pays but tells nothing."""
    edges = state.blocks.edges
    ends, flow = np.array([edges.rows(), edges.neighbour]), edges.direction[edges.edge_type]
    apart = top[ends[0]] != top[ends[1]]
    ends, flow = ends[:, apart], (flow * edges.multiplicity)[apart]
    below, above = (
        abs(sparse.csr_array((flow, tuple(x)), (state.k,) * 2)).sum() for x in (ends, top[ends])
    )
    return bool(2 * (below - above) > edges.multiplicity.sum() + state.blocks.inside.sum())


def _shortest(state: State) -> float:
    edges, dyads = state.blocks.edges, state.terms.dyads
    if not 0 < edges.n_half_edges <= MOST_BLOCK_PAIRS:
        return state.length
    once, concentration = edges.rows() < edges.neighbour, state.prior.concentration
    alpha, seen, total = dyads.urn.alpha[once], edges.multiplicity[once], dyads.urn.total.sum() / 2
    plain, gains, count = _urn(alpha, seen, total, np.ones(1)), [0.0], seen.sum()
    scales, places = SPREADS / concentration, state.k * (state.k - 1) * len(edges.opposite) / 2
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
    edges = state.blocks.edges
    parents = state.parents.astype(np.int64)
    share = state.terms.dyads.urn.share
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
        urns = gammaln(np.outer(SPREADS + 1, sums)) - gammaln(np.outer(SPREADS, sums))
        fits = _draws(alpha, seen[mine], SPREADS) - urns.sum(axis=1)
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
