"""Clean signals whose denoising can be scored, and their noisy versions."""

import numpy as np

from spechdc.graphs.digraph import Digraph, links_of

WALK_STEPS = 20
DEFAULT_NOISE = 0.1


def benchmark_signals(graph: Digraph, classes: np.ndarray, seed: int) -> dict[str, np.ndarray]:
    """``constant``; ``classes``, counted from 1; and ``smooth``, white noise after a lazy walk."""
    links = links_of(graph)
    smooth = np.random.default_rng([seed, *b"smooth"]).standard_normal(graph.n_vertices)
    degree = np.maximum(links.degree, 1e-30)
    for _ in range(WALK_STEPS):
        smooth = np.where(links.degree > 0, (smooth + links.both(smooth) / degree) / 2, smooth)
    return {
        "constant": np.ones(graph.n_vertices),
        "classes": classes + 1.0,
        "smooth": smooth - smooth.mean(),
    }


def add_noise(clean: np.ndarray, level: float, seed: int) -> tuple[np.ndarray, np.ndarray]:
    """Columns with Gaussian noise of ``level`` times their largest magnitude, and that σ."""
    sigma = level * np.abs(clean).max(axis=0)
    noise = np.random.default_rng([seed, *b"noise"]).standard_normal(clean.shape[::-1]).T
    return clean + sigma * noise, sigma
