"""Stage results laid out as the tables that users get."""

from typing import Any

import numpy as np
import pandas as pd

from spechdc.graphs.digraph import Digraph


def clusters_table(graph: Digraph, tree: dict[str, Any], labels: dict[str, Any]) -> pd.DataFrame:
    frame = pd.DataFrame({"vertex": graph.vertices})
    for level, row in enumerate(tree["labels"], start=1):
        frame[f"level_{level}"] = row
    if np.any(labels["known"] >= 0):
        frame["class"] = frame["level_1"].map(dict(enumerate(labels["class_names"])))
        frame["known"] = labels["known"] >= 0
    if tree["confidence"] is not None:
        frame["confidence"] = tree["confidence"].astype(float)
    for level, row in enumerate(tree.get("level_confidence", ()), start=1):
        frame[f"confidence_{level}"] = row.astype(float)
    if tree.get("unattached") is not None:
        frame["unattached"] = tree["unattached"]
    return frame


def denoised_table(graph: Digraph, denoised: dict[str, Any]) -> pd.DataFrame:
    columns = {"vertex": graph.vertices} | dict(
        zip(denoised["names"], denoised["values"].T, strict=True)
    )
    for name, info in zip(denoised["names"], denoised["info"], strict=True):
        if info["filled"].any():
            flag = f"{name}_filled"
            while flag in columns:
                flag += "_"
            columns[flag] = info["filled"]
    return pd.DataFrame(columns)


def denoising_table(denoised: dict[str, Any]) -> pd.DataFrame:
    """A row for each signal and each candidate in its mixture."""
    return pd.DataFrame(
        {
            "signal": name,
            "sigma": info["sigma"],
            "identifiable": info["identifiable"],
            "estimated_gain_db": info["gain_db"],
            "n_filled": int(info["filled"].sum()),
            "n_spikes": 0 if info["spikes"] is None else int(info["spikes"].sum()),
            "denoiser": info["method"],
            "candidate": candidate,
            "weight": weight,
        }
        for name, info in zip(denoised["names"], denoised["info"], strict=True)
        for candidate, weight in sorted(info["weights"].items(), key=lambda item: -item[1])
    )


def spikes_table(graph: Digraph, noisy: np.ndarray, denoised: dict[str, Any]) -> pd.DataFrame:
    """A row for each value that was replaced as a fault."""
    vertex, signal = np.nonzero(spike_marks(denoised))
    return pd.DataFrame({
        "vertex": graph.vertices[vertex],
        "signal": np.array(denoised["names"])[signal],
        "value": noisy[vertex, signal],
        "replaced_by": denoised["values"][vertex, signal],
    })  # fmt: skip


def spike_marks(denoised: dict[str, Any]) -> np.ndarray:
    if denoised["method"] != "joint":
        return np.zeros(denoised["values"].shape, bool)
    return np.stack([info["spikes"] for info in denoised["info"]], axis=1)


def metrics_table(rows: list[dict[str, Any]]) -> pd.DataFrame:
    """Long form, with the same columns whatever the run holds."""
    kinds = dict.fromkeys(("graph", "method"), "string") | {"level": "Int64", "metric": "string"}
    kinds |= {"value": "float64", "clusters": "Int64", "known_fraction": "float64", "seed": "Int64"}
    kinds |= {"alpha": "float64", "beta": "float64", "n_components": "Int64"}
    kinds |= dict.fromkeys(("normalization", "signal", "denoiser"), "string") | {"sigma": "float64"}
    frame = pd.DataFrame(rows, columns=list(kinds)).astype(kinds)
    return frame.drop_duplicates(ignore_index=True)  # every method's job scores the same baseline
