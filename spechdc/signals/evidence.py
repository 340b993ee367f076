"""Whether what the graph leaves of a signal is noise.

One signal cannot prove that it has noise, but it can show that its remainder is no measuring error.
Such errors are alike everywhere; true values leave long tails, or errors that follow the degree.
"""

import numpy as np
from scipy import stats

# For the kurtosis, the skew and that correlation: a large one, and n times its variance by chance.
LARGE, VARIANCE = np.array([0.4, 0.25, 0.07]), np.array([24, 6, 1])
BEYOND_CHANCE = 2  # standard deviations


def looks_like_noise(z: np.ndarray, degree: np.ndarray) -> bool:
    """``z`` has each value's error in standard deviations. A departure must be both large and
    beyond chance."""
    if not np.ptp(z) > 1e-6:
        return False
    by_degree = np.corrcoef(np.abs(z), stats.rankdata(degree))[0, 1] if np.ptp(degree) else 0
    departures = np.abs([stats.kurtosis(z), stats.skew(z), by_degree])
    return bool(np.all(departures < np.maximum(LARGE, BEYOND_CHANCE * np.sqrt(VARIANCE / len(z)))))
