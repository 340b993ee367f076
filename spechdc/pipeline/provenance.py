"""The record of a run: versions, configuration, seed and the inputs' checksums."""

import json
import platform
import re
import shutil
from datetime import datetime
from importlib import metadata
from pathlib import Path
from typing import Any

from spechdc.pipeline.config import USER_FILES
from spechdc.pipeline.notes import checksum
from spechdc.store.atomic import write_text

PACKAGES = (
    "spechdc snakemake numpy scipy scikit-learn pandas pyarrow matplotlib numba openpyxl "
    "scikit-network igraph infomap pygsp"
)
EDGES = ".snakemake/spechdc-edges.json"  # their whole paths, which stay out of the results
MIN_FREE_BYTES = 5 * 2**20


def is_ours(results: Path) -> bool:
    """Whether ``provenance.json`` is absent, or as a run wrote it."""
    if not (record := results / "provenance.json").is_file():
        return True
    copies = sorted(results.glob("runs/*.json"), reverse=True)
    return any(copy.read_bytes() == record.read_bytes() for copy in copies)


def run_name(started: datetime) -> str:
    return f"{started:%Y%m%dT%H%M%S%fZ}"


def _public(value: Any) -> Any:
    """Without the folders outside the project, and an address's password or token."""
    if isinstance(value, dict):
        return {key: x if key.endswith("_options") else _public(x) for key, x in value.items()}
    if isinstance(value, list):
        return list(map(_public, value))
    if not isinstance(value, str):
        return value
    if re.match("https?://", value):
        return re.sub(r"(?<=://).*@|\?.*", "", value)
    return Path(value).name if re.match(r"file:|(\.\.|~|\w:)?[/\\]", value) else value


def record_run(
    config: dict[str, Any], downloads: list[dict[str, Any]], results: Path, started: datetime
) -> None:
    """Write ``provenance.json``, and keep a copy in ``runs/``, since cached results may stem from
    earlier runs. Coming first, it also stops a run that could not write before any job starts."""
    installed = {(d.name or "").lower(): d.version for d in metadata.distributions()}
    paths = [graph[key] for graph in config["graphs"] for key in USER_FILES if key in graph]
    paths, names = list(dict.fromkeys(paths)), list[str]()
    for name in map(_public, paths):
        names.append(f"{name} ({len(names) + 1})" if name in names else name)
    edges = {graph["name"]: graph["edges"] for graph in config["graphs"] if "edges" in graph}
    write_text(results.parent / EDGES, json.dumps(edges))
    record = {
        "started": started.isoformat(timespec="seconds"),
        "versions": {"python": platform.python_version()}
        | {name: installed[name] for name in PACKAGES.split() if name in installed},
        "seed": config["seed"],
        "config": _public(config),
        "input_sha256": {name: checksum(path) for name, path in zip(names, paths, strict=True)},
        "dataset_sha256": {f"{d['dataset']}/{d['file']}": d["sha256"] for d in downloads},
    }
    text = json.dumps(record, indent=2, ensure_ascii=False) + "\n"
    write_text(results / "runs" / f"{run_name(started)}.json", text)
    write_text(results / "provenance.json", text)
    if shutil.disk_usage(results).free < MIN_FREE_BYTES:
        raise OSError(
            f"no space left on the disk that holds {results.resolve()}; free some and run again"
        )
