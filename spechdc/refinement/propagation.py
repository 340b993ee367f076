"""Fitting a degree-corrected directed block model, with its affinities re-estimated every sweep.

In channel c, clusters r and s have the affinity ω = observed pairs / pairs expected from degrees.
Belief propagation passes a message along each side of each pair. Mean-field updates use the
vertices' own beliefs instead: far cheaper, and as good once a vertex has many informative edges.
"""

import logging
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.special import xlogy

from spechdc.refinement.balance import Balance
from spechdc.refinement.channels import Channels
from spechdc.spectral.embedding import LARGE
from spechdc.threads import inner, map_rows

log = logging.getLogger(__name__)

FORBIDDEN = -1e9
PSEUDO_COUNT = 0.5


@dataclass(frozen=True)
class Fit:
    """Beliefs (N×k), the expected pairs between clusters (channel×k×k), and the evidence.

    The evidence is the log of how much likelier the edges are, given every vertex's degrees, than
    in a random graph with those degrees.
    """

    beliefs: np.ndarray
    pairs: np.ndarray
    evidence: float

    @property
    def labels(self) -> np.ndarray:
        return self.beliefs.argmax(axis=1)


def wants_messages(channels: Channels, k: int) -> bool:
    """Whether edge messages are affordable. They are worth more where the graph is sparse."""
    is_sparse = channels.n_pairs <= 25 * channels.n_vertices
    return channels.n_pairs * k <= (2_000_000 if is_sparse else 200_000)


def propagate(
    channels: Channels,
    start: np.ndarray,
    sweeps: int,
    *,
    allowed: np.ndarray | None = None,
    messages: bool | None = None,
) -> Fit:
    """Improve the beliefs ``start`` for up to ``sweeps`` sweeps.

    ``allowed`` (N×k, boolean) confines vertices to some clusters: one for a known label, or the
    children of their parent.
    """
    if messages is None:
        messages = wants_messages(channels, start.shape[1])
    barrier = None if allowed is None else np.where(allowed, 0, FORBIDDEN).astype(np.float32)
    beliefs = start.astype(np.float32)
    if allowed is not None:
        beliefs = normalised((beliefs + 1e-6) * allowed)
    engine = (_Messages if messages else _MeanField)(channels, beliefs)
    balance = Balance(channels)
    for sweep in range(sweeps):
        sizes = np.ones(len(beliefs), np.float32) @ beliefs + PSEUDO_COUNT
        prior = balance.update(beliefs)
        prior += np.log(sizes / sizes.sum())
        confined = prior if barrier is None else prior + barrier
        previous, beliefs = beliefs, engine.sweep(beliefs, confined)
        change = float(np.abs(beliefs - previous).sum()) / len(beliefs)
        if len(beliefs) >= LARGE and sweeps > 3:
            log.info("block model: sweep %d, mean change %.4f", sweep + 1, change)
        if sweep >= 2 and change < engine.tolerance:
            break
    evidence = engine.evidence(beliefs, prior) - float(softmax(prior).sum(dtype=float))
    return Fit(beliefs, engine.pairs, evidence)


def softmax(logits: np.ndarray) -> np.ndarray:
    """Turn rows of logits into probabilities in place; return each row's log normaliser."""

    def part(rows: slice) -> np.ndarray:
        block = logits[rows]
        top = np.ascontiguousarray(block.T).max(axis=0)
        block -= top[:, None]
        np.maximum(block, -60, out=block, where=block > FORBIDDEN / 2)  # no slow denormals
        np.exp(block, out=block)
        total = block @ np.ones(block.shape[1], block.dtype)
        block /= total[:, None]
        return top + np.log(total)

    return np.concatenate(map_rows(part, len(logits)))


def affinities(pairs: np.ndarray) -> np.ndarray:
    """Observed over expected pairs, for each channel, drawn toward 1 where counts are small."""
    totals = pairs.sum(axis=(1, 2), keepdims=True)
    expected = pairs.sum(axis=2, keepdims=True) * pairs.sum(axis=1, keepdims=True) / totals
    return ((pairs + PSEUDO_COUNT) / (expected + PSEUDO_COUNT)).astype(np.float32)


def normalised(rows: np.ndarray) -> np.ndarray:
    """Scale each row to sum to 1, in place."""
    rows /= (rows @ np.ones(rows.shape[1], rows.dtype))[:, None]
    return rows


class _MeanField:
    tolerance = 1e-3

    def __init__(self, channels: Channels, beliefs: np.ndarray) -> None:
        self.channels = channels
        self.inertia, self.last_step = 0.0, np.zeros_like(beliefs)
        self._count(beliefs)

    def _count(self, beliefs: np.ndarray) -> None:
        self.around = np.hstack([product @ beliefs for product in self.channels.products])
        k = beliefs.shape[1]
        self.pairs = inner(beliefs, self.around).reshape(k, -1, k).transpose(1, 0, 2)

    def sweep(self, beliefs: np.ndarray, prior: np.ndarray) -> np.ndarray:
        weights = np.vstack(np.log(affinities(self.pairs)).transpose(0, 2, 1))
        fresh = self.around @ weights
        fresh += prior
        softmax(fresh)
        step = fresh - beliefs
        if np.vdot(step, self.last_step) < -0.3 * np.vdot(step, step):
            self.inertia = 0.5  # updating all vertices at once has begun to oscillate
        fresh -= self.inertia * step
        self.last_step = step
        self._count(fresh)
        return fresh

    def evidence(self, beliefs: np.ndarray, prior: np.ndarray) -> float:
        edges = np.vdot(self.pairs, np.log(affinities(self.pairs))) / 2
        return float(edges + (beliefs * prior - xlogy(beliefs, beliefs)).sum(dtype=float))


class _Messages:
    tolerance = 5e-4
    inertia = 0.3

    def __init__(self, channels: Channels, beliefs: np.ndarray) -> None:
        self.channels = channels
        bounds = np.r_[0, np.cumsum(channels.counts)]
        self.spans = [slice(a, b) for a, b in zip(bounds[:-1], bounds[1:], strict=True)]
        self.vertex, neighbour = (np.concatenate(side) for side in zip(*channels.ends, strict=True))
        places = np.arange(bounds[-1])
        self.reverse = np.concatenate([
            np.roll(places[self.spans[mate]], channels.counts[c] // 2 * (mate == c))
            for c, mate in enumerate(channels.mate)
        ])  # fmt: skip
        self.collect = sparse.csr_array(
            (np.ones(len(places), np.float32), (self.vertex, places)), (len(beliefs), len(places))
        )
        # Row e of `heard` is the neighbour's belief without this vertex; `told` is the converse.
        self.told, self.heard = beliefs[self.vertex], beliefs[neighbour]
        self.pairs = np.stack([self.told[s].T @ self.heard[s] for s in self.spans]).astype(float)
        self.bethe = 0.0

    def sweep(self, beliefs: np.ndarray, prior: np.ndarray) -> np.ndarray:
        omega, ones = affinities(self.pairs), np.ones(beliefs.shape[1], np.float32)
        factors = np.empty_like(self.heard)
        crowding = np.empty((len(omega), len(ones)), np.float32)
        self.bethe = 0.0
        for c, span in enumerate(self.spans):
            told, heard, count = self.told[span], self.heard[span], self.channels.counts[c]
            np.matmul(heard, omega[c].T, out=factors[span])
            fit = (told * factors[span]) @ ones
            self.pairs[c] = omega[c] * ((told / fit[:, None]).T @ heard)
            # The pairs that are not joined act as a field against clusters that expect too many.
            average = np.full(count, 1 / count, np.float32)
            crowding[c] = average @ factors[span] - 1
            self.bethe += (
                count * (average @ told) @ crowding[c] - np.log(fit).sum(dtype=float)
            ) / 2
        fresh = self.collect @ np.log(factors)
        fresh += prior - self.channels.degrees @ crowding
        self.bethe += softmax(fresh).sum(dtype=float)
        told = normalised(np.divide(fresh.take(self.vertex, axis=0), factors, out=factors))
        told *= 1 - self.inertia
        self.told *= self.inertia
        self.told += told
        self.heard = self.told.take(self.reverse, axis=0)
        return fresh

    def evidence(self, beliefs: np.ndarray, prior: np.ndarray) -> float:
        return float(self.bethe)
