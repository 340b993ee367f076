"""What made a file: a hash of a job's code, libraries, settings and inputs, kept beside the file.

An input counts by its own fingerprint, so what a job would be made from is known before anything
runs. No path and no time stamp is part of one.
"""

import ast
import hashlib
import json
from collections.abc import Iterable
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

from spechdc.store.atomic import write_text

PACKAGE = Path(__file__).parents[1]
# The libraries that can change a result, by the name under which they are imported.
LIBRARIES = {"sklearn": "scikit-learn", "sknetwork": "scikit-network"} | {
    name: name
    for name in [
        "numpy",
        "scipy",
        "numba",
        "llvmlite",
        "pandas",
        "pyarrow",
        "matplotlib",
        "networkx",
        "openpyxl",
    ]
    + ["igraph", "infomap", "pygsp"]
}


def fingerprint(script: Path, settings: Any, inputs: Iterable[str | None]) -> str:
    """In ``settings``, the value of any key ``path`` is left out."""
    parts = [_code(script), _without_paths(settings), list(inputs)]
    return hashlib.sha256(json.dumps(parts, sort_keys=True, default=str).encode()).hexdigest()[:24]


def record(path: str, made_from: str) -> None:
    """Note what a finished file was made from, and what it holds."""
    status = Path(path).stat()
    note = {"fingerprint": made_from, "stat": [status.st_size, status.st_mtime_ns]}
    write_text(_note(path), json.dumps(note | {"sha256": _digest(path)}))


def forget(path: str) -> None:
    _note(path).unlink(missing_ok=True)


def recorded(path: str) -> str | None:
    """The file's fingerprint; None if it has none, or is no longer the file that was recorded.

    A CSV copy is the user's to annotate.
    """
    try:
        note, status = json.loads(_note(path).read_bytes()), Path(path).stat()
        touched = note["stat"] != [status.st_size, status.st_mtime_ns]
        if touched and not path.endswith(".csv") and _digest(path) != note["sha256"]:
            return None
        return note["fingerprint"]
    except (OSError, ValueError, KeyError, TypeError):
        return None


@cache
def checksum(path: str) -> str | None:
    """A file's SHA-256, which sees an edit that keeps the modification time. None if unreadable."""
    return _digest(path)


@cache
def modules_of(script: Path) -> tuple[list[Path], list[str]]:
    """Our modules that a script imports, directly or not, lazily or not; and all imported names."""
    found, names, waiting = {script}, {}, [script]
    while waiting:
        for name in _imports(waiting.pop()):
            names[name] = True
            file = PACKAGE.parent.joinpath(*name.split(".")).with_suffix(".py")
            if name.startswith("spechdc.") and file not in found and file.is_file():
                found.add(file)
                waiting.append(file)
    return [script, *sorted(found - {script})], list(names)


@cache
def _code(script: Path) -> list[Any]:
    files, names = modules_of(script)
    libraries = sorted({LIBRARIES.get(name.partition(".")[0], "") for name in names} - {""})
    return [[_source(file) for file in files], [(name, _version(name)) for name in libraries]]


@cache
def _source(file: Path) -> str:
    """A module's text, with the files that it names, beside it or in ``assets``."""
    text = file.read_bytes()
    named = [other for other in _beside(file.parent) if f'"{other.name}"'.encode() in text]
    return hashlib.sha256(b"".join([text, *(other.read_bytes() for other in named)])).hexdigest()


@cache
def _beside(folder: Path) -> list[Path]:
    return sorted(filter(Path.is_file, [*folder.iterdir(), *folder.glob("assets/*")]))


@cache
def _version(library: str) -> str | None:
    try:
        return metadata.version(library)
    except metadata.PackageNotFoundError:
        return None


@cache
def _imports(path: Path) -> list[str]:
    names: list[str] = []
    waiting: list[Any] = [ast.parse(path.read_bytes())]
    for node in waiting:  # statements only, which is far quicker than ast.walk
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom) and node.module:
            names += [node.module, *(f"{node.module}.{alias.name}" for alias in node.names)]
        for part in "body", "orelse", "handlers", "finalbody", "cases":
            waiting += getattr(node, part, ())
    return names


def _without_paths(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _without_paths(item) for key, item in value.items() if key != "path"}
    return value


def _note(path: str) -> Path:
    return Path(path).with_name(f".{Path(path).name}.fingerprint")


def _digest(path: str) -> str | None:
    try:
        with open(path, "rb") as stream:
            return hashlib.file_digest(stream, "sha256").hexdigest()
    except OSError:
        return None
