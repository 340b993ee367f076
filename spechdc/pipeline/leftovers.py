"""Results that a run leaves behind: of an earlier tree, or about other graphs."""

import json
import os
from collections.abc import Set
from contextlib import suppress
from pathlib import Path
from typing import Any

from spechdc.pipeline import notes
from spechdc.pipeline.provenance import EDGES

MOST_NAMED = 6


def outdated(results: Path, graphs: list[str], changing: Set[str] = frozenset()) -> list[str]:
    """The tables and pages that were made from an earlier state of the graphs' stages, or will be
    once the files ``changing`` are made anew."""
    files = [path for name in graphs for path in notes.noted_files(results / name)]
    files += [
        x.as_posix() for x in (results / "report.html", results / "metrics.parquet") if x.exists()
    ]
    known = {path: notes.read(path) for path in files}
    prefix, verdicts = len(results.parts), dict[str, bool]()

    def here(path: str) -> str:
        """A note has its paths as the run saw them, from the folder that holds ``results``."""
        return path if path in known or prefix < 2 else (results.parent / path).as_posix()

    def stale(path: str) -> bool:
        if path not in verdicts:
            verdicts[path], note = False, known[path]
            earlier = {
                Path(path).with_name("tree.npz").as_posix(): ""
            }  # older notes name no inputs
            inputs = {here(x): stamp for x, stamp in note.get("inputs", earlier).items()}
            verdicts[path] = any(
                x in changing or known[x].get("fingerprint") != stamp or stale(x)
                for x, stamp in inputs.items()
                if x in known
            )
        return verdicts[path]

    return [x for x in files if x not in changing and not x.endswith(".npz") and stale(x)]


def outdated_notice(paths: list[str]) -> str:
    named = sorted(paths, key=lambda path: path.endswith((".png", ".json")))[:MOST_NAMED]
    rest = f" and {len(paths) - len(named)} more" * (len(paths) > len(named))
    return f"out of date, and not asked for by this run: {', '.join(named)}{rest}"


def replaced_graphs(results: Path, config: dict[str, Any]) -> list[str]:
    """The graphs of the last run that this one drops, or whose name it gives to another file."""
    now = {graph["name"]: graph.get("edges") for graph in config["graphs"]}

    def is_other(old: str | None, new: str | None) -> bool:
        return bool(
            old and new and os.path.isfile(old) and notes.checksum(old) != notes.checksum(new)
        )

    with suppress(OSError, ValueError, LookupError, TypeError):
        graphs = json.loads((results / "provenance.json").read_bytes())["config"]["graphs"]
        paths = {graph["name"]: graph.get("edges") for graph in graphs}
        with suppress(OSError):
            paths |= json.loads((results.parent / EDGES).read_bytes())
        return [x or name for name, x in paths.items() if name not in now or is_other(x, now[name])]
    return []
