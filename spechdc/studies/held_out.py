"""Judging a partition without any truth: how well it predicts edges that it was not shown."""

import numpy as np
from scipy import sparse

from spechdc.graphs.coarsening import coarsen
from spechdc.graphs.digraph import Digraph, loopless

SHRINKAGES = 0.3, 1, 3, 10, 30, 300


def hidden_pairs(ends: np.ndarray, seed: int, share: float = 0.1) -> np.ndarray:
    """For each edge (2×m), whether it is of a random share of the joined pairs."""
    keys = ends.min(axis=0).astype(np.int64) * (ends.max() + 1) + ends.max(axis=0)
    pairs, pair = np.unique(keys, return_inverse=True)
    return (np.random.default_rng(seed).random(len(pairs)) < share)[pair]


def hide_edges(graph: Digraph, seed: int = 0) -> tuple[Digraph, np.ndarray]:
    """The unweighted graph without a tenth of its joined pairs, and those pairs' edges (2×m)."""
    ends, n = np.array(loopless(graph).nonzero(), np.int64), graph.n_vertices
    hidden = hidden_pairs(ends, seed)
    seen = sparse.coo_array((np.ones(int(np.sum(~hidden))), tuple(ends[:, ~hidden])), (n, n))
    return Digraph(seen), ends[:, hidden]


def predicted_bits(seen: Digraph, hidden: np.ndarray, labels: np.ndarray) -> float:
    """Bits saved on each hidden edge over the degrees alone, at the best mix of the two."""
    flows, (source, target) = coarsen(seen.adjacency, labels), labels[hidden]
    by_degrees = flows.sum(axis=1)[source] * flows.sum(axis=0)[target]
    lift = flows[source, target] / np.maximum(by_degrees, 1e-300)
    return max(
        float(np.log2(lift + doubt * (1 - lift)).mean()) for doubt in np.geomspace(1e-3, 1, 25)
    )


class ValueBits:
    """Bits that a partition saves on each hidden edge's value: a real number or a category.

    The value is predicted from effects of its sender and its receiver, and then also of their two
    clusters. Each effect is shrunk by the best of a few amounts.
    """

    def __init__(self, ends: np.ndarray, values: np.ndarray, hidden: np.ndarray) -> None:
        self.ends, self.hidden, self.real = ends, hidden, values.dtype.kind == "f"
        self.values = values[:, None] if self.real else np.eye(int(values.max()) + 1)[values * 1]
        self.plain, self.best = min((self._loss([(x, s) for x in ends]), s) for s in SHRINKAGES)

    def __call__(self, labels: np.ndarray) -> float:
        first, second = labels[self.ends].astype(np.int64)
        pair = np.unique(first * (labels.max() + 1) + second, return_inverse=True)[1]
        own = [(end, self.best) for end in self.ends]
        return max(self.plain - min(self._loss([(pair, s), *own]) for s in SHRINKAGES), 0)

    def _loss(self, effects: list[tuple[np.ndarray, float]]) -> float:
        y, seen = self.values, np.flatnonzero(~self.hidden)
        guess = np.tile(y[seen].mean(axis=0) + 0.5 / len(seen), (len(y), 1))
        shapes = [(group.max() + 1, len(y)) for group, _ in effects]
        sums = [
            sparse.csr_array((np.ones(len(seen)), (group[seen], seen)), shape)
            for (group, _), shape in zip(effects, shapes, strict=True)
        ]
        sizes = [np.full((shape[0], y.shape[1]), 1.0 - self.real) for shape in shapes]
        for _ in range(10):
            for (group, shrinkage), total, size in zip(effects, sums, sizes, strict=True):
                if self.real:
                    step = total @ (y - guess) - shrinkage * size
                    size += (step := step / (total.sum(axis=1)[:, None] + shrinkage))
                    guess += step[group]
                else:
                    size *= (step := (total @ y + shrinkage) / (total @ guess + shrinkage * size))
                    guess *= step[group]
                    guess /= guess.sum(axis=1, keepdims=True)
        if self.real:
            return float(np.log2(np.mean((y - guess)[self.hidden] ** 2)) / 2)
        return float(-np.log2(np.sum(y * guess, axis=1)[self.hidden]).mean())
