"""Hashes that make a job rerun when, and only when, its code or its input has changed."""

import ast
import hashlib
from functools import cache
from pathlib import Path

PACKAGE = Path(__file__).parents[1]


def code_hash(script: str | Path) -> str:
    """A hash of every spechdc module that a script imports, directly or not, lazily or not."""
    found, waiting = set(), list(_imports(Path(script)))
    while waiting:
        if (module := waiting.pop()) not in found:
            found.add(module)
            waiting.extend(_imports(module))
    content = b"".join(path.read_bytes() for path in [Path(script), *sorted(found)])
    return hashlib.sha256(content).hexdigest()[:16]


@cache
def _imports(path: Path) -> tuple[Path, ...]:
    names = []
    for node in ast.walk(ast.parse(path.read_bytes())):
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom) and node.module:
            names += [node.module, *(f"{node.module}.{alias.name}" for alias in node.names)]
    ours = (name.split(".")[1:] for name in names if name.startswith("spechdc."))
    files = (PACKAGE.joinpath(*parts).with_suffix(".py") for parts in ours)
    return tuple(file for file in files if file.is_file())


@cache
def checksum(path: str) -> str | None:
    """A file's SHA-256, which sees an edit that keeps the modification time. None if unreadable."""
    try:
        with open(path, "rb") as stream:
            return hashlib.file_digest(stream, "sha256").hexdigest()
    except OSError:
        return None
