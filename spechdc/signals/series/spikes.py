"""Values that a faulty sensor put far from where their series runs."""

import numpy as np
from scipy.ndimage import median_filter

NEAR, FAR = 5.0, 8.0  # in standard deviations


def find_spikes(filled: np.ndarray, seen: np.ndarray, sigma: np.ndarray) -> np.ndarray:
    """None, unless the far values outnumber the near ones.

    True peaks come in all sizes, the smaller the more; faults stand apart. And a value among
    others that swing widely is judged by their swing.
    """
    off = np.stack([row - median_filter(row, 7, mode="mirror") for row in filled])
    swing = np.stack([median_filter(row, 9, mode="mirror") for row in np.abs(off)])
    size = np.abs(off) / (np.maximum(sigma, swing) + 1e-30) * seen * (sigma > 0)
    near, far = size > NEAR, size > FAR
    lasting = far[:, 1:] & far[:, :-1] & (off[:, 1:] * off[:, :-1] > 0)
    counts = np.all(filled[seen] >= 0) and np.all(filled[seen] % 1 == 0) and np.all(off[far] > 0)
    if counts or far.sum() <= 2 * (near.sum() - far.sum()) or lasting.sum() > 0.15 * far.sum():
        return np.zeros_like(seen)
    return near
