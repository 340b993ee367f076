"""Few clusters that are hard to detect: the search over beliefs, where hard labels are unsure."""

from functools import cached_property

import numpy as np
from scipy.special import xlogy

from spechdc.blocks.pairs import Pairs
from spechdc.blocks.propagation import Fit, Propagation, soft, sweep_work
from spechdc.blocks.splits import halve
from spechdc.blocks.state import flat
from spechdc.blocks.work import Search
from spechdc.threads import thread_map

TRIAL_SWEEPS = 12
FINAL_SWEEPS = 150
MOST = 24  # clusters; beliefs take N×k numbers, and messages k for each end
MOST_NUMBERS = 160_000_000


class Faint:
    """Belief propagation on one graph, from the search's budget."""

    def __init__(self, graph: Pairs, search: Search) -> None:
        self.graph, self.search = graph, search

    @cached_property
    def propagation(self) -> Propagation:
        return Propagation(self.graph)

    def can_hold(self, k: int) -> bool:
        return k <= MOST and self.graph.n_ends * (k + -k % 8) <= MOST_NUMBERS

    def polish(self, start: np.ndarray, allowed: np.ndarray | None = None) -> Fit:
        return self._fits([start], FINAL_SWEEPS, allowed)[0]

    def best(self, partitions: list[np.ndarray], k: int) -> Fit:
        """With k clusters: a short run from each partition, a long one from the best, and then
        splits and merges while they help."""
        trials = self._fits([soft(labels, k) for labels in partitions], TRIAL_SWEEPS)
        trials.sort(key=lambda fit: -fit.evidence)
        fit = self.polish(trials[0].beliefs)
        for by_flow in False, True, False:
            if not self.can_hold(2 * k) or not self._affords(2 * k, 3 * TRIAL_SWEEPS):
                break
            other = self.polish(merged(self._halved(fit, by_flow), k))
            if other.evidence > fit.evidence + 1:
                fit = other
            elif by_flow:
                break
        return fit

    def shortest(self, partitions: list[np.ndarray]) -> Fit:
        """With any number of clusters: the best of the partitions, merged while that pays."""
        starts = [soft(labels, labels.max() + 1) for labels in partitions]
        best = min(self._fits(starts, 2 * TRIAL_SWEEPS), key=lambda fit: fit.length)
        fit = best
        while fit.k > 2 and (best.length > 0 or fit.k >= best.k - 1):
            k = min(fit.k - 1, max(cheap_count(fit), (fit.k + 1) // 2))
            fit = self._fits([merged(fit, k)], TRIAL_SWEEPS)[0]
            best = min(fit, best, key=lambda fit: fit.length)
        return self.polish(best.beliefs) if best.length < 0 else best

    def _halved(self, fit: Fit, by_flow: bool) -> Fit:
        state = flat(self.graph, fit.labels)
        side = halve(state, self.search.free(2 * fit.k), by_flow)[0].labels >= state.k
        halves = fit.beliefs[:, :, None] * soft(side, 2)[:, None, :]
        return self._fits([halves.reshape(len(side), -1)], 2 * TRIAL_SWEEPS)[0]

    def _affords(self, k: int, sweeps: int) -> bool:
        return self.search.budget.left > sweeps * sweep_work(self.graph, k)

    def _fits(
        self, starts: list[np.ndarray], sweeps: int, allowed: np.ndarray | None = None
    ) -> list[Fit]:
        work, propagation = sweep_work(self.graph, starts[0].shape[1]), self.propagation
        sweeps = int(min(sweeps, max(TRIAL_SWEEPS, self.search.budget.left / work)))
        fits = thread_map(lambda start: propagation.fit(start, sweeps, allowed), starts)
        self.search.spend(work * sum(fit.sweeps for fit in fits) / min(len(fits), 2))
        return fits


def merged(fit: Fit, k: int) -> np.ndarray:
    """The fit's beliefs after greedy merges down to ``k`` clusters."""
    pairs, mapping = fit.pairs, np.eye(fit.k, dtype=np.float32)
    while pairs.shape[1] > k:
        pairs, step = join(pairs, *divmod(int(merge_losses(pairs).argmin()), pairs.shape[1]))
        mapping = mapping @ step
    return fit.beliefs @ mapping


def cheap_count(fit: Fit) -> int:
    """The clusters left after the merges that lose less than their affinities cost."""
    pairs = fit.pairs
    while (k := pairs.shape[1]) > 2:
        losses = merge_losses(pairs)
        if losses.min() > (fit.length + fit.evidence) / fit.k:
            break
        pairs = join(pairs, *divmod(int(losses.argmin()), k))[0]
    return k


def merge_losses(pairs: np.ndarray) -> np.ndarray:
    """The log-likelihood lost by joining each two clusters, with infinity on the diagonal.

    Clusters are compared by their whole rows, over all channels, so a difference in how much they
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
        rows = pooling(*np.broadcast_arrays(pairs[:, r, None, :], pairs))  # channel, s, column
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
