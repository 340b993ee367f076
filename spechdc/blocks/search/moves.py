"""Move sweeps: each node goes to the proposed cluster that shortens the description most.

A sweep has two passes. All threads first look at the nodes that are not sure of their cluster,
with the counts frozen. One thread then visits those that would move, looks again and moves them.
So every move is judged on exact counts, and the result does not depend on the thread count.
"""

import math

import numpy as np

from spechdc.blocks.edges import fetch_rows, running_work
from spechdc.blocks.kernels.special import uniform
from spechdc.blocks.model.block_graph import BlockGraph, Tally, clear_tally, fill_tally, new_tally
from spechdc.blocks.model.state import State, relabelled
from spechdc.blocks.model.terms import Ledgers, has_room, move_cost, shift
from spechdc.blocks.search.context import CALL, Search
from spechdc.blocks.search.proposals import Ballot, Proposals, new_ballot, proposals_for, propose
from spechdc.graphs.compiled import IntRows, Ints, Longs, SingleRows, Singles, kernel, long
from spechdc.threads import pieces, thread_map

OPTIONS = 3, 12  # proposed by vote: as many as ALL_OPTIONS allows
ALL_OPTIONS = 450_000  # options times entries
OPTION_WORK = 80  # edges that could be read while one option's logarithms are taken
CLEAR_LEAD = 5.0  # nats by which a node's cluster must lead, for it to be passed over
CALM_LEAD = 0.5  # the same, if no neighbour has moved since it was last found the best
SHAKEN = 1.5  # nats taken off that lead when a neighbour moves
STALE = 0.1  # the share of nodes that may move before the prior is centred again
NO_OPTIONS = np.empty((0, 0), np.int32), np.empty((0, 0), np.float32)


class Sweeps:
    """Sweeps over one state, under its prior."""

    def __init__(self, state: State, search: Search, twins: np.ndarray | None = None) -> None:
        self.state, self.search, self.labels = state, search, state.labels.copy()
        self.ledgers = state.terms.ledgers(state.graph)
        self.spare = np.array([state.k - search.fewest])  # clusters that may be emptied
        self.proposals = proposals_for(state, search.constraint_of(state), search.rng, twins)
        self.calm = np.zeros(len(self.labels), bool)
        self.n_options = _option_count(state.graph) if twins is None else 0
        search.spend(5 * state.blocks.n_entries + CALL)

    def look(
        self, nodes: np.ndarray, lead: np.ndarray, noise: tuple[float, int], out: tuple = NO_OPTIONS
    ) -> None:
        """Set the nodes' ``lead``; given two arrays in ``out``, also their options and costs.
        ``noise`` is a temperature and a seed."""
        graph, count = self.state.graph, 2 + min(self.n_options, self.state.k // 4)
        times = count * (1 + 2 * graph.n_entries // (graph.edges.n_half_edges + 1))
        work = running_work(graph.edges, nodes, OPTION_WORK * count, times)
        parts = thread_map(lambda s: self._run(nodes[s], lead, noise, False, out), pieces(work))
        self.search.spend(sum(done for _, done in parts) * 0.75)

    def move(self, nodes: np.ndarray, lead: np.ndarray, noise: tuple[float, int]) -> int:
        """How many nodes moved, or -1 if a table filled up."""
        moved, done = self._run(nodes, lead, noise, True, NO_OPTIONS)
        self.search.spend(done)
        return moved

    def sweep(self, lead: np.ndarray, temperature: float) -> int:
        rng = self.search.rng
        nodes = ((lead < CLEAR_LEAD) & ~self.calm).nonzero()[0].astype(np.int32)
        noise = temperature, int(rng.integers(2**62))
        self.look(nodes, lead, noise)
        seen = lead.copy()
        moved = self.move(rng.permutation(nodes[lead[nodes] < 0]), lead, noise)
        if not temperature:
            self.calm = (lead == seen) & (lead > CALM_LEAD)
        return moved

    def result(self) -> State:
        self.search.spend(self.state.graph.n_entries / 8 + 3 * self.state.blocks.n_entries)
        return relabelled(self.state, self.labels, self.state.parents)

    def _run(
        self, nodes: np.ndarray, lead: np.ndarray, noise: tuple[float, int], move: bool, out: tuple
    ) -> tuple[int, int]:
        shared = self.state.graph, self.labels, self.ledgers, self.spare, self.proposals
        scratch = new_tally(self.state.blocks), new_ballot(self.state.k, self.n_options)
        return _sweep(*shared, *scratch, nodes, lead, *noise, move, *out)


def sweep_moves(state: State, search: Search, sweeps: int, temperature: float = 0.0) -> State:
    """Up to ``sweeps`` sweeps. At temperature 1 all but the last sample each node's cluster."""
    lead, run, moved = search.leads(state), None, 0
    n = len(lead)
    for sweep in range(sweeps):
        if run is None and state.k == 1:
            break
        run = run or Sweeps(state, search)
        step = run.sweep(lead, temperature if sweep < sweeps - 1 else 0.0)
        moved += n if step < 0 else step
        if step < 0 or (moved > STALE * n and sweep < sweeps - 1):
            state, run, moved = run.result(), None, 0
        if 0 <= step <= n // 2000:
            break
    return (run.result() if run and moved else state).with_lead(lead)


def sort_twins(
    state: State, search: Search, twins: np.ndarray, sweeps: int
) -> tuple[State, np.ndarray]:
    """Sweeps in which a node may only go to its cluster's twin; and the twins that are left."""
    run, lead = Sweeps(state, search, twins), search.leads(state.with_lead(None))
    lead[(twins == np.arange(state.k))[state.labels]] = np.inf
    for _ in range(sweeps):
        if run.sweep(lead, 0.0) <= len(lead) // 200:
            break
    return run.result(), twins_among(twins, run.ledgers.partition.sizes > 0)


def twins_among(twins: np.ndarray, kept: np.ndarray) -> np.ndarray:
    """Renumbered for the clusters that are kept. One whose twin is gone is its own."""
    twins = np.where(kept[twins], twins, np.arange(len(twins)))[kept]
    return (np.cumsum(kept, dtype=np.int32) - 1)[twins]


def options(state: State, search: Search) -> tuple[np.ndarray, np.ndarray]:
    """For each node its own cluster and some others (-1 for none), and their costs in nats."""
    lead = search.leads(state.with_lead(None))
    shape = len(lead), _option_count(state.graph) + 2
    out = np.full(shape, -1, np.int32), np.full(shape, np.inf, np.float32)
    out[0][:, 0], out[1][:, 0] = state.labels, 0
    Sweeps(state, search).look(np.flatnonzero(lead == 0).astype(np.int32), lead, (0.0, 0), out)
    return out


def _option_count(graph: BlockGraph) -> int:
    return min(max(ALL_OPTIONS // (graph.n_entries + 1), OPTIONS[0]), OPTIONS[1])


@kernel
def _sweep(
    graph: BlockGraph,
    labels: Ints,
    ledgers: Ledgers,
    spare: Longs,
    proposals: Proposals,
    tally: Tally,
    ballot: Ballot,
    nodes: Ints,
    lead: Singles,
    temperature: float,
    seed: int,
    move: bool,
    listed: IntRows,
    costs: SingleRows,
) -> tuple[int, int]:
    """How many nodes moved, and the work done."""
    edges, sizes, moved, work = graph.edges, ledgers.partition.sizes, 0, 0
    for i in range(len(nodes)):
        fetch_rows(edges, nodes, i)
        node = long(nodes[i])
        own = long(labels[node])
        fill_tally(tally, graph, labels, node)
        best, lowest, second, share = own, np.inf, np.inf, graph.sizes[node] / sizes[own]
        n_options = propose(proposals, ballot, tally, own, share, not len(proposals.vote))
        if n_options == 1:
            lowest, second, n_options = 0.0, ballot.scores[0], 0
            second = second if proposals.twin[own] != own else 1e9
        for j in range(n_options):
            s = long(ballot.options[j])
            if sizes[s]:
                cost = move_cost(ledgers, graph, tally, node, own, s)
                if len(listed):
                    listed[node, j], costs[node, j] = s, cost
                if temperature:
                    cost += temperature * math.log(-math.log(uniform(seed, node, s)))
                if cost < lowest - 1e-9:
                    best, lowest, second = s, cost, lowest
                else:
                    second = min(second, cost)
        lead[node] = min(second - lowest, 1e9) if best == own or move else -1.0
        if move and best != own and (share < 1 or spare[0] > 0):
            if not has_room(ledgers, tally):
                return -1, work
            for j in range(2):
                shift(ledgers, graph, tally, node, best if j else own, 2.0 * j - 1)
            labels[node] = best
            spare[0] -= share == 1
            moved += 1
            for end in range(edges.start[node], edges.start[node + 1]):
                lead[edges.neighbour[end]] -= SHAKEN
        clear_tally(tally)
        work += (edges.start[node + 1] - edges.start[node]) * (1 + 2 * (tally.n[1] > 0)) // 4
        work += (n_options + 1) * (tally.n[0] + tally.n[1] + 8)
    return moved, work
