"""Nodes and edges with attributes, as the graph formats hold them, on their way to ``Edges``."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
import pyarrow as pa

from spechdc.graphs.limits import check_size
from spechdc.readers.attributes import Attributes, texts_of, types_of, weights_of
from spechdc.readers.edges import Edges
from spechdc.readers.source import Source
from spechdc.readers.table import TEXT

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
        undirected = np.array([link[2] for link in self.links], bool)
        attributes, options = [link[3] for link in self.links], self.source.options
        try:
            weight = weights_of(attributes, options, self.notes)
            types = types_of(attributes, options.types, self.notes)
        except ValueError as error:
            raise ValueError(f"{self.source.path}: {error}") from None
        timed = any(options.time in edge for edge in attributes)
        times = texts_of(attributes, str(options.time)) if timed else None
        labels = [label.encode(errors="replace") for label in self._labels(names, ids)]
        found = self.name, pa.array(labels, TEXT), source, target, weight, undirected
        return Edges(*found, notes=self.notes, types=types, times=times)

    def _labels(self, names: Sequence[str], ids: str) -> list[str]:
        if all(re.fullmatch(ids, node) for node in self.nodes):
            for name in names:
                labels = [str(node.get(name, "")).strip() for node in self.nodes.values()]
                if all(labels) and len(set(labels)) == len(labels):
                    return labels
                if any(labels):
                    self.notes.append(f"{name} is not complete and distinct, so it names no vertex")
        return list(self.nodes)
