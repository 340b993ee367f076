"""Which labels a method is shown."""

import numpy as np


def sample_known(truth: np.ndarray, fraction: float, seed: int, least: int = 1) -> np.ndarray:
    """That share of each class, and ``least`` vertices of it, with -1 for the rest.

    For one seed, a larger share contains a smaller one.
    """
    known, rng = np.full(len(truth), -1), np.random.default_rng([seed, *b"known"])
    if fraction > 0:
        for label in np.unique(truth[truth >= 0]):
            members = rng.permutation(np.flatnonzero(truth == label))
            known[members[: max(least, round(fraction * len(members)))]] = label
    return known
