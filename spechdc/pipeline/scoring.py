"""The rows of ``metrics.parquet`` for one graph and method."""

from typing import Any

import numpy as np

from spechdc.graphs.digraph import Digraph
from spechdc.report.scores import majority, partition_scores, rmse, shrink_to_mean, snr_db
from spechdc.signals.denoising import Denoiser


def cluster_rows(
    graph: Digraph, method: str, tree: dict[str, Any], labels: dict[str, Any]
) -> list[dict[str, Any]]:
    """Each level's scores, and those of the majority baseline."""
    known, truth = labels["known"], labels["truth"]
    runs = [
        (
            {"method": method, "level": level, **tree["settings"]},
            row,
            tree["confidence"] if level == 1 else None,
        )
        for level, row in enumerate(tree["labels"], start=1)
    ]
    runs.append(({"method": "majority", "level": 1}, majority(known), None))
    shared = {"known_fraction": float(np.mean(known >= 0))}
    return [
        {**columns, **shared, "clusters": row.max() + 1, "metric": metric, "value": value}
        for columns, row, confidence in runs
        for metric, value in partition_scores(graph, row, truth, known, confidence).items()
    ]


def signal_rows(
    denoiser: Denoiser, method: str, signals: dict[str, Any], denoised: dict[str, Any]
) -> list[dict[str, Any]]:
    """What the denoiser reported and, given a clean signal, how it and its baselines did."""
    ours, noisy, clean = denoised["method"], signals["noisy"], signals["clean"]
    found = [
        (s, ours, metric, info[key])
        for s, info in enumerate(denoised["info"])
        for metric, key in (("sigma", "sigma"), ("estimated_gain_db", "gain_db"))
    ]
    if clean is not None:
        estimates = {
            "noisy": noisy,
            "mean": shrink_to_mean(noisy, signals["sigma"]),
            ours: denoised["values"],
        }
        if "paper" not in estimates:
            estimates["paper"] = denoiser.run(noisy, "paper", signals["sigma"])[0]
        found += [
            (s, name, score.__name__, score(clean[:, s], estimate[:, s]))
            for name, estimate in estimates.items()
            for s in range(noisy.shape[1])
            for score in (rmse, snr_db)
        ]
    return [
        {"method": method, "signal": signals["names"][s], "sigma": denoised["info"][s]["sigma"]}
        | {"denoiser": name, "metric": metric, "value": value}
        for s, name, metric, value in found
        if not np.isnan(value)
    ]
