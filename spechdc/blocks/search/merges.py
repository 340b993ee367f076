"""Agglomerative merging: sibling clusters are joined in batches, from the block graph alone."""

import numpy as np

from spechdc.blocks.model.block_graph import BlockGraph, Tally, clear_tally, fill_tally, new_tally
from spechdc.blocks.model.state import State, joined, with_fitted_prior
from spechdc.blocks.partitions import compact, meet
from spechdc.blocks.search.context import CALL, Search
from spechdc.blocks.search.moves import sweep_moves
from spechdc.blocks.search.proposals import Ballot, Proposals, new_ballot, proposals_for, propose
from spechdc.graphs.compiled import IntRows, Ints, kernel

OPTIONS = 4
FEW = 0.02  # of the clusters: a batch that is not worth another
BETWEEN_SWEEPS = 0.5  # the share of clusters that is left when the nodes next move


def agglomerate(state: State, search: Search, forced: bool = False) -> State:
    """Merge and move while that shortens the description or, if ``forced``, to the fewest."""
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
        if not forced and (stalled or (merged.k > floor and search.budget.left < 0)):
            return state


def merge(state: State, search: Search, floor: int, slack: float) -> State | None:
    """One batch of the best merges, of those that cost under ``slack`` nats for each vertex that
    they move; None if there are none.

    Merges that share a cluster change each other's worth, so a cluster takes in only one other,
    or several that are small beside it.
    """
    partner, change = best_merges(state, search)
    order = change.argsort(kind="stable")
    order = order[(change < slack * (state.blocks.sizes + 20))[order]]
    if not len(order):
        return None
    paying = np.count_nonzero(change < 0)
    order = order[: max(paying * 3 // 4, min(len(order) // 2, state.k - floor), 1)]
    into, sizes, left = list(range(state.k)), state.blocks.sizes.tolist(), state.k - floor
    room: dict[int, float] = {}
    for r, s in zip(order.tolist(), partner[order].tolist(), strict=True):
        r, s = (r, s) if sizes[r] <= sizes[s] else (s, r)
        if left and r not in room and room.get(s, np.inf) >= sizes[r]:
            into[r], room[r], room[s] = s, 0, room.get(s, sizes[s] / 3) - sizes[r]
            left -= 1
    return joined(state, compact(np.array(into)))


def best_merges(state: State, search: Search) -> tuple[np.ndarray, np.ndarray]:
    """For each cluster, the best proposed sibling, and what joining it changes."""
    blocks, clusters = state.blocks, np.arange(state.k, dtype=np.int32)
    family = meet(state.parents, search.constraint_of(state))
    proposals = proposals_for(state, family, search.rng)
    options = np.full((state.k, OPTIONS + 1), -1, np.int32)
    _list(blocks, clusters, proposals, new_tally(blocks), new_ballot(state.k, OPTIONS), options)
    changes = state.terms.merge_changes(options)
    search.spend(9 * blocks.n_entries + 30 * state.k + CALL)
    best = changes.argmin(axis=1)
    return options[clusters, best], changes[clusters, best]


@kernel
def _list(
    blocks: BlockGraph,
    clusters: Ints,
    proposals: Proposals,
    tally: Tally,
    ballot: Ballot,
    options: IntRows,
) -> None:
    width = len(blocks.edges.opposite)
    for r in range(len(clusters)):
        fill_tally(tally, blocks, clusters, r)
        for c in range(width):  # its inside half-edges vote too
            tally.counted[tally.n[0]] = r * width + c
            tally.counts[r * width + c] = blocks.inside[r, c]
            tally.n[0] += blocks.inside[r, c] > 0
        for j in range(1, propose(proposals, ballot, tally, r, 1.0, r >= 0)):
            options[r, j - 1] = ballot.options[j]
        clear_tally(tally)
