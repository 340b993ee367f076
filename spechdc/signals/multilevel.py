"""The multilevel decomposition of a signal, and the paper's denoiser (section V-A)."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from spechdc.signals.knots import DIRECTIONS, Knots
from spechdc.signals.shrinkage import shrink
from spechdc.signals.splines import QuasiInterpolant


@dataclass(frozen=True)
class Decomposition:
    """``approximations[l − 1]`` is the signal at level l, and the last is the signal itself."""

    approximations: np.ndarray

    @property
    def details(self) -> np.ndarray:
        """``details[l − 1]`` is what level l + 1 adds to level l."""
        return np.diff(self.approximations, axis=0)


class Ladder:
    """The quasi-interpolants of every level in one direction. Signals are in tree order."""

    def __init__(self, knots: Knots, direction: str, order: int, measure: str) -> None:
        x = knots.coordinates(direction)
        levels = range(1, len(knots.bounds) + 1)
        self.rungs = [
            QuasiInterpolant(knots.breaks(j, direction), x, order, measure) for j in levels
        ]
        self.cells = [len(bounds) - 1 for bounds in knots.bounds] + [len(x)]

    def approximations(self, values: np.ndarray) -> list[np.ndarray]:
        return [rung(values) for rung in self.rungs] + [values]

    @cached_property
    def variances(self) -> list[np.ndarray]:
        """What each level's approximation keeps of unit white noise, at each vertex."""
        return [rung.covariance(rung) for rung in self.rungs]

    @cached_property
    def detail_variances(self) -> list[np.ndarray]:
        shared = [fine.covariance(coarse) for coarse, fine in pairwise(self.rungs)]
        shared.append(self.rungs[-1].diagonal())
        steps = zip(pairwise([*self.variances, np.ones(1)]), shared, strict=True)
        return [np.maximum(coarse + fine - 2 * both, 0)[:, None] for (coarse, fine), both in steps]

    def reconstructions(self, values: np.ndarray, sigma: np.ndarray, rule: str) -> list[np.ndarray]:
        """For each start level: its approximation plus the shrunken details below it."""
        levels, kept, results = self.approximations(values), 0.0, []
        for j in reversed(range(len(self.rungs))):
            variance = self.detail_variances[j] * sigma**2
            kept = kept + shrink(levels[j + 1] - levels[j], variance, self.cells[j + 1], rule)
            results.append(levels[j] + kept)
        return results[::-1]


class Multilevel:
    """Both directions' ladders. Signals are N×S, in the graph's own order."""

    def __init__(self, knots: Knots, order: int = 2, measure: str = "counting") -> None:
        self.order, self.place = knots.order, np.argsort(knots.order)
        self.ladders = {d: Ladder(knots, d, order, measure) for d in DIRECTIONS}

    def approximations(self, values: np.ndarray, direction: str) -> list[np.ndarray]:
        levels = self.ladders[direction].approximations(values[self.order])
        return [level[self.place] for level in levels]

    def reconstructions(self, values: np.ndarray, sigma: np.ndarray, rule: str) -> list[np.ndarray]:
        """The in/out average of the denoised signals, from each start level."""
        ordered = values[self.order]
        sides = [ladder.reconstructions(ordered, sigma, rule) for ladder in self.ladders.values()]
        return [((a + b) / 2)[self.place] for a, b in zip(*sides, strict=True)]

    def noise_gain(self, start_level: int) -> float:
        """The most of white noise's variance that an approximation in use leaves."""
        ladders = self.ladders.values()
        return max(
            float(v.mean()) for ladder in ladders for v in ladder.variances[start_level - 1 :]
        )
