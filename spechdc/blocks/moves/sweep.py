"""Sweeps: each node in turn goes to the proposed cluster that shortens the description most.

In a larger graph all threads first look at the nodes, with the counts frozen. One thread then
visits those that would move, looks again and moves them. So every move is judged on exact counts,
and the result does not depend on the thread count.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse

from spechdc.blocks.graph.block_graph import BlockGraph, Tally, clear_tally, fill_tally, new_tally
from spechdc.blocks.graph.edges import LARGE, SHARED, fetch_rows
from spechdc.blocks.level import NEGLIGIBLE, Level
from spechdc.blocks.moves.proposals import (
    Proposals,
    Shortlist,
    new_shortlist,
    proposals_for,
    propose,
)
from spechdc.blocks.objective.special import uniform
from spechdc.blocks.objective.terms import Terms, has_room, move_cost, shift, with_pairs
from spechdc.blocks.state import State
from spechdc.graphs.compiled import Flags, IntRows, Ints, Longs, SingleRows, Singles, kernel, long
from spechdc.threads import thread_map

MOVE_OPTIONS = 3, 12  # proposed by vote: as many as ALL_OPTIONS allows
ALL_OPTIONS = 150_000  # options times entries
CLEAR_LEAD = 5.0  # nats by which a node's cluster must lead the others, for it to be passed over
NEIGHBOUR_MOVED = 1.5  # nats taken off that lead
RECOUNT_AFTER = 0.2  # the share of nodes that may move before the urn is centred again
LEFT, MOVED, SPARE, WORK = range(4)  # sweeps, nodes, clusters that may be emptied, and work


class _Notes(NamedTuple):
    """For each node, its ``lead`` and whether it has been ``seen`` since a neighbour last moved.
    If they have rows, also the ``clusters`` that it looked at and their ``costs``."""

    lead: Singles
    seen: Flags
    clusters: IntRows
    costs: SingleRows


class _Plan(NamedTuple):
    """The ``sweeps`` that are left, or 0 for a look. They end once one moves only a ``few`` nodes,
    and pause once ``many`` have moved."""

    sweeps: int
    temperature: float
    few: int
    many: int


def sweep(
    state: State,
    sweeps: int,
    temperature: float = 0.0,
    fewest: int = 1,
    groups: np.ndarray | None = None,
    again: bool = False,
) -> None:
    """Up to that many sweeps, which leave at least ``fewest`` clusters. At temperature 1 all but
    the last sample each node's cluster.

    Given the ``groups`` of the nodes, each of at most two clusters, a node stays in its group: a
    restricted scan (Jain and Neal 2004). If it is swept ``again``, the clear nodes are passed over
    from the start.
    """
    notes, n = _new_notes(state, again), len(state.labels)
    few, many = (n // 2000, int(RECOUNT_AFTER * n)) if groups is None else (n // 200, sweeps * n)
    while sweeps > 0 and state.k > 1:
        sweeps = _sweeps(state, notes, fewest, groups, _Plan(sweeps, temperature, few, many))
    state.lead = notes.lead if groups is None else None


def last_sweep(state: State, move: bool = True) -> Level:
    """Each node's probabilities with all others held where they are. If it may ``move``, it goes to
    its likeliest cluster, unless that would leave its own empty."""
    n, count = len(state.labels), _option_count(state.graph) + 2
    clusters, costs = np.full((n, count), -1, np.int32), np.full((n, count), np.inf, np.float32)
    clusters[:, 0], costs[:, 0] = state.labels, 0
    notes = _new_notes(state, False)._replace(clusters=clusters, costs=costs)
    _sweeps(state, notes, state.k, None, _Plan(int(move), 0.0, n, n))
    costs = np.asfortranarray(costs)  # NumPy is slow along short rows
    odds = np.exp(costs.min(axis=1, keepdims=True) - costs)
    odds[clusters == state.labels[:, None]] = 1  # also where it had to stay
    odds /= odds.sum(axis=1, keepdims=True)
    kept = odds > NEGLIGIBLE
    parts = odds[kept], clusters[kept], np.concatenate([[0], np.cumsum(kept.sum(axis=1))])
    return Level(state.labels.copy(), sparse.csr_array(parts, (n, state.k)))


def _new_notes(state: State, again: bool) -> _Notes:
    n = len(state.labels)
    lead = state.lead if again and state.lead is not None else np.zeros(n, np.float32)
    if state.fixed is not None:
        lead[state.fixed] = np.inf
    return _Notes(lead, np.zeros(n, bool), np.empty((0, 0), np.int32), np.empty((0, 0), np.float32))


def _option_count(graph: BlockGraph) -> int:
    return min(max(ALL_OPTIONS // (graph.n_entries + 1), MOVE_OPTIONS[0]), MOVE_OPTIONS[1])


def _sweeps(
    state: State, notes: _Notes, fewest: int, groups: np.ndarray | None, plan: _Plan
) -> int:
    """Sweeps under one urn, which change the state's labels and sums in place; then its block pairs
    are counted anew. Returns how many sweeps are left."""
    graph, run, k, own = state.graph, state.run, state.k, state.cluster_kinds()
    if groups is not None:
        own[state.labels] = groups
        notes.lead[np.bincount(own)[groups] < 2] = np.inf
    terms = with_pairs(state.terms, state.blocks, graph)
    count = _option_count(graph) * (groups is None)
    shared = graph, state.labels, terms, proposals_for(state, own, groups is None), notes
    progress = np.array([plan.sweeps, 0, k - fewest, 2 * state.blocks.n_entries])

    def visit(nodes: np.ndarray, turns: int, progress: np.ndarray) -> None:
        _sweep(
            *shared,
            new_tally(graph, k),
            new_shortlist(k, count),
            nodes,
            plan,
            seed,
            turns,
            progress,
        )

    seed = int(run.rng.random() * 2**53)
    if not plan.sweeps:
        visit(np.arange(len(notes.lead), dtype=np.int32), 0, progress)
    while progress[LEFT] and progress[MOVED] <= plan.many:
        if graph.n_entries <= (SHARED if run.alone else LARGE):
            visit(run.rng.permutation(len(notes.lead)).astype(np.int32), plan.sweeps, progress)
            continue
        nodes = ((notes.lead < CLEAR_LEAD) & ~notes.seen).nonzero()[0].astype(np.int32)
        parts = [(part, progress * [1, 0, 0, 0]) for part in np.array_split(nodes, 8)]
        thread_map(lambda part: visit(part[0], 0, part[1]), parts)
        progress[WORK] += sum(done[WORK] for _, done in parts) * 3 // 4
        visit(run.rng.permutation(nodes[notes.lead[nodes] < 0]), 1, progress)
    run.spend(int(progress[WORK]))
    if progress[MOVED]:
        state.relabel(state.labels, state.parents)
    return int(progress[LEFT])


@kernel
def _sweep(
    graph: BlockGraph,
    labels: Ints,
    terms: Terms,
    proposals: Proposals,
    notes: _Notes,
    tally: Tally,
    shortlist: Shortlist,
    nodes: Ints,
    plan: _Plan,
    seed: int,
    turns: int,
    progress: Longs,
) -> None:
    """Up to that many ``turns`` over the nodes; with none, a look that moves nothing."""
    edges, sizes = graph.edges, terms.partition.sizes
    for _ in range(max(turns, 1)):
        temperature, before, work = plan.temperature * (progress[LEFT] > 1), progress[MOVED], 0
        for i in range(len(nodes)):
            fetch_rows(edges, nodes, i)
            node = long(nodes[i])
            if notes.seen[node] or notes.lead[node] >= CLEAR_LEAD:
                continue
            own = long(labels[node])
            fill_tally(tally, graph, labels, node)
            best, lowest, second, share = own, np.inf, np.inf, graph.sizes[node] / sizes[own]
            n_options = propose(proposals, shortlist, tally, own, share, not len(proposals.vote))
            for j in range(notes.costs.shape[1]):
                notes.costs[node, j] = np.inf if j else 0.0
            if n_options == 1:
                lowest, second, n_options = 0.0, shortlist.scores[0], 0
            for j in range(n_options):
                s = long(shortlist.options[j])
                if sizes[s]:
                    cost = move_cost(terms, graph, tally, node, own, s)
                    if len(notes.costs):
                        notes.clusters[node, j], notes.costs[node, j] = s, cost
                    if temperature:  # Gumbel's noise
                        cost += temperature * math.log(
                            -math.log(uniform(seed + progress[LEFT], node, s))
                        )
                    if cost < lowest - 1e-9:
                        best, lowest, second = s, cost, lowest
                    else:
                        second = min(second, cost)
            lead = min(second - lowest, 1e9) if best == own or turns else -1.0
            notes.lead[node], notes.seen[node] = lead, lead > 0.5 and not temperature
            if turns and best != own and (share < 1 or progress[SPARE] > 0):
                if not has_room(terms, tally):
                    progress[MOVED] = plan.many + 1  # which has the tables made anew
                    return
                for j in range(2):
                    shift(terms, graph, tally, node, best if j else own, 2.0 * j - 1)
                labels[node] = best
                progress[MOVED] += 1
                progress[SPARE] -= share == 1
                for end in range(edges.start[node], edges.start[node + 1]):
                    notes.lead[edges.neighbour[end]] -= NEIGHBOUR_MOVED
                    notes.seen[edges.neighbour[end]] = False
            work += (edges.start[node + 1] - edges.start[node]) * (1 + 2 * (tally.n[1] > 0)) // 4
            work += (n_options + 1) * (tally.n[0] + tally.n[1] + 8)
            clear_tally(tally)
        progress[WORK] += work
        progress[LEFT] = progress[LEFT] - 1 if progress[MOVED] - before > plan.few else 0
        if not progress[LEFT] or progress[MOVED] > plan.many:
            return
