"""Whether what the graph leaves of a signal is noise.

One signal cannot prove that it has noise, but it can show that its remainder is no measuring error.
Such errors are alike everywhere; true values leave long tails, or errors that follow the degree.
"""

import numpy as np
from scipy import stats

from spechdc.graphs.sampling import sample

# For the kurtosis, the skew and that correlation: a large one, and n times its variance by chance.
LARGE, VARIANCE = np.array([0.4, 0.25, 0.07]), np.array([24, 6, 1])
BEYOND_CHANCE = 2  # standard deviations
DETAIL = 0.1, 2.7  # a large excess of the characteristic function, and √n times one beyond chance


def looks_like_noise(z: np.ndarray, degree: np.ndarray) -> bool:
    """``z`` has each value's error in standard deviations. A departure must be both large and
    beyond chance."""
    if not np.ptp(z) > 1e-6:
        return False
    by_degree = np.corrcoef(np.abs(z), stats.rankdata(degree))[0, 1] if np.ptp(degree) else 0
    departures = np.abs([stats.kurtosis(z), stats.skew(z), by_degree])
    return bool(np.all(departures < np.maximum(LARGE, BEYOND_CHANCE * np.sqrt(VARIANCE / len(z)))))


def is_blurred_by(values: np.ndarray, sigma: float) -> bool:
    """Normal noise wipes out all detail finer than σ, such as the steps between classes: the
    characteristic function of the values is at most that of the noise (Matias 2002)."""
    values, waves = values[sample(len(values), 20_000)], np.linspace(0.1, 5, 100)
    seen = np.abs(np.exp(1j * np.outer(waves, values / sigma)).mean(axis=1))
    excess = np.max(seen - np.exp(-(waves**2) / 2))
    return bool(excess < max(DETAIL[0], DETAIL[1] / np.sqrt(len(values))))
