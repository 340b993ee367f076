"""A user's file, unpacked, with the options that say how to read it."""

import os
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from spechdc.graphs.limits import check_size
from spechdc.readers.archives import unpacked
from spechdc.readers.text import decode

FLAGS = "header", "unweighted", "reverse", "undirected", "dayfirst", "two_mode", "skip_blank"


@dataclass(frozen=True)
class ReadOptions:
    """See ``read_graph``."""

    format: str | None = None
    columns: Sequence[str | int] | None = None
    header: bool | None = None
    weight: str | None = None
    types: str | None = None
    time: str | None = None
    unweighted: bool = False
    reverse: bool = False
    undirected: bool | None = None
    two_mode: bool | None = None
    split: str | None = None
    skip_blank: bool | None = None
    delimiter: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    part: str | None = None
    dayfirst: bool | None = None
    time_format: str | None = None
    winner: str | None = None


def checked(given: dict[str, Any], allowed: Sequence[str] = ()) -> ReadOptions:
    allowed = allowed or [field.name for field in fields(ReadOptions)]
    for name, value in given.items():
        if name not in allowed:
            raise ValueError(f"there is no option {name!r}; the options are {', '.join(allowed)}")
        wanted = "text"
        right = isinstance(
            value, (str, int) if name in ("weight", "types", "time", "winner") else str
        )
        if name in FLAGS:
            wanted, right = "true or false", isinstance(value, int | np.bool_)
        elif name == "columns":
            wanted = "a list of names or numbers"
            right = isinstance(value, Iterable) and not isinstance(value, str)
        if not right and value is not None:
            raise ValueError(f"the option {name} must be {wanted}, got {value!r}")
    if given.get("columns") is not None:
        given = given | {"columns": list(given["columns"])}
    return ReadOptions(**given)


class Source:
    """``name`` is that of the innermost file, for formats that their content hardly marks."""

    def __init__(self, path: Any, options: ReadOptions) -> None:
        if not isinstance(path, str | os.PathLike):
            raise ValueError(f"expected the path of a file, got {type(path).__name__}")
        self.path, self.options = Path(path), options
        parts = self.path.is_dir() and any(self.path.rglob("*.parquet"))
        found = (b"PAR1", self.path.name, None) if parts else unpacked(self.path, options.part)
        self.content, self.name, self.part = found

    @cached_property
    def start(self) -> str:
        """The first lines, roughly decoded: enough to tell a format by."""
        head = self.content[:50_000].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xfe\xff")
        return re.sub(r"\r\n?", "\n", head.decode("latin-1"))

    def lines(self, comments: str = "") -> list[str]:
        """The whole lines of ``start`` that are not blank, and begin with none of ``comments``."""
        lines = self.start.split("\n")[: -1 if len(self.content) > 50_000 else None]
        return [line for line in map(str.strip, lines) if line and line[0] not in comments]

    def markup(self) -> str:
        """The text, for a format that is parsed in Python."""
        check_size(self.path, len(self.content), "bytes of markup")
        declared = re.match(r"<\?xml[^>]*encoding=[\"'](?!utf)([\w-]+)", self.start, re.IGNORECASE)
        return decode(self.path, self.content, self.options.encoding or (declared and declared[1]))

    def choose(self, names: list[str], what: str) -> int:
        """Which of several graphs or matrices to read."""
        if not names:
            raise ValueError(f"{self.path}: the file holds no {what}")
        if self.part in names:
            return names.index(self.part)
        if len(names) == 1 and self.part is None:
            return 0
        raise ValueError(
            f"{self.path}: it holds the {what} {names[:20]}; set the option part to one"
        )
