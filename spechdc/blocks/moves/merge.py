"""Merges: sibling clusters are joined in batches, from the block graph alone."""

import numpy as np

from spechdc.blocks.graph.block_graph import BlockGraph, Tally, clear_tally, fill_tally, new_tally
from spechdc.blocks.graph.edges import SHARED
from spechdc.blocks.moves.proposals import (
    Proposals,
    Shortlist,
    new_shortlist,
    proposals_for,
    propose,
)
from spechdc.blocks.moves.sweep import sweep
from spechdc.blocks.objective.terms import Terms, merge_change
from spechdc.blocks.state import State
from spechdc.graphs.compiled import Floats, Ints, Longs, kernel, long
from spechdc.threads import pieces, thread_map

MERGE_OPTIONS = 4
STALLED = 0.02  # of the clusters: a batch so small is not worth another


def agglomerate(state: State, fewest: int = 1, most: int | None = None) -> None:
    """Merge while that shortens the description, and at any cost while there are over ``most``
    clusters. The nodes move each time that the clusters have halved."""
    most = most or state.k
    while True:
        before, floor = state.k, max(fewest, state.k // 2)
        while state.k > floor:
            forced = state.k > most
            gone = merge_batch(state, state.k - (max(floor, most) if forced else floor), forced)
            if not gone or (gone < STALLED * state.k and not forced):
                break
        if state.k == before:
            return
        sweep(state, 2, fewest=fewest, again=True)
        state.refit_prior()
        if most >= state.k > max((1 - STALLED) * before, 1 / STALLED):
            return


def merge_batch(state: State, most: int, forced: bool) -> int:
    """Make at ``most`` that many of the best merges, and return their number. Unless they are
    ``forced``, only those that pay."""
    partner, change = best_merges(state)
    paying, possible = np.count_nonzero(change < 0), np.count_nonzero(change < np.inf)
    offered = possible if forced else paying
    count = min(max(paying * 3 // 4, min(offered // 2, most), 1), offered)
    into, before = np.arange(state.k, dtype=np.int32), state.k
    if count:
        order, room = change.argsort(kind="stable")[:count], np.full(state.k, np.inf)
        _pair_up(order, partner, state.blocks.sizes, most, room, into)
        state.join(into)
    return before - state.k


def best_merges(state: State, groups: np.ndarray | None = None) -> tuple[np.ndarray, np.ndarray]:
    """For each cluster, the best proposed sibling, and what joining it changes; infinity if there
    is none. Given ``groups`` of at most two clusters, it is the other one of its group."""
    blocks, terms, clusters = state.blocks, state.terms, np.arange(state.k, dtype=np.int32)
    families = state.cluster_kinds() if state.above is None else state.parents
    families = families if groups is None else groups
    proposals = proposals_for(state, families, groups is None)
    count = MERGE_OPTIONS * (groups is None)
    partner, change = clusters.copy(), np.full(state.k, np.inf)

    def part(span: slice) -> None:
        scratch = new_tally(blocks, state.k), new_shortlist(state.k, count)
        _best(blocks, clusters, terms, proposals, *scratch, clusters[span], partner, change)

    thread_map(
        part, pieces(20 * blocks.edges.start) if blocks.n_entries > SHARED / 10 else [slice(None)]
    )
    state.run.spend((2 * count + 1) * blocks.n_entries + 30 * state.k)
    return partner, change


@kernel
def _best(
    blocks: BlockGraph,
    clusters: Ints,
    terms: Terms,
    proposals: Proposals,
    tally: Tally,
    shortlist: Shortlist,
    some: Ints,
    partner: Ints,
    change: Floats,
) -> None:
    width = len(blocks.edges.opposite)
    for i in range(len(some)):
        r = long(some[i])
        fill_tally(tally, blocks, clusters, r)
        for c in range(width):  # its inside half-edges vote too
            tally.counted[tally.n[0]] = r * width + c
            tally.counts[r * width + c] = blocks.inside[r, c]
            tally.n[0] += blocks.inside[r, c] > 0
        for j in range(1, propose(proposals, shortlist, tally, r, 1.0, r >= 0)):
            s = long(shortlist.options[j])
            own = merge_change(terms, blocks, tally, r, s)
            if own < change[r]:
                partner[r], change[r] = s, own
        clear_tally(tally)


@kernel
def _pair_up(
    order: Longs, partner: Ints, sizes: Longs, left: int, room: Floats, into: Ints
) -> None:
    """Merges that share a cluster change each other's worth, so a cluster takes in only one other,
    or several that are small beside it."""
    for first in order:
        r, s = first, long(partner[first])
        r, s = (r, s) if sizes[r] <= sizes[s] else (s, r)
        if left and room[r] == np.inf and room[s] >= sizes[r]:
            into[r], room[r], room[s] = s, 0, min(room[s], sizes[s] / 3) - sizes[r]
            left -= 1
