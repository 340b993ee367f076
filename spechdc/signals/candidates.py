"""The estimates that the adaptive denoiser weighs, for one tree and one set of seen vertices."""

from functools import cached_property

import numpy as np

from spechdc.clustering.hierarchy import Hierarchy
from spechdc.graphs.digraph import links_of
from spechdc.signals.knots import DIRECTIONS
from spechdc.signals.multilevel import Multilevel
from spechdc.signals.smoothers import cluster_means, tikhonov, walks

STRENGTHS = np.array([0.1, 0.3, 1, 3, 10, 30, 100, 1000])
WALK_STEPS = (1, 2, 4, 8, 16)
WALK_STEPS_IN_CLUSTERS = (2, 6)


class Candidates:
    """Signals are N×S, centred, and 0 where not seen. ``splines`` maps an order to its ladders."""

    def __init__(self, tree: Hierarchy, splines: dict[int, Multilevel], seen: np.ndarray) -> None:
        self.tree, self.splines, self.seen = tree, splines, seen

    def linear(self, values: np.ndarray) -> dict[str, np.ndarray]:
        values, seen, links = values.astype(np.float32), self.seen, links_of(self.tree.graph)
        found = {"mean": np.zeros_like(values), "signal": values}
        for level, labels in enumerate(self.tree.labels, start=1):
            found[f"cluster means, level {level}"] = cluster_means(values, seen, labels)
        filled = self.filled(values)
        for order in self.splines.keys() - {1}:  # order 1 is the cluster means
            for direction in DIRECTIONS:
                levels = self.splines[order].approximations(filled, direction)[:-1]
                for level, estimate in enumerate(levels, start=1):
                    name = f"order {order} spline, level {level}, {direction}"
                    found[name] = estimate.astype(np.float32)
        for strength, estimate in zip(
            STRENGTHS, tikhonov(links, values, seen, STRENGTHS), strict=True
        ):
            found[f"Tikhonov, strength {strength:g}"] = estimate
        for steps, estimate in zip(WALK_STEPS, walks(links, values, seen, WALK_STEPS), strict=True):
            found[f"{steps}-step walk"] = estimate
        base = found["cluster means, level 1"]
        rest = walks(links, (values - base) * seen[:, None], seen, WALK_STEPS_IN_CLUSTERS)
        for steps, estimate in zip(WALK_STEPS_IN_CLUSTERS, rest, strict=True):
            found[f"cluster means and {steps}-step walk"] = base + estimate
        return found

    def thresholded(self, values: np.ndarray, sigma: float) -> dict[str, np.ndarray]:
        """The paper's denoiser, for orders 1 and 2 and from each start level."""
        filled = self.filled(values)
        return {
            f"multilevel, order {order}, from level {level}": estimate.astype(np.float32)
            for order in self.splines.keys() & {1, 2}
            for level, estimate in enumerate(
                self.splines[order].reconstructions(filled, np.array(sigma), "local"), start=1
            )
        }

    def filled(self, values: np.ndarray) -> np.ndarray:
        """The signals with cluster means in their gaps."""
        if self.seen.all():
            return values
        means = cluster_means(values, self.seen, self.tree.labels[-1])
        return np.where(self.seen[:, None], values, means)

    @cached_property
    def probes(self) -> np.ndarray:
        """Centred random signs, whose images estimate traces. A large graph needs few."""
        n = len(self.seen)
        count = int(np.clip(50_000 // n, 1, 64))
        signs = np.random.default_rng(0).choice([-1.0, 1.0], (n, count))
        return (signs - signs[self.seen].mean(axis=0)) * self.seen[:, None]

    @cached_property
    def traces(self) -> dict[str, tuple[float, float]]:
        """For each linear smoother S, the traces of S and of SᵀS over the seen vertices."""
        probes, traces = self.probes[self.seen], {}
        for name, image in self.linear(self.probes).items():
            image = image[self.seen].astype(float)
            traces[name] = np.mean(np.sum(probes * image, 0)), np.mean(np.sum(image**2, 0))
        traces["signal"] = len(probes) - 1.0, len(probes) - 1.0
        for level, labels in enumerate(self.tree.labels, start=1):
            rank = len(np.unique(labels[self.seen])) - 1.0
            traces[f"cluster means, level {level}"] = rank, rank
        return traces
