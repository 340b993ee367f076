"""A fitted tree with its parameters: in a file of its own, or in a folder of results."""

import json
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from spechdc.clustering.hierarchy import Hierarchy
from spechdc.clustering.record import Record
from spechdc.graphs.features import Features
from spechdc.ranking.table import restore_order
from spechdc.store import artifacts
from spechdc.store.folders import run_folder


def save_model(path: str | Path, tree: Hierarchy, parameters: dict[str, Any]) -> None:
    ids = tree.graph.vertices
    if ids.dtype == object and not all(map(_is_plain, ids)):
        raise ValueError(f"{path}: only ids that are text, numbers or tuples of those can be saved")
    model = {"graph": tree.graph, "from_file": tree.graph.from_file, "record": tree.record}
    model |= {"known": tree.known, "classes": list(tree.classes), "features": tree.features}
    artifacts.save(path, {"model": model, "parameters": parameters})


def _is_plain(name: Any) -> bool:
    if isinstance(name, tuple):
        return all(map(_is_plain, name))
    return isinstance(name, str | int | float | np.integer | np.floating)


def load_model(
    path: str | Path, graph: str | None = None, method: str | None = None
) -> tuple[Hierarchy, dict[str, Any]]:
    if not Path(path).is_file():
        return _from_folder(run_folder(path, graph, method))
    try:
        stored = artifacts.load(path)
    except ValueError as error:
        raise ValueError(
            f"{str(error).partition('; ')[0]}; it cannot be opened as a model"
        ) from None
    if not isinstance(stored, dict) or "model" not in stored:
        raise ValueError(
            f"{path} is no saved model; give a file of model.save, or a results folder"
        )
    model = stored["model"]
    model["graph"].from_file = model["from_file"]
    features = model["features"] and Features(**model["features"])
    record = Record.stored(model["record"])
    tree = Hierarchy.of_fit(model["graph"], record, model["known"], model["classes"], features)
    return tree, stored["parameters"]


def stored_tree(
    graph: Any, tree: Any, labels: Any = None, features: Any = None, ranking: Any = None
) -> Hierarchy:
    """From the paths of a run's stages."""
    source, record = artifacts.load(graph)["graph"], Record.stored(artifacts.load(tree))
    known: Any = artifacts.load(labels) if labels else {"known": None, "class_names": ()}
    if record.labels.shape[1] != source.n_vertices:
        raise ValueError(f"{tree} is of an earlier graph than {graph}; finish that run first")
    if ranking:
        restore_order(source, artifacts.load(ranking))
    source.from_file, own = True, Features(**artifacts.load(features)) if features else None
    return Hierarchy.of_fit(source, record, known["known"], known["class_names"], own)


def _from_folder(run: Path) -> tuple[Hierarchy, dict[str, Any]]:
    stages, parameters = run.parent / "stages", dict[str, Any](method=run.name)
    featured = True
    with suppress(OSError, ValueError, KeyError, StopIteration):
        config = json.loads((run.resolve().parents[1] / "provenance.json").read_bytes())["config"]
        own = next(item for item in config["graphs"] if item["name"] == run.resolve().parent.name)
        parameters |= config["clustering"] | own["clustering"]
        parameters |= {"levels": own["levels"], "random_state": config["seed"]}
        featured = "features" in own
    others = [stages / "labels.npz", *[stages / "features.npz"] * featured]
    present = [path if path.is_file() else None for path in others]
    return stored_tree(stages / "graph.npz", run / "tree.npz", *present), parameters
