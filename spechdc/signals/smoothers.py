"""Linear smoothers of N×S signals whose values are known only where ``seen`` is true.

Signals are centred and hold 0 where they are not seen, so 0, the mean, is the answer for a vertex
that a smoother cannot reach.
"""

import numpy as np

from spechdc.graphs.products import Links
from spechdc.spectral.kmeans import centroids

MAX_STEPS = 300
TOLERANCE = 1e-3


def cluster_means(values: np.ndarray, seen: np.ndarray, labels: np.ndarray) -> np.ndarray:
    return centroids(values, labels, seen.astype(values.dtype), int(labels.max()) + 1)[labels]


def neighbour_means(links: Links, values: np.ndarray) -> np.ndarray:
    """One step of the random walk on A + Aᵀ. An isolated vertex keeps its value."""
    joined = (links.degree > 1e-30)[:, None]
    degree = np.maximum(links.degree, 1e-30).astype(values.dtype)[:, None]
    return np.where(joined, links.both(values) / degree, values)


def walks(
    links: Links, values: np.ndarray, seen: np.ndarray, steps: tuple[int, ...]
) -> list[np.ndarray]:
    """Averages over the seen vertices that a lazy walk reaches in each number of steps."""
    state, results = np.c_[values, seen.astype(values.dtype)], []
    for step in range(1, max(steps) + 1):
        state = (state + neighbour_means(links, state)) / 2
        if step in steps:
            results.append(state[:, :-1] / np.maximum(state[:, -1:], 1e-20))
    return results


def tikhonov(
    links: Links, values: np.ndarray, seen: np.ndarray, strengths: np.ndarray
) -> list[np.ndarray]:
    """Minimisers of Σ_seen (x − y)² + γ xᵀLx, where L is the Laplacian of A + Aᵀ and γ is each
    strength over the mean degree.

    All are found at once by preconditioned conjugate gradients. The steps are capped, which keeps
    the time linear; a solve that is cut short is merely another smoother, judged like the rest.
    """
    dtype, width = values.dtype, values.shape[1]
    gamma = np.repeat(strengths / max(links.degree.mean(), 1e-30), width).astype(dtype)
    diagonal = seen[:, None] + links.degree.astype(dtype)[:, None] * gamma + 1e-20
    residual = np.tile(values, len(strengths))
    solution, active = np.zeros_like(residual), np.arange(len(gamma))
    estimate, direction = np.zeros_like(residual), residual / diagonal
    size = _dots(residual, direction)
    goal = size * (TOLERANCE / np.repeat(np.sqrt(1 + strengths), width)) ** 2
    for _ in range(MAX_STEPS):
        image = links.both(direction)
        image *= -gamma
        image += diagonal * direction
        length = (size / np.maximum(_dots(direction, image), 1e-30)).astype(dtype)
        estimate += length * direction
        residual -= length * image
        scaled = residual / diagonal
        previous, size = size, _dots(residual, scaled)
        direction *= (size / np.maximum(previous, 1e-30)).astype(dtype)
        direction += scaled
        going = size > goal
        if np.sum(going) <= len(going) / 2:  # set finished columns aside, in batches
            solution[:, active] = estimate
            active, gamma, size, goal = active[going], gamma[going], size[going], goal[going]
            estimate, residual, direction, diagonal = (
                part.compress(going, axis=1) for part in (estimate, residual, direction, diagonal)
            )
            if not len(active):
                break
    solution[:, active] = estimate
    return np.split(solution, len(strengths), axis=1)


def _dots(left: np.ndarray, right: np.ndarray) -> np.ndarray:
    return np.einsum("ij,ij->j", left, right).astype(float)
