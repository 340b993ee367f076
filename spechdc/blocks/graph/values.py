"""What is on the edges, as numbers that add up over a block pair.

Each value belongs to a *category* of a *family*. Weights are one category, whose two numbers are
a score and its information. Types and signs have a category each and one for their total, and both
numbers are counts.
"""

from typing import NamedTuple

import numpy as np

from spechdc.blocks.graph.partitions import clusters_of
from spechdc.graphs.compiled import FloatRows, Floats, Ints, Longs, inlined

WEIGHTS, TYPES = 0, 1
FAMILIES = "weights", "types"


class EdgeValues(NamedTuple):
    """Compressed rows with each value at both its ends. ``channel`` is twice the category, plus 1
    at the receiving end. A node's values with itself stand once, as sent.

    For each category: its ``family``, the ``scale`` of its prior, and the ``power`` to which its
    likelihood is raised, which is below 1 where the values of a dyad repeat each other.
    ``squares`` is the weights' sum of squared residuals, times their power.
    """

    start: Longs
    neighbour: Ints
    channel: Ints
    numbers: FloatRows
    family: Ints
    scale: Floats
    power: Floats
    squares: float

    def rows(self) -> np.ndarray:
        return np.repeat(np.arange(len(self.start) - 1, dtype=np.int32), np.diff(self.start))


class Listed(NamedTuple):
    """One family's values, each once, with its categories numbered from 0. ``length`` is the
    nats that they take with one cluster."""

    family: int
    source: np.ndarray
    target: np.ndarray
    category: np.ndarray
    numbers: np.ndarray
    scale: np.ndarray
    power: np.ndarray
    length: float = 0.0
    squares: float = 0.0


_INTS = np.empty(0, np.int32)
NO_VALUES = EdgeValues(
    np.zeros(1, np.int64), _INTS, _INTS, np.empty((0, 2)), _INTS, np.empty(0), np.empty(0), 0.0
)


def edge_values(n: int, families: list[Listed]) -> EdgeValues:
    """On n nodes, none of which has a value with itself."""
    if not families:
        return NO_VALUES
    source, target, _, numbers, scale, power = (
        np.concatenate([listed[field] for listed in families]) for field in range(1, 7)
    )
    counts = [len(listed.scale) for listed in families]
    firsts = np.cumsum([0, *counts])
    sent = 2 * np.concatenate([f.category + at for f, at in zip(families, firsts, strict=False)])
    ends = np.concatenate([source, target])
    order = clusters_of(ends, n).members
    return EdgeValues(
        np.r_[0, np.bincount(ends, minlength=n).cumsum()],
        np.concatenate([target, source], dtype=np.int32)[order],
        np.concatenate([sent, sent + 1], dtype=np.int32)[order],
        numbers.take(order % len(source), axis=0),
        np.repeat([listed.family for listed in families], counts).astype(np.int32),
        scale,
        power,
        float(sum(listed.squares for listed in families)),
    )


@inlined
def add_value(sums: FloatRows, seen: Ints, n: int, place: int, first: float, second: float) -> int:
    """Add to ``sums[place]``, and list a new place in ``seen`` at n. Returns their new number."""
    seen[np.uint64(n)] = place
    n += sums[np.uint64(place), 1] == 0
    sums[np.uint64(place), 0] += first
    sums[np.uint64(place), 1] += second
    return n
