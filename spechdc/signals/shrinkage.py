"""The thresholding operator of section V-A, on details that are in tree order."""

import numpy as np
from scipy.ndimage import uniform_filter1d

RULES = ("local", "soft", "hard")
MIN_WINDOW = 33


def shrink(detail: np.ndarray, variance: np.ndarray, n_cells: int, rule: str) -> np.ndarray:
    """Shrink each column, given the noise variance at each entry, on a level of ``n_cells``.

    ``local`` keeps the share of the detail's local energy that exceeds the noise, over a window of
    three cells or 33 vertices. ``soft`` and ``hard`` use the universal threshold.
    """
    if rule == "local":
        window = max(MIN_WINDOW, 3 * len(detail) // n_cells) | 1
        energy, noise = (uniform_filter1d(part, window, axis=0) for part in (detail**2, variance))
        noise = np.maximum(noise, 0)
        return detail * (1 - noise / np.maximum(energy, noise + 1e-300))
    threshold = np.sqrt(2 * np.log(max(n_cells, 2)) * variance)
    if rule == "soft":
        return np.sign(detail) * np.maximum(np.abs(detail) - threshold, 0)
    if rule == "hard":
        return np.where(np.abs(detail) > threshold, detail, 0)
    raise ValueError(f"shrinkage must be one of {RULES}, got {rule!r}")
