"""The paths that a configuration gives, as inputs of the rules."""

import os
import time
from pathlib import Path
from typing import Any

from spechdc.pipeline.config import USER_FILES
from spechdc.spectral.settings import METHODS
from spechdc.store.folders import run_folder

OUTPUTS = (
    "clusters|summary|denoised|cleaned|values|intervals|spikes|surprising|backward|missing|changes"
    "|graph"
)


def earlier_files(previous: str, names: list[str], folder: Path = Path()) -> list[str]:
    """The saved model; or the graph and the tree, which may be another graph's of this run."""
    path = Path(os.path.relpath((folder / previous).resolve()))  # the folder may not exist yet
    if path.is_file():
        return [os.path.normpath(previous)]
    planned = [name for name in names if Path(previous) == Path("results", name)]
    run = path / "refined" if planned else run_folder(path)
    files = run.parent / "stages/graph.npz", run / "tree.npz"
    return [Path(os.path.relpath(file, folder.resolve())).as_posix() for file in files]


def check_not_replaced(config: dict[str, Any], folder: Path = Path()) -> None:
    """Refuse an input that its own run would write."""
    names = [graph["name"] for graph in config["graphs"]]
    for graph in config["graphs"]:
        paths = {key: graph[key] for key in USER_FILES if key in graph}
        if "previous" in graph:
            paths["previous"] = earlier_files(graph["previous"], names, folder)[-1]
            if _has_braces(paths["previous"]):
                raise ValueError(
                    f"{graph['previous']}: Snakemake cannot take braces here; rename it"
                )
        homes = [(folder / "results" / graph["name"] / x).resolve() for x in ("stages", *METHODS)]
        for key, path in paths.items():
            file = (folder / path).resolve()
            if file.parent in homes and (key == "previous" or file.stem in OUTPUTS.split("|")):
                raise ValueError(
                    f"{key} is {os.path.normpath(folder / path)}, which this run would replace; "
                    f"copy {'its folder of results' if key == 'previous' else 'it'} elsewhere, or "
                    "write the new results to another folder"
                )


def is_no_input(path: str) -> bool:
    """Such a file counts by its checksum instead. Snakemake takes braces for wildcards, and fails a
    job whose input is dated later than its output."""
    return os.path.exists(path) and (_has_braces(path) or os.path.getmtime(path) > time.time())


def _has_braces(path: str) -> bool:
    return "{" in path or "}" in path
