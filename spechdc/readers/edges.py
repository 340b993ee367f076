"""What every graph reader produces, before it becomes a Digraph."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pyarrow as pa


@dataclass(frozen=True)
class ReadOptions:
    """See ``read_graph``."""

    format: str | None = None
    columns: Sequence[str | int] | None = None
    header: bool | None = None
    weight: str | None = None
    unweighted: bool = False
    reverse: bool = False
    undirected: bool | None = None
    delimiter: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None


@dataclass
class Edges:
    """``source`` and ``target`` index ``ids``. ``where`` names an edge's place in the file."""

    format: str
    ids: pa.Array
    source: np.ndarray
    target: np.ndarray
    weight: np.ndarray | None
    undirected: Any = False  # one flag, or one for each edge
    where: Callable[[int], str] | None = None
    notes: list[str] = field(default_factory=list)
