"""The tree as nested intervals of [0, 1], by in-degree and by out-degree (section II-D)."""

from dataclasses import dataclass

import numpy as np

from spechdc.clustering.hierarchy import Hierarchy
from spechdc.signals.ordering import tree_order
from spechdc.threads import repeatable

DIRECTIONS = ("in", "out")
DEGREE_FLOOR = 0.25


@dataclass(frozen=True)
class Knots:
    """``order`` lists the vertices from left to right, and ``ends[d]`` their N+1 interval ends in
    direction d. ``bounds[l − 1]`` holds the places in that order where level l's clusters begin,
    and N. Every level picks from the same ends, so the knots nest exactly."""

    order: np.ndarray
    ends: dict[str, np.ndarray]
    bounds: list[np.ndarray]

    def breaks(self, level: int, direction: str) -> np.ndarray:
        """The distinct knots of level 1 … L, or of the vertices at level L + 1."""
        ends = self.ends[direction]
        return ends if level > len(self.bounds) else ends[self.bounds[level - 1]]

    def coordinates(self, direction: str) -> np.ndarray:
        """Each vertex's place, in tree order: the middle of its interval."""
        ends = self.ends[direction]
        return (ends[:-1] + ends[1:]) / 2

    def rectangles(self, level: int) -> np.ndarray:
        """One row a cluster, in tree order: in-interval start and end, then the out-interval's."""
        x, y = (self.breaks(level, direction) for direction in DIRECTIONS)
        return np.c_[x[:-1], x[1:], y[:-1], y[1:]]


@repeatable
def derive_knots(tree: Hierarchy, degree_floor: float = DEGREE_FLOOR) -> Knots:
    """Give each vertex a length of its degree plus ``degree_floor`` times the mean degree."""
    if not degree_floor >= 0:
        raise ValueError(f"degree_floor must not be negative, got {degree_floor}")
    order, ends = tree_order(tree), {}
    for direction, degree in ("in", tree.graph.in_degree), ("out", tree.graph.out_degree):
        total = np.r_[0, np.cumsum(degree[order] / degree.mean() + degree_floor)]
        ends[direction] = total / total[-1]
        if np.diff(ends[direction]).min() < 1e-15:
            raise ValueError(
                f"a vertex with no {direction}-degree gets an empty interval; raise degree_floor"
            )
    bounds = [np.flatnonzero(np.r_[True, np.diff(row[order]) != 0, True]) for row in tree.labels]
    return Knots(order, ends, bounds)
