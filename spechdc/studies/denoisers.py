"""A study's denoising runs: every benchmark signal, at every noise level, by every denoiser."""

import warnings
from collections.abc import Callable
from functools import partial

import numpy as np

from spechdc.clustering.hierarchy import Hierarchy
from spechdc.report.scores import rmse, shrink_to_mean, snr_db
from spechdc.signals.benchmark_signals import add_noise, benchmark_signals
from spechdc.signals.denoising import denoise
from spechdc.studies.runs import Json
from spechdc.studies.tuned_filters import pygsp_tikhonov, tuned_tikhonov

DRAWS = 4


def denoising_rows(case: Json, labels: np.ndarray, task: Json) -> list[Json]:
    """Scores over ``DRAWS`` draws of noise, pooled."""
    tree, rows = Hierarchy(case["graph"], labels), []
    signals = benchmark_signals(tree.graph, case["classes"], task["seed"]) | case.get("signals", {})
    for signal, values in signals.items():
        clean = np.tile(values[:, None], DRAWS)
        for percent in task["noise_percent"]:
            noisy, sigma = add_noise(clean, percent / 100, 100 * task["seed"] + percent)
            for name in task["denoisers"]:
                estimate = _estimate(name, tree, noisy, sigma, clean)
                snr = snr_db(clean, estimate)
                scores = {
                    "rmse": rmse(clean, estimate),
                    "snr_db": snr,
                    "gain_db": snr - snr_db(clean, noisy),
                }
                columns = {"signal": signal, "noise_percent": percent, "denoiser": name}
                rows += [columns | {"metric": key, "value": value} for key, value in scores.items()]
    return rows


def _estimate(
    name: str, tree: Hierarchy, noisy: np.ndarray, sigma: np.ndarray, clean: np.ndarray
) -> np.ndarray:
    if name.startswith("paper from level "):
        return denoise(noisy, tree, "paper", sigma, start_level=int(name.split()[-1]))
    denoisers: dict[str, Callable[[], np.ndarray]] = {
        "noisy": noisy.copy,
        "adaptive": partial(denoise, noisy, tree, "adaptive", sigma),
        "adaptive without sigma": partial(denoise, noisy, tree, "adaptive"),
        "mean": partial(shrink_to_mean, noisy, sigma),
        "tikhonov": partial(tuned_tikhonov, tree.graph, noisy, clean),
        "pygsp": partial(pygsp_tikhonov, tree.graph, noisy, clean),
    }
    if name not in denoisers:
        raise ValueError(f"unknown denoiser {name!r} in a study")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # the scores show where sigma could not be told
        return denoisers[name]()
