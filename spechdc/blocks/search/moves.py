"""Moving single nodes, each to the proposed cluster that shortens the description most.

A sweep has two passes. All threads first look at the nodes that are not sure of their cluster,
with the counts frozen. One thread then visits those that would move, looks again and moves them.
So every move is judged on exact counts, and the result does not depend on the thread count.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from spechdc.blocks.edges import HalfEdges
from spechdc.blocks.kernels.table import EMPTY, Table, find, insert, new_table, pair_key
from spechdc.blocks.model.block_graph import count_ends, fetch_rows, node_loops, tally_row
from spechdc.blocks.model.dyads import cluster_term, log_rising, total_term
from spechdc.blocks.model.prior import Prior, pair_alpha
from spechdc.blocks.model.state import State, relabelled
from spechdc.blocks.search.context import CALL, Search
from spechdc.blocks.search.proposals import Hints, Scratch, hints_for, new_scratch, propose, uniform
from spechdc.graphs.compiled import (
    FloatRows,
    Floats,
    IntRows,
    Ints,
    Longs,
    SingleRows,
    Singles,
    helper,
    inlined,
    kernel,
    long,
)
from spechdc.threads import pieces, thread_map

OPTIONS = (3, 12)  # proposed by vote: as many as fit into OPTIONS_WORK
OPTIONS_WORK = 450_000
SURE = 5.0  # nats by which a node's cluster must lead, for it to be passed over
SHAKEN = 1.5  # nats taken off that lead when a neighbour moves
STALE = 0.1  # the share of nodes that may move before the prior is centred again
NO_OPTIONS = np.empty((0, 0), np.int32), np.empty((0, 0), np.float32)


class Live(NamedTuple):
    """Counts that follow the moves. ``terms`` caches each cluster's ``cluster_term``, and ``left``
    holds the table's free room and how many more clusters may be emptied."""

    labels: Ints
    sizes: Longs
    inside: FloatRows
    outside: FloatRows
    loops: FloatRows
    between: Floats
    terms: FloatRows
    block_pairs: Table
    left: Longs


class Sweeps:
    """Sweeps over one state, under its prior."""

    def __init__(self, state: State, search: Search, twins: np.ndarray | None = None) -> None:
        counts, self.state, self.search = state.counts, state, search
        most = min(state.graph.n_half_edges, state.k**2 * len(state.graph.opposite))
        room = min(
            most, counts.between.n_half_edges + 2 * int(np.diff(state.graph.start).max()) + 2000
        )
        table = new_table(room // 2 + 1)
        insert(table, counts.between, 0, state.alpha)
        self.live = Live(
            state.labels.copy(),
            counts.sizes.copy(),
            counts.inside.copy(),
            counts.outside.copy(),
            counts.loops.copy(),
            counts.outside.sum(axis=0),
            state.terms.copy(),
            table,
            np.array(
                [len(table.keys) * 3 // 4 - counts.between.n_half_edges // 2, search.spare(state)]
            ),
        )
        self.hints = hints_for(counts, search.sides(state), search.rng, twins)
        self.n_options = _option_count(state.graph) if twins is None else 0
        search.spend(5 * counts.between.n_half_edges + CALL)

    def look(
        self,
        nodes: np.ndarray,
        lead: np.ndarray,
        temperature: float,
        seed: int,
        out: tuple = NO_OPTIONS,
    ) -> None:
        """Set the nodes' ``lead``; given two arrays in ``out``, also their options and costs."""
        start = self.state.graph.start
        work = np.concatenate([[0], np.cumsum(start[nodes + 1] - start[nodes] + 5)]) * 4
        parts = thread_map(
            lambda s: self._run(nodes[s], lead, temperature, seed, False, out), pieces(work)
        )
        self.search.spend(sum(done for _, done in parts) * 0.75)

    def move(self, nodes: np.ndarray, lead: np.ndarray, temperature: float, seed: int) -> int:
        """How many nodes moved, or -1 if the table filled up."""
        moved, done = self._run(nodes, lead, temperature, seed, True, NO_OPTIONS)
        self.search.spend(done)
        return moved

    def _run(
        self,
        nodes: np.ndarray,
        lead: np.ndarray,
        temperature: float,
        seed: int,
        move: bool,
        out: tuple,
    ) -> tuple[int, int]:
        state = self.state
        scratch = new_scratch(state.k, len(state.graph.opposite), self.n_options)
        shared = state.graph, state.prior, self.live, self.hints
        return _sweep(*shared, scratch, nodes, lead, temperature, seed, move, *out)

    def result(self) -> State:
        self.search.spend(
            self.state.graph.n_half_edges / 8 + 3 * self.state.counts.between.n_half_edges
        )
        return relabelled(self.state, self.live.labels, self.state.parents)


def sweep_moves(state: State, search: Search, sweeps: int, temperature: float = 0.0) -> State:
    """Up to ``sweeps`` sweeps. At ``temperature`` 1 all but the last sample each node's cluster."""
    lead, run, moved = search.leads(state), None, 0
    n = len(lead)
    for sweep in range(sweeps):
        if run is None and state.k == 1:
            break
        run = run or Sweeps(state, search)
        step = _two_passes(run, lead, temperature if sweep < sweeps - 1 else 0.0)
        moved += n if step < 0 else step
        if moved > STALE * n:
            state, run, moved = run.result(), None, 0
        if 0 <= step <= n // 2000:
            break
    return replace(run.result() if run and moved else state, lead=lead)


def sort_twins(
    state: State, search: Search, twins: np.ndarray, sweeps: int
) -> tuple[State, np.ndarray]:
    """Sweeps in which a node may only go to its cluster's twin; and the twins that are left."""
    run, lead = Sweeps(state, search, twins), search.leads(replace(state, lead=None))
    lead[(twins == np.arange(state.k))[state.labels]] = np.inf
    for _ in range(sweeps):
        if _two_passes(run, lead, 0.0) <= len(lead) // 200:
            break
    return run.result(), twins_among(twins, run.live.sizes > 0)


def twins_among(twins: np.ndarray, kept: np.ndarray) -> np.ndarray:
    """Renumbered for the clusters that are kept. One whose twin is gone is its own."""
    twins = np.where(kept[twins], twins, np.arange(len(twins)))[kept]
    return (np.cumsum(kept, dtype=np.int32) - 1)[twins]


def options(state: State, search: Search) -> tuple[np.ndarray, np.ndarray]:
    """For each node its own cluster and some others (-1 for none), and their costs in nats."""
    n, lead = len(state.labels), search.leads(replace(state, lead=None))
    shape = n, _option_count(state.graph) + 2
    out = np.full(shape, -1, np.int32), np.full(shape, np.inf, np.float32)
    out[0][:, 0], out[1][:, 0] = state.labels, 0
    Sweeps(state, search).look(np.flatnonzero(lead < SURE).astype(np.int32), lead, 0.0, 0, out)
    return out


def _option_count(graph: HalfEdges) -> int:
    return min(max(OPTIONS_WORK // (graph.n_half_edges + 1), OPTIONS[0]), OPTIONS[1])


def _two_passes(run: Sweeps, lead: np.ndarray, temperature: float) -> int:
    rng = run.search.rng
    seed, nodes = int(rng.integers(2**62)), np.flatnonzero(lead < SURE).astype(np.int32)
    run.look(nodes, lead, temperature, seed)
    return run.move(rng.permutation(nodes[lead[nodes] < 0]), lead, temperature, seed)


@inlined
def _cluster_term(
    prior: Prior, live: Live, scratch: Scratch, opposite: Ints, s: int, c: int, sign: float
) -> float:
    """Cluster s's ``cluster_term`` once the tallied node has joined (1) or left (-1)."""
    back, width = opposite[c], len(opposite)
    joined = scratch.tally[s * width + c] + scratch.tally[s * width + back]
    return cluster_term(
        live.inside[s, c] + sign * joined,
        live.outside[s, c] + sign * (scratch.ends[c] - joined),
        live.outside[s, back] + sign * (scratch.ends[back] - joined),
        live.loops[s, c] + sign * node_loops(scratch.ends, c, opposite),
        prior.margin[s, c], prior.margin[s, back], c == back, prior.stay, c,
    )  # fmt: skip


@helper
def _total_change(ends: float, more: int, weight: float, mutual: bool) -> float:
    if more * more > 0.01 * ends:
        return total_term(ends + more, weight, mutual) - total_term(ends, weight, mutual)
    middle = ends + more / 2  # the midpoint rule, right to 10⁻⁵
    return math.log(middle / (middle + weight)) * more / (1 + mutual)


@inlined
def _cost(
    prior: Prior, live: Live, scratch: Scratch, opposite: Ints, n_seen: int, own: int, s: int
) -> float:
    """The length with the tallied node in s, less a constant: that with it in no cluster."""
    width, tally, others = len(opposite), scratch.tally, live.sizes[s] - (s == own)
    cost, product = 0.0, others if others else prior.concentration
    for c in range(width):
        back = opposite[c]
        if c <= back and scratch.ends[c] + scratch.ends[back] > 0:
            sign = -1.0 if s == own else 1.0
            cost += sign * (
                _cluster_term(prior, live, scratch, opposite, s, c, sign) - live.terms[s, c]
            )
            freed = tally[own * width + c] + tally[own * width + back]
            freed -= tally[s * width + c] + tally[s * width + back]
            if freed:
                cost += _total_change(live.between[c], freed, prior.total[c], c == back)
    for i in range(n_seen):
        place = np.uint32(scratch.seen[i])
        t, c = long(place // np.uint32(width)), long(place % np.uint32(width))
        if t == s:
            continue
        slot, ends = find(live.block_pairs.keys, pair_key(s, t, c, opposite)), tally[place]
        if live.block_pairs.keys[slot] == EMPTY:
            weight = pair_alpha(prior, s, t, c, opposite)
        else:
            mine = ends if s == own else tally[s * width + opposite[c]] if t == own else 0
            weight = live.block_pairs.values[slot, 0] - mine + live.block_pairs.values[slot, 1]
        if ends > 4:
            cost -= log_rising(weight, np.float64(ends))
        else:
            for step in range(ends):
                product *= weight + step
            if not 1e-150 < product < 1e150:
                cost, product = cost - math.log(product), 1.0
    return cost - math.log(product)


@inlined
def _shift(
    prior: Prior, live: Live, scratch: Scratch, opposite: Ints, n_seen: int, s: int, sign: float
) -> None:
    """Let the tallied node join (1) or leave (-1) cluster s."""
    width, tally, block_pairs = len(opposite), scratch.tally, live.block_pairs
    for c in range(width):
        if c <= opposite[c] and scratch.ends[c] + scratch.ends[opposite[c]] > 0:
            live.terms[s, c] = _cluster_term(prior, live, scratch, opposite, s, c, sign)
    for c in range(width):
        joined = tally[s * width + c] + tally[s * width + opposite[c]]
        live.inside[s, c] += sign * joined
        live.outside[s, c] += sign * (scratch.ends[c] - joined)
        live.loops[s, c] += sign * node_loops(scratch.ends, c, opposite)
        live.between[c] -= sign * joined
    live.sizes[s] += int(sign)
    for i in range(n_seen):
        t, c = scratch.seen[i] // width, scratch.seen[i] % width
        if t != s:
            key = pair_key(s, t, c, opposite)
            slot = find(block_pairs.keys, key)
            if block_pairs.keys[slot] == EMPTY:
                block_pairs.keys[slot], block_pairs.values[slot, 0] = key, 0.0
                block_pairs.values[slot, 1] = pair_alpha(prior, s, t, c, opposite)
                live.left[0] -= 1
            block_pairs.values[slot, 0] += sign * tally[scratch.seen[i]]


@kernel
def _sweep(
    graph: HalfEdges,
    prior: Prior,
    live: Live,
    hints: Hints,
    scratch: Scratch,
    nodes: Ints,
    lead: Singles,
    temperature: float,
    seed: int,
    move: bool,
    listed: IntRows,
    costs: SingleRows,
) -> tuple[int, int]:
    """How many nodes moved, and the work done."""
    opposite, moved, work = graph.opposite, 0, 0
    for i in range(len(nodes)):
        fetch_rows(graph, nodes, i)
        node = long(nodes[i])
        own = long(live.labels[node])
        n_seen = tally_row(graph, live.labels, node, scratch.tally, scratch.seen, long(0))
        best, lowest, second = own, np.inf, np.inf
        n_options = propose(hints, scratch, n_seen, own, live.sizes[own], not len(hints.vote))
        if n_options > 1:
            count_ends(graph, node, scratch.ends)
        else:
            lowest, second, n_options = 0.0, scratch.scores[0] if hints.twin[own] != own else 1e9, 0
        for j in range(n_options):
            s = long(scratch.options[j])
            if live.sizes[s]:
                cost = _cost(prior, live, scratch, opposite, n_seen, own, s)
                if len(listed):
                    listed[node, j], costs[node, j] = s, cost
                if temperature:
                    cost += temperature * math.log(-math.log(uniform(seed, node, s)))
                if cost < lowest - 1e-9:
                    best, lowest, second = s, cost, lowest
                else:
                    second = min(second, cost)
        last = live.sizes[own] == 1
        lead[node] = min(second - lowest, 1e9) if best == own or move else -1.0
        if move and best != own and not (last and live.left[1] <= 0):
            if live.left[0] < n_seen:
                return -1, work
            for j in range(2):
                _shift(prior, live, scratch, opposite, n_seen, best if j else own, 2.0 * j - 1)
            live.labels[node] = best
            live.left[1] -= last
            moved += 1
            for end in range(graph.start[node], graph.start[node + 1]):
                lead[graph.neighbour[end]] -= SHAKEN
        for j in range(n_seen):
            scratch.tally[np.uint32(scratch.seen[j])] = 0
        work += (graph.start[node + 1] - graph.start[node]) // 4 + (n_options + 1) * (n_seen + 8)
    return moved, work
