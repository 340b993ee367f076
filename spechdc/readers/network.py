"""Nodes and edges with attributes, as the graph formats hold them, on their way to ``Edges``."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
import pyarrow as pa

from spechdc.graphs.limits import check_size
from spechdc.readers.columns import looks_like_types, types_hint
from spechdc.readers.edges import Edges
from spechdc.readers.source import Source
from spechdc.readers.table import TEXT
from spechdc.readers.vocabulary import weights_among

Attributes = dict[str, Any]
SIGNS = {"+": 1, "-": -1, "positive": 1, "negative": -1}
MADE_UP_ID = r"n?\d+(::n\d+)*"


class Network:
    """Every edge is kept, in the direction that it is written, whatever its id or key."""

    def __init__(self, source: Source, name: str) -> None:
        self.source, self.name = source, name
        self.nodes: dict[str, Attributes] = {}
        self.links: list[tuple[str, str, bool, Attributes]] = []
        self.notes: list[str] = []
        self.line = 0

    @contextmanager
    def parsing(self) -> Iterator[None]:
        """Whatever goes wrong inside is a fault of the file, at ``line`` if that is set."""
        try:
            yield
        except (
            ValueError,
            LookupError,
            TypeError,
            AttributeError,
            SyntaxError,
            RecursionError,
        ) as error:
            if str(error).startswith(str(self.source.path)):
                raise
            place = f"{self.source.path}, line {self.line}" if self.line else self.source.path
            cause = f"{error} is missing" if isinstance(error, KeyError) else error
            raise ValueError(f"{place}: not readable as {self.name}: {cause}") from None

    def numbered_lines(self, text: str) -> Iterator[str]:
        """The lines that are not blank, keeping ``line`` up to date."""
        for number, line in enumerate(text.split("\n"), start=1):
            self.line = number
            if line.strip():
                yield line.strip()
        self.line = 0

    def node(self, name: Any, attributes: Attributes | None = None) -> None:
        self.nodes.setdefault(str(name), {}).update(attributes or {})

    def edge(self, source: Any, target: Any, undirected: bool, attributes: Attributes) -> None:
        self.links.append((str(source), str(target), undirected, attributes))

    def edges(
        self, names: Sequence[str] = (), ids: str = MADE_UP_ID, declared: bool = False
    ) -> Edges:
        """Where all ids match ``ids``, they give way to the first of the attributes ``names`` that
        is complete and distinct. If ``declared``, an edge may only join listed nodes."""
        for end in (end for link in self.links for end in link[:2] if end not in self.nodes):
            if declared:
                raise ValueError(f"{self.source.path}: an edge ends at {end!r}, which is no node")
            self.nodes[end] = {}
        check_size(self.source.path, len(self.nodes), "vertices")
        place = {name: index for index, name in enumerate(self.nodes)}
        ends = np.array([place[end] for link in self.links for end in link[:2]], np.int64)
        source, target = ends[0::2], ends[1::2]
        undirected, weight = np.array([link[2] for link in self.links], bool), self._weights()
        labels = [label.encode(errors="replace") for label in self._labels(names, ids)]
        found = self.name, pa.array(labels, TEXT), source, target, weight, undirected
        return Edges(*found, notes=self.notes, types=self._types(), times=self._times())

    def _times(self) -> pa.Array | None:
        if not any((key := self.source.options.time) in link[3] for link in self.links):
            return None
        return pa.array([str(link[3].get(str(key), "")) for link in self.links], TEXT)

    def _types(self) -> pa.Array | None:
        key = self.source.options.types
        keys = sorted({str(key) for link in self.links for key in link[3]})
        if key is None:
            some = self.links[:: max(len(self.links) // 1000, 1)]
            like = [
                k for k in keys if looks_like_types(k, [str(link[3].get(k, "")) for link in some])
            ]
            self.notes += map(types_hint, like[:1])
            return None
        if key not in keys:
            raise ValueError(
                f"{self.source.path}: the edges have no attribute {key!r}, only {keys}"
            )
        self.notes.append(f"with the types in {key!r}")
        return pa.array(
            [str(link[3].get(key, "")).encode(errors="replace") for link in self.links], TEXT
        )

    def _labels(self, names: Sequence[str], ids: str) -> list[str]:
        if all(re.fullmatch(ids, node) for node in self.nodes):
            for name in names:
                labels = [str(node.get(name, "")).strip() for node in self.nodes.values()]
                if all(labels) and len(set(labels)) == len(labels):
                    return labels
                if any(labels):
                    self.notes.append(f"{name} is not complete and distinct, so it names no vertex")
        return list(self.nodes)

    def _weights(self) -> np.ndarray | None:
        path, options = self.source.path, self.source.options
        keys = sorted(
            {str(key) for link in self.links for key in link[3]}
            - {"id", "key", "interaction", options.types, options.time}
        )
        some = self.links[:: max(len(self.links) // 1000, 1)]
        cells = {k: pa.array([ascii(x[3].get(k, "")).strip("'") for x in some], TEXT) for k in keys}
        named = [k for k in keys if k.lower() == "value"][: "weight" not in map(str.lower, keys)]
        usual = named or weights_among(cells)
        usual = usual[: len(usual) == 1]
        usual += [key for key in keys if key.lower() == "sign"]
        key = options.weight or next(iter(usual), None)
        if options.weight and key not in keys:
            raise ValueError(f"{path}: the edges have no attribute {key!r}, only {keys}")
        if options.unweighted or key is None:
            if keys and not options.unweighted:
                self.notes.append(
                    f"unweighted; the option weight can pick one of {', '.join(keys)}"
                )
            return None
        self.notes.append(f"weighted by {key}")
        # An edge without the usual weight is a plain edge; without a chosen one, none of that kind.
        absent = 1 if key in usual else 0
        try:
            weights = np.array([number(link[3].get(key, absent)) for link in self.links])
        except (TypeError, ValueError, OverflowError) as error:
            raise ValueError(f"{path}: {key!r} is not a number ({error}); set unweighted") from None
        if (sign := next((x for x in usual if x.lower() == "sign"), key)) != key:
            self.notes.append(f"with the signs in {sign!r}")
            negative = [re.match("[-−nN]", str(link[3].get(sign, ""))) for link in self.links]
            return np.where(np.array(negative, bool), -np.abs(weights), weights)
        return weights


def number(value: Any) -> float:
    """graph-tool writes its floats in hexadecimal, and a sign may stand alone."""
    if isinstance(value, str) and "0x" in value.lower():
        return float.fromhex(value)
    return float(SIGNS.get(value, value) if isinstance(value, str) else value)
