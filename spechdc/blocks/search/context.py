"""What all sweeps of one search share: its random stream, its constraints and its budget."""

from dataclasses import dataclass, field

import numpy as np

from spechdc.blocks.edges import HalfEdges
from spechdc.blocks.model.state import State

CALL = 12_000  # what a step costs, however small
LEAST_WORK = 45e6  # about two seconds
WORK_PER_END = 55


@dataclass
class Budget:
    """Work in cells looked up, not in seconds, so that a seed gives one tree anywhere."""

    left: float

    @classmethod
    def of(cls, graph: HalfEdges, share: float = 1.0) -> "Budget":
        """A share of what the search on a graph may spend."""
        return cls(share * max(LEAST_WORK, WORK_PER_END * graph.n_half_edges))


@dataclass(frozen=True)
class Search:
    """At least ``fewest`` clusters remain. ``fixed`` nodes never move, and nodes on
    different sides of a ``constraint``, which numbers each node's side, never share a cluster.
    ``points`` are the vertices' telling features."""

    rng: np.random.Generator
    budget: Budget = field(default_factory=lambda: Budget(np.inf))
    fewest: int = 1
    constraint: np.ndarray | None = None
    fixed: np.ndarray | None = None
    points: np.ndarray | None = None

    def spend(self, work: float) -> None:
        self.budget.left -= work + CALL

    def spare(self, state: State) -> int:
        return state.k - self.fewest

    def sides(self, state: State) -> np.ndarray:
        """Each cluster's side of the fence."""
        sides = np.zeros(state.k, np.int32)
        if self.constraint is not None:
            sides[state.labels] = self.constraint
        return sides

    def leads(self, state: State) -> np.ndarray:
        """By how much each node's cluster is known to be its best, before any sweep."""
        lead = np.zeros(len(state.labels), np.float32) if state.lead is None else state.lead.copy()
        if self.fixed is not None:
            lead[self.fixed] = np.inf
        return lead
