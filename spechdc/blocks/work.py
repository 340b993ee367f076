"""What all sweeps of one search share: its random stream, its constraints and its budget."""

from dataclasses import dataclass, field, replace

import numpy as np

from spechdc.blocks.state import State

CALL = 10_000  # what a step costs, however small


@dataclass
class Budget:
    """Work in cells looked up, not in seconds, so that a seed gives one tree anywhere."""

    left: float


@dataclass(frozen=True)
class Search:
    """At least ``fewest`` clusters remain. ``pinned`` nodes never move, and if ``fenced`` no node
    leaves its cluster's parent."""

    rng: np.random.Generator
    budget: Budget = field(default_factory=lambda: Budget(np.inf))
    fewest: int = 1
    fenced: bool = False
    pinned: np.ndarray | None = None

    def free(self, fewest: int = 1) -> "Search":
        """For another graph, from the same stream and budget."""
        return replace(self, fewest=fewest, fenced=False, pinned=None)

    def spend(self, work: float) -> None:
        self.budget.left -= work + CALL

    def spare(self, state: State) -> int:
        return state.k - self.fewest

    def fence(self, state: State) -> np.ndarray:
        return state.parents if self.fenced else np.zeros(state.k, np.int32)

    def leads(self, state: State) -> np.ndarray:
        """By how much each node's cluster is known to be its best, before any sweep."""
        lead = np.zeros(len(state.labels), np.float32) if state.lead is None else state.lead.copy()
        if self.pinned is not None:
            lead[self.pinned] = np.inf
        return lead
