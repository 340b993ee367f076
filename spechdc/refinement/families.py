"""Whether clusters fall into families, and so deserve a level above them."""

import numpy as np
from scipy.special import xlogy

from spechdc.refinement.merging import join, merge_losses
from spechdc.spectral.settings import MAX_AUTO_DEPTH

READABLE = 12  # more clusters than this always get a level above them


def natural_levels(pairs: np.ndarray) -> tuple[int, ...]:
    """Cluster counts, coarsest first, ending with that of ``pairs`` (channel×k×k).

    Of the groupings met while merging greedily, those that are families qualify. The one after
    which merging gets dearest becomes the next level, and the search repeats on it.
    """
    levels = [pairs.shape[1]]
    while len(levels) < MAX_AUTO_DEPTH:
        path = [step for step in _merge_path(pairs) if 2 * step[1].shape[1] <= levels[0]]
        steps = [step for step in path if _are_families(pairs, step[1])]
        if not steps and levels[0] > READABLE:
            steps = [step for step in path if 3 <= step[1].shape[1] <= READABLE]
        if not steps:
            break
        _, members = max(steps, key=lambda step: step[0])
        pairs = members.T @ pairs @ members
        levels.insert(0, members.shape[1])
    return tuple(levels)


def _merge_path(pairs: np.ndarray) -> list[tuple[float, np.ndarray]]:
    """Each grouping as a 0/1 matrix, with the next merge's price over the dearest so far."""
    members, dearest, path = np.eye(pairs.shape[1]), 0.0, []
    while pairs.shape[1] > 1:
        degree, losses = pairs.sum(axis=(0, 2)), merge_losses(pairs)
        r, s = divmod(int(losses.argmin()), len(degree))
        both = degree[[r, s]] + 1
        price = max(
            losses[r, s] / -(both @ np.log(both / both.sum())), 1e-9
        )  # whatever their sizes
        if dearest:
            path.append((price / dearest, members))
        pairs, step = join(pairs, r, s)
        members, dearest = members @ step, max(dearest, price)
    return path


def _are_families(pairs: np.ndarray, members: np.ndarray) -> bool:
    """Clusters differ in whom they link to, yet a group's members look alike to other groups."""
    k = len(members)
    apart = 1 - np.eye(k)
    pairs, expected = pairs * apart, apart
    total = pairs.sum(axis=0) + 1e-9 * apart
    for _ in range(30):  # what the clusters' outside degrees alone would give
        expected = expected * (total.sum(axis=1) / expected.sum(axis=1))[:, None]
        expected = expected.T

    def unevenness(groups: np.ndarray, cells: np.ndarray) -> float:
        """The mean deviance of a cell from the rate of its pair of groups; ½ by chance."""
        seen, due = pairs * cells, expected * cells + 1e-12
        rates = groups @ (groups.T @ seen @ groups / (groups.T @ due @ groups)) @ groups.T
        return float(xlogy(seen, seen / (rates * due + 1e-12)).sum() / (cells.sum() * len(pairs)))

    overall = unevenness(np.ones((k, 1)), apart)
    return overall > 3 and unevenness(members, 1 - members @ members.T) < 0.75 + overall / 20
