"""What all steps of one search share: its random stream, its constraints and its budget."""

from dataclasses import dataclass, field

import numpy as np

from spechdc.blocks.model.block_graph import BlockGraph
from spechdc.blocks.model.state import State
from spechdc.blocks.partitions import of_clusters

CALL = 12_000  # what a step costs, however small
LEAST_WORK = 45e6  # about a second
WORK_PER_HALF_EDGE = 55
ROUND_WORK = 3  # for each half-edge: what a sweep or a round takes at the least
RESOLVED = 1.5  # times √N: about the most clusters that a flat model tells apart (Peixoto 2013)
LARGE = 1_000_000  # half-edges, from which one search keeps the cores busy
OBVIOUS = 1.0  # nats saved for each dyad


@dataclass
class Budget:
    """Work in block pairs looked up, not in seconds, so that a seed gives one tree anywhere."""

    left: float
    spent: float = 0.0
    ran_out: bool = False  # while the search was still gaining

    @classmethod
    def of(cls, graph: BlockGraph, share: float = 1.0) -> "Budget":
        """A share of what the search on a graph may spend."""
        return cls(share * max(LEAST_WORK, WORK_PER_HALF_EDGE * graph.n_entries))


@dataclass(frozen=True)
class Search:
    """At least ``fewest`` clusters remain, and ``fixed`` nodes never move. Nodes with different
    ``constraint`` labels never share a cluster; with different ``modes``, not an ancestor either.
    ``points`` are the vertices' projected features. A ``hasty`` search ``skips`` the polishing of
    a large graph's very many obvious clusters."""

    rng: np.random.Generator
    budget: Budget = field(default_factory=lambda: Budget(np.inf))
    fewest: int = 1
    constraint: np.ndarray | None = None
    fixed: np.ndarray | None = None
    points: np.ndarray | None = None
    modes: np.ndarray | None = None
    hasty: bool = False

    def skips(self, state: State) -> bool:
        graph, many = state.graph, self.hasty and state.k > RESOLVED * len(state.labels) ** 0.5
        return many and graph.n_entries > LARGE and -state.length > OBVIOUS * graph.n_entries / 2

    def spend(self, work: float) -> None:
        self.budget.left -= work + CALL
        self.budget.spent += work + CALL

    def constraint_of(self, state: State) -> np.ndarray:
        """Each cluster's constraint label."""
        if self.constraint is None:
            return np.zeros(state.k, np.int32)
        return of_clusters(state.labels, self.constraint).astype(np.int32)

    def modes_of(self, state: State) -> np.ndarray:
        """Each cluster's mode; all 0 in a graph with one."""
        if self.modes is None:
            return np.zeros(state.k, np.int32)
        return of_clusters(state.labels, self.modes)

    def leads(self, state: State) -> np.ndarray:
        """By how much each node's cluster is known to be its best, before any sweep."""
        lead = np.zeros(len(state.labels), np.float32) if state.lead is None else state.lead.copy()
        if self.fixed is not None:
            lead[self.fixed] = np.inf
        return lead
