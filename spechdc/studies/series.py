"""``denoise`` on series, beside rivals that are tuned on the clean signal; and its cost."""

import logging
import time
import tracemalloc
import warnings
from pathlib import Path

import numpy as np
from scipy.ndimage import gaussian_filter1d

from spechdc.clustering.hierarchy import Hierarchy
from spechdc.estimator import SpecHDC
from spechdc.graphs.digraph import Digraph
from spechdc.graphs.generators import dsbm
from spechdc.readers.graph_reader import read_graph
from spechdc.readers.signals import read_signals
from spechdc.report.scores import snr_db
from spechdc.signals.denoising import denoise
from spechdc.signals.knots import derive_knots
from spechdc.signals.multilevel import Multilevel
from spechdc.signals.series.candidates import low_rank
from spechdc.signals.series.gaps import interpolated
from spechdc.signals.series.joint import denoise_jointly

log = logging.getLogger(__name__)

PARTS = {
    "direction": ("upstream", "downstream"),
    "the tree": ("cluster means", "spline", "low rank in clusters"),
}


def compare(name: str, case: dict[str, int], folder: str | None) -> dict[str, float]:
    if "vertices" in case:
        return _cost(case["vertices"], case["columns"])
    if folder is None or not Path(folder, name).is_dir():
        log.warning("warning: %s is left out; set benchmark.folder", name)
        return {}
    graph = read_graph(Path(folder, name, "edges.csv.gz"))
    clean = read_signals(Path(folder, name, "signals.csv.gz"), graph)[0][:, : case["columns"]]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # a river is one cluster
        return scores(SpecHDC().fit(graph).hierarchy_, clean)


def scores(tree: Hierarchy, clean: np.ndarray) -> dict[str, float]:
    """Gains in dB, under noise of half the spread about each vertex's mean; and errors in gaps."""
    rng, sigma = np.random.default_rng(0), 0.5 * (clean - clean.mean(axis=1, keepdims=True)).std()
    noisy = clean + rng.normal(0, sigma, clean.shape)
    faults = 15 * sigma * rng.choice([-1, 0, 1], clean.shape, p=[0.015, 0.97, 0.015])
    estimates = _rivals(tree.graph, noisy, sigma) | {
        "sigma given": [denoise(noisy, tree, sigma=sigma)],
        "sigma estimated": [denoise(noisy, tree)],
        "with spikes": [denoise(noisy + faults, tree)],
    }
    knots = derive_knots(tree)
    for part, names in PARTS.items():
        shared = noisy, np.full((1, 1), sigma), True, tree, knots, Multilevel(knots)
        estimates[f"without {part}"] = [denoise_jointly(*shared, names).estimate]
    found = {
        f"dB, {name}": max(snr_db(clean, one) for one in some) - snr_db(clean, noisy)
        for name, some in estimates.items()
    }
    gaps = rng.random(clean.shape) < 0.2
    filled = denoise(np.where(gaps, np.nan, clean), tree, sigma=0), interpolated(clean, ~gaps)
    ours, theirs = (float(np.linalg.norm(one - clean)) for one in filled)
    return found | {"error in gaps, over linear interpolation's": ours / theirs}


def _rivals(graph: Digraph, noisy: np.ndarray, sigma: float) -> dict[str, list[np.ndarray]]:
    mean, joined = (
        noisy.mean(axis=1, keepdims=True),
        (graph.adjacency + graph.adjacency.T).toarray() > 0,
    )
    laplacian, one = np.diag(joined.sum(axis=1)) - joined, np.eye(len(noisy))
    timed = [gaussian_filter1d(noisy - mean, width, axis=1) for width in np.geomspace(0.3, 10, 10)]
    filters = [np.linalg.inv(one + strength * laplacian) for strength in np.geomspace(1e-3, 10, 9)]
    return {
        "rival: time": [mean + smooth for smooth in timed],
        "rival: low rank": [mean + low_rank(noisy - mean, sigma)],
        "rival: graph and time": [mean + matrix @ smooth for matrix in filters for smooth in timed],
    }


def _cost(n: int, times: int) -> dict[str, float]:
    """On waves that each of 20 clusters shares, with σ unknown."""
    rng, (graph, truth) = np.random.default_rng(0), dsbm(n, 20, 200 / n, 2 / n, random_state=0)
    clean = 3 * gaussian_filter1d(rng.standard_normal((20, times)), 3, axis=1)[truth]
    noisy, tree = clean + rng.normal(0, 0.5, clean.shape), Hierarchy(graph, truth)
    start = time.perf_counter()
    gain = snr_db(clean, denoise(noisy, tree)) - snr_db(clean, noisy)
    seconds = time.perf_counter() - start
    tracemalloc.start()
    denoise(noisy, tree)
    peak = tracemalloc.get_traced_memory()[1] / 2**20
    tracemalloc.stop()
    return {"seconds": seconds, "peak MB": peak, "dB, sigma estimated": gain}
