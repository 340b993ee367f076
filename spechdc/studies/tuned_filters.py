"""Graph filters that are tuned on the clean signal: what a denoiser has to beat."""

import numpy as np

from spechdc.graphs.digraph import Digraph, links_of
from spechdc.graphs.solver import solve

STRENGTHS = np.geomspace(0.01, 1e4, 25)


def tuned_tikhonov(graph: Digraph, noisy: np.ndarray, clean: np.ndarray) -> np.ndarray:
    """The Tikhonov filter at the one strength that is best on the *clean* signal, for columns that
    are draws of the same signal. No user could choose so well."""
    mean = noisy.mean(axis=0)
    return _closest([mean + tikhonov(graph, noisy - mean, x) for x in STRENGTHS], clean)


def tikhonov(graph: Digraph, values: np.ndarray, strength: float) -> np.ndarray:
    """It minimises ‖x − y‖² + γ xᵀLx, where L is the Laplacian of A + Aᵀ and γ is the strength over
    the mean degree."""
    links = links_of(graph)
    gamma = strength / max(links.degree.mean(), 1e-30)
    diagonal, tolerance = 1 + gamma * links.degree[:, None], 1e-3 / np.sqrt(1 + strength)
    return solve(lambda x: diagonal * x - gamma * links.both(x), diagonal, values, tolerance)


def pygsp_tikhonov(graph: Digraph, noisy: np.ndarray, clean: np.ndarray) -> np.ndarray:
    """PyGSP's Chebyshev filter 1 / (1 + γλ) on A + Aᵀ, also tuned on the clean signal."""
    import pygsp

    links, mean = links_of(graph), noisy.mean(axis=0)
    peer = pygsp.graphs.Graph((links.matrix + links.matrix.T).astype(float))
    peer.estimate_lmax(method="bounds")
    gammas = STRENGTHS / links.degree.mean()
    bank = pygsp.filters.Filter(
        peer, [lambda x, gamma=gamma: 1 / (1 + gamma * x) for gamma in gammas]
    )
    filtered = bank.filter((noisy - mean)[:, :, None], method="chebyshev", order=100)
    return _closest(list(mean + np.moveaxis(filtered, -1, 0)), clean)


def _closest(estimates: list[np.ndarray], clean: np.ndarray) -> np.ndarray:
    return min(estimates, key=lambda estimate: np.sum((estimate - clean) ** 2))
