"""Stage results laid out as the tables that users get."""

import re
from typing import Any

import numpy as np
import pandas as pd

from spechdc.clustering.bridging import bridging
from spechdc.clustering.hierarchy import Hierarchy
from spechdc.graphs.digraph import Digraph
from spechdc.graphs.ids import WHOLE
from spechdc.ranking.table import ranking_of


def clusters_table(tree: Hierarchy) -> pd.DataFrame:
    frame, record = pd.DataFrame({"vertex": tree.graph.vertices}), tree.record
    for level, row in enumerate(tree.labels, start=1):
        frame[f"level_{level}"] = row
    if tree.known is not None and np.any(tree.known >= 0):
        frame["class"] = frame["level_1"].map(dict(enumerate(tree.classes)))
        frame["known"] = tree.known >= 0
    if record.confidence is not None:
        frame["confidence"] = record.confidence.astype(float)
    for level, row in enumerate(() if tree.confidence is None else tree.confidence, start=1):
        frame[f"confidence_{level}"] = row.astype(float)
    if tree.unattached is not None:
        frame["unattached"] = tree.unattached
    seconds = () if record.runner_up is None else record.runner_up
    others = {f"runner_up_{j}": row for j, row in enumerate(seconds, start=1)}
    if record.previous:
        others["previous_1"] = record.previous.labels[record.previous.rows[0]]
    for name, row in others.items():
        frame[name] = pd.Series(row, dtype="Int64").mask(row < 0)
    return frame.assign(bridging=bridging(tree.graph, tree.labels[0]))


def ranking_table(graph: Digraph) -> pd.DataFrame:
    frame = pd.DataFrame({"vertex": graph.vertices} | ranking_of(graph))
    return frame.assign(cycle=frame.cycle.astype("Int64").mask(frame.cycle < 0))


def by_vertex(frame: pd.DataFrame, graph: Digraph) -> pd.DataFrame:
    """Indexed by id."""
    ids = pd.Index(
        natural_ids(frame["vertex"].to_numpy(), graph), name="vertex", tupleize_cols=False
    )
    return frame.drop(columns="vertex").set_axis(ids)


def natural_ids(some: np.ndarray, graph: Digraph) -> np.ndarray:
    """Of a graph's ids. They are integers if all are that, or were written as that in a file."""
    ids = graph.vertices
    whole = ids.dtype == object and all(
        (graph.from_file or not isinstance(x, str)) and re.fullmatch(WHOLE, str(x)) for x in ids
    )
    return some.astype(np.int64) if whole else some


def with_natural_ends(edges: pd.DataFrame, graph: Digraph) -> pd.DataFrame:
    return edges.assign(
        **{x: natural_ids(edges[x].to_numpy(), graph) for x in ("source", "target")}
    )


def denoised_table(graph: Digraph, denoised: dict[str, Any]) -> pd.DataFrame:
    columns = {"vertex": graph.vertices} | dict(
        zip(denoised["names"], denoised["values"].T, strict=True)
    )
    for kind, marks in ("filled", gap_marks(denoised)), ("replaced", spike_marks(denoised)):
        for s in np.flatnonzero(marks.any(axis=0)):
            flag = f"{denoised['names'][s]}_{kind}"
            while flag in columns:
                flag += "_"
            columns[flag] = marks[:, s]
    return pd.DataFrame(columns)


def values_table(ids: np.ndarray, given: np.ndarray, denoised: dict[str, Any]) -> pd.DataFrame:
    """A row for every vertex and signal."""
    low, high = _bounds(denoised)
    columns = {"given": given, "value": denoised["values"], "low": low, "high": high}
    columns |= {"filled": gap_marks(denoised), "replaced": spike_marks(denoised)}
    for name in "oddness", "expected":  # which earlier releases did not always store
        columns[name] = (
            np.full(given.shape, np.nan) if denoised.get(name) is None else denoised[name]
        )
    places = {
        "vertex": np.repeat(ids, given.shape[1]),
        "signal": np.tile(np.array(denoised["names"], object), len(ids)),
    }
    return pd.DataFrame(places | {name: table.ravel() for name, table in columns.items()})


def _bounds(denoised: dict[str, Any]) -> np.ndarray:
    if denoised.get("every_bound") is not None:
        return denoised["every_bound"]
    bounds = np.full((2, *denoised["values"].shape), np.nan)
    bounds[:, guessed(denoised)] = denoised["bounds"]
    return bounds


def denoising_table(denoised: dict[str, Any]) -> pd.DataFrame:
    """A row for each signal and each part of its model."""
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


def intervals_table(graph: Digraph, denoised: dict[str, Any]) -> pd.DataFrame:
    """A row for each value that was filled or replaced."""
    vertex, signal = np.nonzero(guessed(denoised))
    return pd.DataFrame({
        "vertex": graph.vertices[vertex],
        "signal": np.array(denoised["names"], object)[signal],
        "value": denoised["values"][vertex, signal],
        "low": denoised["bounds"][0],
        "high": denoised["bounds"][1],
        "vertex_estimated": np.all(gap_marks(denoised), axis=1)[vertex],
    })  # fmt: skip


def gap_marks(denoised: dict[str, Any]) -> np.ndarray:
    return np.stack([info["filled"] for info in denoised["info"]], axis=1)


def guessed(denoised: dict[str, Any]) -> np.ndarray:
    return gap_marks(denoised) | spike_marks(denoised)


def shown_signals(signals: dict[str, Any], denoised: dict[str, Any]) -> dict[str, Any]:
    """What plots and the page show, from the two stages: all N×S, but for the names."""
    bounds = np.where(np.isinf(bounds := _bounds(denoised)), np.nan, bounds)
    return {
        "names": signals["names"],
        "noisy": np.where(gap_marks(denoised), np.nan, signals["noisy"]),
        "denoised": denoised["values"],
        "low": bounds[0],
        "high": bounds[1],
        "spikes": spike_marks(denoised),
        "expected": denoised["expected"],
        "oddness": denoised["oddness"],
        "series": denoised["series"],
    }


def spike_marks(denoised: dict[str, Any]) -> np.ndarray:
    if denoised["info"][0].get("spikes") is None:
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
