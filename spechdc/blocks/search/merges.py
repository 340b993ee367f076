"""Joining sibling clusters, in batches, from the counts alone."""

import math
from dataclasses import replace

import numpy as np

from spechdc.blocks.edges import HalfEdges
from spechdc.blocks.model.block_graph import coarsened, compact
from spechdc.blocks.model.dyads import cluster_term, log_gamma, log_rising, total_term
from spechdc.blocks.model.prior import Prior
from spechdc.blocks.model.state import State, with_fitted_prior
from spechdc.blocks.search.context import CALL, Search
from spechdc.blocks.search.moves import sweep_moves
from spechdc.blocks.search.proposals import Hints, Scratch, hints_for, new_scratch, propose
from spechdc.graphs.compiled import FloatRows, Floats, Ints, Longs, kernel, long
from spechdc.threads import pieces, thread_map

OPTIONS = 4
FEW = 0.02  # of the clusters: a batch that is not worth another
BETWEEN_SWEEPS = 0.5  # the share of clusters that is left when the nodes next move


def agglomerate(state: State, search: Search, forced: bool = False) -> State:
    """Merge and settle while that shortens the description or, if ``forced``, to the fewest."""
    while True:
        floor, merged = max(search.fewest, int(BETWEEN_SWEEPS * state.k)), state
        while merged.k > floor and (fewer := merge(merged, search, floor, np.inf if forced else 0)):
            merged, gone = fewer, merged.k - fewer.k
            if gone < FEW * merged.k and not forced:
                break
        if merged is state:
            return state
        before, state = state, with_fitted_prior(sweep_moves(merged, search, 2))
        stalled = state.k > max((1 - FEW) * before.k, 1 / FEW)
        if not forced and (stalled or (search.budget.left < 0 and merged.k > floor)):
            return state


def merge(state: State, search: Search, floor: int, slack: float) -> State | None:
    """One batch of the best merges, of those that cost under ``slack`` nats for each node that they
    move; None if there are none.

    Merges that share a cluster change each other's worth, so a cluster takes in only one other,
    or several that are small beside it.
    """
    partner, change = best_merges(state, search)
    order = np.argsort(change, kind="stable")
    order = order[(change < slack * (state.counts.sizes + 20))[order]]
    if not len(order):
        return None
    paying = int(np.sum(change < 0))
    order = order[: max(paying * 3 // 4, min(len(order) // 2, state.k - floor), 1)]
    into, sizes, left = list(range(state.k)), state.counts.sizes.tolist(), state.k - floor
    room: dict[int, float] = {}
    for r, s in zip(order.tolist(), partner[order].tolist(), strict=True):
        r, s = (r, s) if sizes[r] <= sizes[s] else (s, r)
        if left and r not in room and room.get(s, np.inf) >= sizes[r]:
            into[r], room[r], room[s] = s, 0, room.get(s, sizes[s] / 3) - sizes[r]
            left -= 1
    return joined(state, compact(np.array(into)))


def joined(state: State, groups: np.ndarray) -> State:
    """With each group of sibling clusters as one."""
    parents = np.empty(groups.max() + 1, np.int32)
    parents[groups] = state.parents
    counts = coarsened(state.counts, groups)
    return replace(state, labels=groups[state.labels], counts=counts, parents=parents)


def best_merges(
    state: State, search: Search, twins: np.ndarray | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """For each cluster, its twin or the best proposed sibling, and what joining it changes."""
    counts, block_pairs = state.counts, state.counts.between
    family = np.unique(
        state.parents * np.int64(len(state.labels)) + search.sides(state), return_inverse=True
    )[1]
    hints = hints_for(counts, family.astype(np.int32), search.rng, twins)
    partner, change = np.zeros(state.k, np.int32), np.full(state.k, np.inf)
    totals = *counts[:4], counts.outside.sum(axis=0), state.terms
    shared = block_pairs, state.alpha, state.prior, *totals, hints

    def part(span: slice) -> None:
        scratch = new_scratch(state.k, len(block_pairs.opposite), OPTIONS * (twins is None))
        _best_merges(*shared, scratch, span.start, span.stop, partner, change)

    thread_map(part, pieces(20 * block_pairs.start))
    search.spend(9 * block_pairs.n_half_edges + 30 * state.k + CALL)
    return partner, change


@kernel
def _best_merges(
    block_pairs: HalfEdges,
    alpha: Floats,
    prior: Prior,
    sizes: Longs,
    inside: FloatRows,
    outside: FloatRows,
    loops: FloatRows,
    between: Floats,
    terms: FloatRows,
    hints: Hints,
    scratch: Scratch,
    first: int,
    stop: int,
    partner: Ints,
    change: Floats,
) -> None:
    """The merged cluster's α are the sums of the two, and between siblings these are in the ratio
    of their shares."""
    opposite, width, tally = block_pairs.opposite, len(block_pairs.opposite), scratch.tally
    for r in range(first, stop):
        n_seen = long(0)
        for end in range(block_pairs.start[r] - width, block_pairs.start[r + 1]):
            if end < block_pairs.start[r]:  # its inside ends vote too, and are then passed over
                c = block_pairs.start[r] - end - 1
                place, ends = r * width + c, int(inside[r, c])
            else:
                place, ends = (
                    block_pairs.neighbour[end] * width + block_pairs.edge_type[end],
                    block_pairs.weight[end],
                )
            scratch.seen[n_seen], tally[place] = place, ends
            n_seen += ends > 0
        for j in range(1, propose(hints, scratch, n_seen, r, long(1), r >= 0)):
            s = scratch.options[j]
            gain = log_gamma(1.0 * (sizes[r] + sizes[s])) - math.log(prior.concentration)
            gain -= log_gamma(1.0 * sizes[r]) + log_gamma(1.0 * sizes[s])
            for end in range(block_pairs.start[s], block_pairs.start[s + 1]):
                t, c, theirs = (
                    block_pairs.neighbour[end],
                    block_pairs.edge_type[end],
                    1.0 * block_pairs.weight[end],
                )
                gain -= log_rising(alpha[end], theirs)
                if t != r:  # s's pairs join the cell after r's
                    both = alpha[end] * (1 + prior.share[r, c] / prior.share[s, c])
                    gain += log_rising(both + tally[t * width + c], theirs)
            for end in range(block_pairs.start[r], block_pairs.start[r + 1]):
                t, c, mine = (
                    block_pairs.neighbour[end],
                    block_pairs.edge_type[end],
                    1.0 * block_pairs.weight[end],
                )
                if t != s:
                    both = alpha[end] * (1 + prior.share[s, c] / prior.share[r, c])
                    gain += log_rising(both, mine) - log_rising(alpha[end], mine)
            for c in range(width):
                back = opposite[c]
                if c <= back:
                    ends = tally[s * width + c] + tally[s * width + back]
                    gone = prior.share[r, c] * prior.share[s, back]
                    gone += prior.share[s, c] * prior.share[r, back]
                    gone *= prior.above.within[prior.parent[r], c]
                    gain += terms[r, c] + terms[s, c] - cluster_term(
                        inside[r, c] + inside[s, c] + ends,
                        outside[r, c] + outside[s, c] - ends,
                        outside[r, back] + outside[s, back] - ends,
                        loops[r, c] + loops[s, c],
                        max(prior.margin[r, c] + prior.margin[s, c] - gone, 1e-12),
                        max(prior.margin[r, back] + prior.margin[s, back] - gone, 1e-12),
                        c == back, prior.stay, c,
                    )  # fmt: skip
                    gain += total_term(between[c], prior.total[c], c == back)
                    left = max(prior.total[c] - gone, 1e-12)
                    gain -= total_term(between[c] - ends, left, c == back)
            if -gain < change[r]:
                partner[r], change[r] = s, -gain
        for j in range(n_seen):
            tally[scratch.seen[j]] = 0
