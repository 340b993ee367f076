"""Groups of vertices that are small enough for dense algebra, so that time stays linear."""

import numpy as np

from spechdc.signals.knots import Knots


def blocks_of(knots: Knots, size: int) -> list[np.ndarray]:
    """Runs of at most ``size`` vertices in tree order, cut between clusters where that can be."""
    n, cuts = len(knots.order), [0]
    while n - cuts[-1] > size:
        low, high = cuts[-1] + size // 2, cuts[-1] + size
        borders = (bounds[(bounds >= low) & (bounds <= high)] for bounds in knots.bounds)
        cuts.append(next((int(found[-1]) for found in borders if len(found)), high))
    return np.split(knots.order, cuts[1:])
