"""What made a file and what it holds, in a hidden note beside it.

A job's *recipe* is its code, libraries, settings and inputs, and its *fingerprint* is their hash.
An input counts by its own fingerprint, or by its content if it is not ours. No path and no time
stamp is part of a fingerprint, so a folder may be copied or moved.
"""

import hashlib
import json
import os
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from spechdc.graphs.limits import check_file
from spechdc.pipeline.code import code_of
from spechdc.store.atomic import write_text

Note = dict[str, Any]
LONGEST = 80  # letters of a setting, which is kept to say what changed


def recipe(script: Path, settings: dict[str, Any], inputs: dict[str, str | None]) -> Note:
    """``inputs`` has each path's stamp. In ``settings``, any key ``path`` is left out."""
    found = code_of(script) | {"settings": dict(_flat(settings, ""))}
    return found | {"inputs": inputs, "fingerprint": _hash([found, list(inputs.values())])}


def differences(note: Note, wanted: Note) -> list[str]:
    """Why a file with this note is not what the recipe would make; empty if it is."""
    if note.get("fingerprint") == wanted["fingerprint"]:
        return []
    if "code" not in note:
        return ["This version of spechdc did not make its output, or did not finish"]
    found = ["The code has changed"] * (note["code"] != wanted["code"])
    for part, what in ("libraries", "The version of"), ("settings", "The setting"):
        old, new = note[part], wanted[part]
        changed = [key for key in old | new if old.get(key) != new.get(key)]
        found += [f"{what} {x} changed: {old.get(x)} -> {new.get(x)}" for x in changed[:5]]
    if fresh := [path for path, x in wanted["inputs"].items() if x not in note["inputs"].values()]:
        found.append(f"Updated input files: {', '.join(fresh[:5])}")
    elif len(note["inputs"]) != len(wanted["inputs"]):
        found.append("The set of input files has changed")
    return found or ["Its last job did not finish"]


def read(path: str | Path) -> Note:
    """Empty if there is none."""
    with suppress(OSError, ValueError):
        if isinstance(note := json.loads(_beside(path).read_bytes()), dict):
            return note
    return {}


def write(path: str | Path, note: Note) -> None:
    write_text(_beside(path), json.dumps(note))


def record(path: str, made_by: Note) -> None:
    write(path, made_by | {"stat": _stat(path), "sha256": _digest(path)})


def intact(path: str | Path, note: Note) -> bool:
    """Whether the file is as we wrote it."""
    if not os.path.exists(path) or "sha256" not in note:
        return False
    return note.get("stat") == _stat(path) or _digest(path) == note["sha256"]


def stamp(path: str) -> str | None:
    """What an input counts as in a recipe; None if it is missing."""
    note = read(path)
    return (note.get("fingerprint") if intact(path, note) else None) or checksum(path)


def checksum(path: str) -> str | None:
    """A user's file's SHA-256. None if it is unreadable, or so large that it will be refused."""
    try:
        check_file(Path(path))
    except (OSError, ValueError):
        return None
    return _digest(path)


def noted_files(folder: Path) -> list[str]:
    notes = folder.rglob(".*.fingerprint")
    files = (note.with_name(note.name[1:].removesuffix(".fingerprint")) for note in notes)
    return sorted(file.as_posix() for file in files if file.exists())


def _flat(value: Any, place: str) -> list[tuple[str, str]]:
    if isinstance(value, dict):
        items = ((key, item) for key, item in value.items() if key != "path")
        return [pair for key, item in items for pair in _flat(item, f"{place}.{key}".strip("."))]
    text = json.dumps(value, sort_keys=True, default=str)
    return [(place, text if len(text) <= LONGEST else _hash(text))]


def _hash(value: Any) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:24]


def _beside(path: str | Path) -> Path:
    return Path(path).with_name(f".{Path(path).name}.fingerprint")


def _stat(path: str | Path) -> list[int]:
    status = os.stat(path)
    return [status.st_size, status.st_mtime_ns, status.st_ctime_ns]


def _digest(path: str | Path) -> str | None:
    if os.path.isdir(path):  # of Parquet parts
        parts = [(x.name, _digest(x)) for x in sorted(Path(path).iterdir())]
        return hashlib.sha256(repr(parts).encode()).hexdigest()
    try:
        return _digest_at(os.path.abspath(path), *_stat(path))
    except OSError:
        return None


@cache
def _digest_at(path: str, *stat: int) -> str:
    with open(path, "rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()
