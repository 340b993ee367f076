"""Belief propagation for a flat block model, with its affinities re-estimated every sweep.

Near the limit of detection no single partition shortens the description, though the partitions
together do. Beliefs weigh them all. In edge type c, clusters r and s have the affinity ω = observed
pairs / pairs expected from degrees. Mean field uses the vertices' own beliefs instead of a message
along each half-edge: far cheaper, and as good once a vertex has many informative edges.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import logsumexp

from spechdc.blocks.beliefs.balance import Balance, Profiles
from spechdc.blocks.beliefs.sweep import Field, Room, link_ends, update
from spechdc.blocks.graph.edges import HalfEdges
from spechdc.blocks.objective.features import Discriminants
from spechdc.spectral.constraints import normalised, one_hot

FORBIDDEN = -1e9
PSEUDO_PAIRS = 0.5
ENDS_PER_SUM = 200_000  # so that sums in single precision stay exact enough
TOLERANCE = 1e-3
MESSAGES_WORK = 300_000  # for a sweep of `held`; past it, mean field
MOMENTUM = 0.65
FEATURE_SWEEPS = 9  # after which the features are fitted to the beliefs again


@dataclass(frozen=True)
class Beliefs:
    """Beliefs (N×k), the expected pairs between clusters (types×k×k), and the evidence.

    The evidence is the log of how much likelier the edges are, given every vertex's degrees, than
    in a random graph with those degrees.
    """

    beliefs: np.ndarray
    pairs: np.ndarray
    evidence: float
    sweeps: int

    @property
    def k(self) -> int:
        return self.beliefs.shape[1]

    @property
    def labels(self) -> np.ndarray:
        return self.beliefs.argmax(axis=1).astype(np.int32)

    @property
    def length(self) -> float:
        """The description length, summed over all partitions rather than for one: half the log of
        each affinity's count, less the evidence."""
        totals = self.pairs.sum(axis=(1, 2))
        cost = float(np.log1p(_expected(self.pairs)).sum() - np.log1p(totals).sum()) / 2
        return cost / 2 - self.evidence  # each affinity stands in two edge types


class Propagation:
    """What all fits to one graph share. ``points`` are the vertices' telling features."""

    def __init__(self, graph: HalfEdges, points: np.ndarray | None = None) -> None:
        self.graph, self.points, self.profiles = graph, points, Profiles(graph)
        self.reverse = np.empty(graph.n_half_edges, np.int32)
        link_ends(graph, graph.start.copy(), self.reverse)

    def fit(
        self,
        start: np.ndarray,
        sweeps: int,
        allowed: np.ndarray | None = None,
        messages: bool = True,
    ) -> Beliefs:
        """Improve the beliefs ``start``. ``allowed`` (N×k) confines vertices to some clusters."""
        (n, k), width = start.shape, len(self.graph.opposite)
        field, balance = self._field(start, allowed, messages), Balance(self.profiles)
        beliefs, longest = field.beliefs[:, :k], max(width, int(np.diff(self.graph.start).max()))
        rows = (np.zeros((m, field.beliefs.shape[1]), np.float32) for m in (longest, width, 1))
        room = Room(*rows, *np.empty((2, k)))
        pairs, evidence = self._sweep(field, room, k, True)[0], 0.0
        walls = field.barrier.copy()
        for sweep in range(sweeps):
            if sweep < 3 or sweep % 3 == 0:
                field.prior[:] = balance.update(beliefs)
                if self.points is not None:
                    if sweep % FEATURE_SWEEPS == 0:
                        lifts = Discriminants(self.points, beliefs).lifts(beliefs)
                    scale = logsumexp(field.prior[field.which] + lifts, axis=1, keepdims=True)
                    field.barrier[:] = walls + lifts - scale
            wanted = np.log((pairs + PSEUDO_PAIRS) / (_expected(pairs) + PSEUDO_PAIRS))
            if sweep < 3:
                logs, step = wanted, np.zeros_like(wanted)
            else:  # where clusters are faint an estimate moves little, so steps carry on
                step = wanted - logs + MOMENTUM * np.clip(step, -0.1, 0.1) * messages
                logs = logs + step
            omega = np.exp(logs)
            field.omega[:, :k] = np.vstack((omega if messages else logs).swapaxes(1, 2))
            pairs, evidence, change = self._sweep(field, room, k, False)
            if messages:
                pairs, mass = pairs * omega, field.mass[:, :k].astype(float)
                external_field = (
                    np.einsum("cr,crs,cs->c", mass, omega, mass[self.graph.opposite]) - 1
                )
                evidence += external_field @ self.profiles.totals / 2
            pairs = (pairs + pairs[self.graph.opposite].swapaxes(1, 2)) / 2
            if sweep >= 2 and change < TOLERANCE * n:
                break
        return Beliefs(beliefs.copy(), pairs, float(evidence), sweep + 1)

    def held(self, start: np.ndarray, allowed: np.ndarray, sweeps: int) -> np.ndarray:
        """The beliefs with known vertices held in their classes."""
        messages = sweep_work(self.graph, start.shape[1]) <= MESSAGES_WORK
        return self.fit(start, sweeps, allowed, messages).beliefs

    def _field(self, start: np.ndarray, allowed: np.ndarray | None, messages: bool) -> Field:
        (n, k), width, profiles = start.shape, len(self.graph.opposite), self.profiles
        padded = -(-k // 8) * 8
        beliefs, barrier = np.zeros((n, padded), np.float32), np.empty((0, 0), np.float32)
        beliefs[:, :k] = start if allowed is None else normalised((start + 1e-6) * allowed)
        if allowed is not None:
            barrier = np.where(allowed, 0, FORBIDDEN).astype(np.float32, order="C")
        elif self.points is not None:
            barrier = np.zeros((n, k), np.float32)
        mass = profiles.rows.T @ (profiles.members @ beliefs) / profiles.totals[:, None]
        return Field(
            beliefs,
            beliefs.take(self.graph.neighbour if messages else [], axis=0),
            self.reverse,
            np.zeros((width * k, padded), np.float32),
            np.zeros((width * k, padded), np.float32),
            mass.astype(np.float32),
            1 / profiles.totals,
            np.zeros((len(profiles.rows), k), np.float32),
            profiles.which,
            barrier,
            profiles.rows,
        )

    def _sweep(
        self, field: Field, room: Room, k: int, frozen: bool
    ) -> tuple[np.ndarray, float, float]:
        graph, pairs, sums = self.graph, np.zeros(field.pairs.shape), np.zeros(2)
        cuts = [
            0,
            *np.searchsorted(graph.start, range(ENDS_PER_SUM, graph.n_half_edges, ENDS_PER_SUM)),
        ]
        for first, stop in zip(cuts, [*cuts[1:], graph.n_nodes], strict=True):
            field.pairs[:] = 0
            sums += update(graph, field, room, first, stop, k, frozen)
            pairs += field.pairs
        return pairs[:, :k].reshape(-1, k, k).swapaxes(1, 2), sums[0], sums[1]


def sweep_work(graph: HalfEdges, k: int, messages: bool = True) -> float:
    """About what one sweep takes in the unit of ``Run``."""
    square = k * -(-k // 8) / 25
    if messages:
        return graph.n_half_edges * (1.5 + 1.5 * square) + 10_000
    return (
        graph.n_half_edges * (0.3 + k / 100)
        + graph.n_nodes * (k / 3 + square * len(graph.opposite))
        + 10_000
    )


def soft(labels: np.ndarray, k: int) -> np.ndarray:
    """Beliefs that lean toward a partition without being sure of it."""
    return 0.8 * one_hot(labels, k) + np.float32(0.2 / k)


def _expected(pairs: np.ndarray) -> np.ndarray:
    totals = pairs.sum(axis=(1, 2), keepdims=True)
    return pairs.sum(axis=2, keepdims=True) * pairs.sum(axis=1, keepdims=True) / totals
