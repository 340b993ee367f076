"""``denoise`` on series, beside rivals that are tuned on the clean signal; and its cost."""

import logging
import time
import tracemalloc
import warnings
from pathlib import Path
from typing import Any

import numpy as np
from scipy.ndimage import gaussian_filter1d

from spechdc.clustering.hierarchy import Hierarchy
from spechdc.estimator import SpecHDC
from spechdc.graphs.digraph import Digraph
from spechdc.graphs.generators import dsbm
from spechdc.readers.graph_reader import read_graph
from spechdc.readers.signals import read_signals
from spechdc.report.scores import snr_db
from spechdc.signals.denoising import clean, denoise
from spechdc.signals.series.candidates import low_rank
from spechdc.signals.series.carry import interpolated
from spechdc.studies.gaps import hidden

log = logging.getLogger(__name__)


def compare(name: str, case: dict[str, Any], folder: str | None) -> dict[str, float]:
    if "vertices" in case:
        return _cost(case["vertices"], case["columns"])
    if folder is None or not (place := Path(folder, name.partition(",")[0])).is_dir():
        log.warning("warning: %s is left out; set benchmark.folder", name)
        return {}
    graph = read_graph(place / "edges.csv.gz")
    truth, times = read_signals(place / "signals.csv.gz", graph)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # a river is one cluster
        tree = SpecHDC().fit(graph).hierarchy_
        if "columns" in case:
            return scores(tree, truth[:, : case["columns"]])
        if "gaps" not in case:
            return _uneven_noise(tree, truth, case)
        scored = ~np.isnan(truth) & ((truth != 0) | ("latc" not in case["gaps"]))
        if "months" in case:
            scored &= np.isin([int(time[5:7]) for time in times], case["months"])
            masks = [read_signals(place / "hidden.csv.gz", graph)[0] > 0]
        else:
            masks = [
                hidden(case["gaps"], truth.shape, seed) for seed in range(case.get("draws", 1))
            ]
        found = [
            _gaps(tree, truth, mask, scored & mask, 2 if "score" in case else 1) for mask in masks
        ]
    return {key: float(np.mean([one[key] for one in found])) for key in found[0]}


def _reduced(tree: Hierarchy) -> dict[str, Hierarchy]:
    """The tree with every edge going both ways, and the graph as one cluster."""
    matrix = tree.graph.adjacency
    return {
        "without direction": Hierarchy(matrix + matrix.T, tree.labels),
        "without the tree": Hierarchy(tree.graph, 0 * tree.labels[0]),
    }


def _gaps(
    tree: Hierarchy, truth: np.ndarray, mask: np.ndarray, scored: np.ndarray, power: int
) -> dict[str, float]:
    """The mean absolute error, or for a ``power`` of 2 the root mean square."""
    given = np.where(mask, np.nan, truth)
    found = clean(given, tree)
    estimates = {
        "error": found.values,
        "error of straight lines": interpolated(given, ~np.isnan(given)),
    }
    estimates |= {f"error {name}": denoise(given, less) for name, less in _reduced(tree).items()}
    errors = {
        key: np.mean(np.abs(x - truth)[scored] ** power) ** (1 / power)
        for key, x in estimates.items()
    }
    inside = (found.low <= truth) & (truth <= found.high)
    return errors | {
        "coverage": inside[scored].mean(),
        "width": (found.high - found.low)[scored].mean(),
    }


def _uneven_noise(tree: Hierarchy, truth: np.ndarray, case: dict[str, Any]) -> dict[str, float]:
    """Thinned counts are judged on the events that were left out, less those events' own noise."""
    rng = np.random.default_rng(0)
    if share := case.get("thinned"):
        given = rng.binomial(truth.astype(int), share).astype(float)
        truth = (truth - given) * (ratio := share / (1 - share))
        before, own = given.sum(axis=1), ratio * truth.sum(axis=1)
    else:
        given = truth * (1 + case["relative"] * rng.standard_normal(truth.shape))
        before, own = np.sum((given - truth) ** 2, axis=1), 0
    values, info = denoise(given, tree, return_info=True)
    after = np.sum((values - truth) ** 2, axis=1) - own
    found = {"dB": 10 * np.log10(before.sum() / after.sum()), "dB, as reported": info[0].gain_db}
    return found if share else found | {"dB, worst vertex": 10 * np.log10(np.min(before / after))}


def scores(tree: Hierarchy, truth: np.ndarray) -> dict[str, float]:
    """Gains in dB, under noise of half the spread about each vertex's mean; and errors in gaps."""
    rng, sigma = np.random.default_rng(0), 0.5 * (truth - truth.mean(axis=1, keepdims=True)).std()
    noisy = truth + rng.normal(0, sigma, truth.shape)
    faults = 15 * sigma * rng.choice([-1, 0, 1], truth.shape, p=[0.015, 0.97, 0.015])
    estimates = _rivals(tree.graph, noisy, sigma) | {
        "sigma given": [denoise(noisy, tree, sigma=sigma)],
        "sigma estimated": [denoise(noisy, tree)],
        "with spikes": [denoise(noisy + faults, tree)],
    }
    for name, less in _reduced(tree).items():
        estimates[name] = [denoise(noisy, less, sigma=sigma)]
    found = {
        f"dB, {name}": max(snr_db(truth, one) for one in some) - snr_db(truth, noisy)
        for name, some in estimates.items()
    }
    gaps = rng.random(truth.shape) < 0.2
    filled = denoise(np.where(gaps, np.nan, truth), tree, sigma=0), interpolated(truth, ~gaps)
    ours, theirs = (float(np.linalg.norm(one - truth)) for one in filled)
    return found | {"error in gaps, over linear interpolation's": ours / theirs}


def _rivals(graph: Digraph, noisy: np.ndarray, sigma: float) -> dict[str, list[np.ndarray]]:
    mean = noisy.mean(axis=1, keepdims=True)
    joined = (graph.adjacency + graph.adjacency.T).toarray() > 0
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
    rng, (graph, labels) = np.random.default_rng(0), dsbm(n, 20, 200 / n, 2 / n, random_state=0)
    truth = 3 * gaussian_filter1d(rng.standard_normal((20, times)), 3, axis=1)[labels]
    noisy, tree = truth + rng.normal(0, 0.5, truth.shape), Hierarchy(graph, labels)
    start = time.perf_counter()
    gain = snr_db(truth, denoise(noisy, tree)) - snr_db(truth, noisy)
    seconds = time.perf_counter() - start
    tracemalloc.start()
    denoise(noisy, tree)
    peak = tracemalloc.get_traced_memory()[1] / 2**20
    tracemalloc.stop()
    return {"seconds": seconds, "peak MB": peak, "dB, sigma estimated": gain}
