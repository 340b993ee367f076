"""What the columns are to each other, and how noisy they are. NaN marks a gap."""

import warnings
from typing import Literal

import numpy as np

from spechdc.signals.noise import MAD_TO_SIGMA

Relation = Literal["ordered", "related", "unrelated"]

FEWEST = 8  # columns, from which a relation can be told
SAMPLE = 400  # rows, or columns
UNITS = 8.0  # the ratio between neighbouring columns' spreads that shows them to differ in unit
UNEVEN = 2.5  # the ratio between vertices' noise levels from which each gets its own


def spreads(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each column's mean and standard deviation; 0 and 1 where it has none."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)
        centre, spread = np.nanmean(values, axis=0), np.nanstd(values, axis=0)
    return np.nan_to_num(centre), np.where(spread > 0, spread, 1)


def differ_in_unit(values: np.ndarray) -> bool:
    spread = spreads(values)[1]
    return bool(np.any(np.abs(np.diff(np.log(spread[spread != 1]))) > np.log(UNITS)))


def relation(values: np.ndarray) -> Relation:
    """Ordered if neighbouring columns are more alike than others; related if any are correlated."""
    if values.shape[1] < FEWEST:
        return "unrelated"
    sample = values[:: -(-len(values) // SAMPLE), : 5 * SAMPLE]
    centre, spread = spreads(sample)
    standard, seen = np.nan_to_num((sample - centre) / spread), ~np.isnan(sample)
    for rows in standard, np.nan_to_num(sample):
        means = rows.sum(axis=1, keepdims=True) / np.maximum(seen.sum(axis=1, keepdims=True), 1)
        rest = (rows - means) * seen
        rest /= np.sqrt(np.mean(rest**2, axis=1, keepdims=True)) + 1e-300
        rest = np.clip(rest, -3, 3)
        steps = np.mean(rest[:, 1:] * rest[:, :-1], axis=0) + 1 / rest.shape[1]
        if steps.mean() > max(0.05, 4 * steps.std() / np.sqrt(len(steps))):
            return "ordered"
    edge = np.sqrt(standard.shape).sum()
    return "related" if np.linalg.norm(standard[:, :SAMPLE], 2) > 1.15 * edge else "unrelated"


def noise_of_series(values: np.ndarray, blocks: list[np.ndarray]) -> np.ndarray:
    """σ for each vertex (N×1), from second differences along time.

    What a vertex shares with the others in its block is signal too, so that is taken off first.
    """
    rough = np.diff(values, 2, axis=1) / np.sqrt(6)
    own = _robust(rough)
    for rows in blocks:
        if len(rows) > 3 and rough.shape[1] > 2 * len(rows):
            scale = np.where(own[rows] > 0, own[rows], np.inf)[:, None]
            block = np.clip(np.nan_to_num(rough[rows] / scale), -4, 4)
            precision = np.linalg.inv(block @ block.T / block.shape[1] + 1e-3 * np.eye(len(rows)))
            left = precision @ block / precision.diagonal()[:, None]
            left[np.isnan(rough[rows])] = np.nan
            # Differences overlap, so a fitted coefficient takes about two values' worth of noise.
            shrunk = _robust(left) / np.sqrt(max(1 - 1.5 * len(rows) / block.shape[1], 0.25))
            own[rows] *= np.minimum(shrunk, 1)
    if not np.any(own > 0):
        return np.zeros((len(values), 1))
    low, middle, high = np.quantile(own[own > 0], [0.1, 0.4, 0.9])
    uneven = high > UNEVEN * low and rough.shape[1] >= 30
    return (np.where(own > 0, own, low) if uneven else np.full(len(own), middle))[:, None]


def noise_of_columns(filled: np.ndarray) -> np.ndarray:
    """σ for each column (1×T): what the leading components leave of it. No gaps here."""
    sample = filled[:: -(-len(filled) // (5 * SAMPLE))]
    sigma = sample.std(axis=0) + 1e-12
    for _ in range(4):
        left, sizes, right = np.linalg.svd(sample / sigma, full_matrices=False)
        rank = min(int(np.sum(sizes > 1.05 * np.sqrt(sample.shape).sum())), len(sizes) // 2)
        rest = sample / sigma - left[:, :rank] * sizes[:rank] @ right[:rank]
        freedom = (len(sample) - rank) * np.maximum(1 - np.sum(right[:rank] ** 2, axis=0), 0.3)
        sigma = sigma * np.sqrt(np.sum(rest**2, axis=0) / freedom) + 1e-12
    return sigma[None]


def _robust(rows: np.ndarray) -> np.ndarray:
    """Each row's spread about 0, by its median or else its mean; 0 where it has no values."""
    sizes = np.sort(np.abs(rows), axis=1)
    count = np.sum(~np.isnan(sizes), axis=1)
    median = np.nan_to_num(sizes[np.arange(len(sizes)), count // 2 % max(sizes.shape[1], 1)])
    mean = np.nansum(sizes, axis=1) / np.maximum(count, 1)
    return np.where(median > 0, MAD_TO_SIGMA * median, 1.25 * mean)
