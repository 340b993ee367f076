"""Few clusters that are hard to detect: the search over beliefs, where hard labels are unsure."""

from functools import cached_property

import numpy as np
from scipy.special import xlogy

from spechdc.blocks.beliefs.non_backtracking import non_backtracking_points, non_backtracking_work
from spechdc.blocks.beliefs.propagation import Beliefs, Propagation, soft, sweep_work
from spechdc.blocks.graph.block_graph import BlockGraph
from spechdc.blocks.state import Run
from spechdc.spectral.kmeans import kmeans
from spechdc.threads import thread_map

LEAST_BELIEF_WORK = 45e6
WORK_PER_HALF_EDGE = 130
TRIAL_SWEEPS = 12
FINAL_SWEEPS = 120
CLEAR_LOSS = 0.05  # of the evidence: once a merge loses this, no fewer clusters are tried
UNSETTLED = 0.01  # how far the evidence of a short run may be off
MOST_CLUSTERS = 24  # beliefs take N×k numbers, and messages k for each half-edge
MOST_NUMBERS = 160_000_000
LEAST_MEMBERS = 10  # in smaller clusters short cycles mislead the messages


class BeliefSearch:
    """Belief propagation on one graph, with a budget of its own."""

    def __init__(
        self, graph: BlockGraph, run: Run, share: float, points: np.ndarray | None
    ) -> None:
        self.nodes, self.graph, self.points = graph, graph.edges, points
        work = max(LEAST_BELIEF_WORK, WORK_PER_HALF_EDGE * graph.edges.n_half_edges)
        self.run, self.left = run, share * work

    @cached_property
    def propagation(self) -> Propagation:
        return Propagation(self.graph, self.points)

    def can_hold(self, k: int) -> bool:
        """Beliefs see the dyads alone, so they are not used where the values say something."""
        fits = k <= MOST_CLUSTERS and self.graph.n_half_edges * (k + -k % 8) <= MOST_NUMBERS
        return (
            fits and self.graph.n_nodes >= LEAST_MEMBERS * k and not len(self.nodes.values.family)
        )

    def is_cheap(self, k: int) -> bool:
        """Whether a short run fits a small graph's budget, and so is worth even a small gain."""
        return 2 * TRIAL_SWEEPS * sweep_work(self.graph, k) <= LEAST_BELIEF_WORK

    def polish(self, start: np.ndarray, allowed: np.ndarray | None = None) -> Beliefs:
        return self._fits([start], FINAL_SWEEPS, allowed)[0]

    def shortest(self, hard: np.ndarray) -> Beliefs | None:
        """With any number of clusters, from points and a partition; None if neither has any."""
        partitions = self._from_points() + [hard] * bool(hard.any())
        if not partitions:
            return None
        starts = [soft(labels, labels.max() + 1) for labels in partitions]
        fit = best = min(self._fits(starts, 4 * TRIAL_SWEEPS), key=lambda fit: fit.length)
        while fit.k > 2 and (
            best.length > 0 or fit.length < best.length + CLEAR_LOSS * best.evidence
        ):
            fit = self._fits([merged(fit, min(fit.k - 1, cheap_count(fit)))], 2 * TRIAL_SWEEPS)[0]
            best = fit if fit.length < best.length + UNSETTLED * abs(best.evidence) else best
        return self.polish(best.beliefs)

    def _from_points(self) -> list[np.ndarray]:
        """k-means on what the walks found, and on the features."""
        self._spend(non_backtracking_work(self.graph))
        found = non_backtracking_points(self.graph, self.run.rng)
        views = np.hstack(found) if found else None, self.points
        wide = found and found[0].shape[1] >= 6 and self.can_hold(16)
        k = min(16 if wide else 8, self.graph.n_nodes // 2)
        return [kmeans(view, k, self.run.rng, n_starts=2) for view in views if view is not None]

    def _spend(self, work: float) -> None:
        self.left -= work
        self.run.spend(work)

    def _fits(
        self, starts: list[np.ndarray], sweeps: int, allowed: np.ndarray | None = None
    ) -> list[Beliefs]:
        work, propagation = sweep_work(self.graph, starts[0].shape[1]), self.propagation
        sweeps = int(min(sweeps, max(TRIAL_SWEEPS, self.left / work)))
        fits = thread_map(lambda start: propagation.fit(start, sweeps, allowed), starts)
        self._spend(work * sum(fit.sweeps for fit in fits) / min(len(fits), 2))
        return fits


def merged(fit: Beliefs, k: int) -> np.ndarray:
    """The fit's beliefs after greedy merges down to ``k`` clusters."""
    pairs, mapping = fit.pairs, np.eye(fit.k, dtype=np.float32)
    while pairs.shape[1] > k:
        pairs, step = join(pairs, *divmod(int(merge_losses(pairs).argmin()), pairs.shape[1]))
        mapping = mapping @ step
    return fit.beliefs @ mapping


def cheap_count(fit: Beliefs) -> int:
    """The clusters left after the merges that lose less than their affinities cost."""
    pairs = fit.pairs
    while (k := pairs.shape[1]) > max(2, fit.k // 2):
        losses = merge_losses(pairs)
        if losses.min() > (fit.length + fit.evidence) / fit.k:
            break
        pairs = join(pairs, *divmod(int(losses.argmin()), k))[0]
    return k


def merge_losses(pairs: np.ndarray) -> np.ndarray:
    """The log-likelihood lost by joining each two clusters, with infinity on the diagonal.

    Clusters are compared by their whole rows, over all edge types, so a difference in how much they
    send and receive counts too.
    """
    k = pairs.shape[1]

    def entropy(counts: np.ndarray) -> np.ndarray:
        return xlogy(counts, counts)

    def pooling(*parts: np.ndarray) -> np.ndarray:
        return entropy(np.sum(parts, axis=0)) - sum(entropy(part) for part in parts)

    own, degree = np.einsum("crr->cr", pairs), pairs.sum(axis=(0, 2))
    losses = np.empty((k, k))
    for r in range(k):
        rows = pooling(*np.broadcast_arrays(pairs[:, r, None, :], pairs))  # edge type, s, column
        outside = rows.sum(axis=2) - rows[:, :, r] - np.einsum("css->cs", rows)
        corner = np.broadcast_arrays(own[:, r, None], own, pairs[:, r, :], pairs[:, :, r])
        gain = (outside + pooling(*corner) / 2).sum(axis=0)
        losses[r] = pooling(np.full(k, degree[r]), degree) - gain
    np.fill_diagonal(losses, np.inf)
    return losses


def join(pairs: np.ndarray, r: int, s: int) -> tuple[np.ndarray, np.ndarray]:
    """The counts with s merged into r, and the k×(k−1) matrix that maps old clusters to new."""
    mapping = np.eye(pairs.shape[1], dtype=np.float32)
    mapping[s, r] = 1
    mapping = np.delete(mapping, s, axis=1)
    return mapping.T @ pairs @ mapping, mapping
