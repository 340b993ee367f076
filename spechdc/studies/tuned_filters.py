"""Graph filters that are tuned on the clean signal: what a denoiser has to beat."""

import numpy as np

from spechdc.graphs.digraph import Digraph, links_of
from spechdc.signals.smoothers import tikhonov

STRENGTHS = np.geomspace(0.01, 1e4, 25)


def tuned_tikhonov(graph: Digraph, noisy: np.ndarray, clean: np.ndarray) -> np.ndarray:
    """The Tikhonov filter at the one strength that is best on the *clean* signal, for columns that
    are draws of the same signal. No user could choose so well."""
    mean, everyone = noisy.mean(axis=0), np.ones(len(noisy), dtype=bool)
    estimates = tikhonov(links_of(graph), noisy - mean, everyone, STRENGTHS)
    return _closest([mean + estimate for estimate in estimates], clean)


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
