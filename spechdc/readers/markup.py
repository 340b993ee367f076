"""GraphML, GML and Pajek."""

import re
import shlex
import warnings
from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np
import pyarrow as pa

from spechdc.readers.edges import Edges, ReadOptions
from spechdc.readers.limits import check_size

PARSE_ERRORS = (
    nx.NetworkXError,
    SyntaxError,
    ValueError,
    KeyError,
    TypeError,
    AttributeError,
    IndexError,
    RecursionError,
)


def read_graphml(path: Path, text: str, options: ReadOptions) -> Edges:
    """Ids are the nodes' own, except that igraph's n0, n1, … give way to its ``name``."""
    text = re.sub(r"^\s*<\?xml[^>]*\?>", "", text)  # already decoded, whatever it declares
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about keys without a type
            graph = nx.parse_graphml(text, force_multigraph=True)
    except PARSE_ERRORS as error:
        raise ValueError(f"{path}: not readable as GraphML: {error}") from None
    numbered = all(node == f"n{index}" for index, node in enumerate(graph))
    return _from_networkx(path, "GraphML", graph, "name" if numbered else None, options)


def read_gml(path: Path, text: str, options: ReadOptions) -> Edges:
    """Ids are the nodes' labels, if those are complete and distinct."""
    # NetworkX refuses repeated edges unless the file declares them, and few files do.
    if not re.search(r"\bmultigraph\s+1", text):
        text = re.sub(r"\bmultigraph\s+0", "", text)
        text = re.sub(r"(?m)(^\s*|\"\s+)(graph\s*\[)", r"\1\2 multigraph 1 ", text, count=1)
    try:
        graph = nx.parse_gml(text, label=None)
    except PARSE_ERRORS as error:
        raise ValueError(f"{path}: not readable as GML: {error}") from None
    return _from_networkx(path, "GML", graph, "label", options)


def _from_networkx(
    path: Path, name: str, graph: Any, id_key: str | None, options: ReadOptions
) -> Edges:
    labels = [data.get(id_key) for _, data in graph.nodes(data=True)]
    usable = None not in labels and len(set(map(str, labels))) == len(labels)
    ids = pa.array(list(map(str, labels if usable else graph)), pa.large_string())
    place = {node: index for index, node in enumerate(graph)}
    edges = list(graph.edges(data=True))
    source, target = (np.array([place[edge[end]] for edge in edges], dtype=int) for end in (0, 1))
    keys = sorted({key for *_, data in edges for key in data} - {"id", "key"})
    usual = [key for wanted in ("weight", "value") for key in keys if key.lower() == wanted]
    key, notes, weight = options.weight or next(iter(usual), None), [], None
    if options.weight and key not in keys:
        raise ValueError(f"{path}: the edges have no attribute {key!r}, only {keys}")
    if key is not None and not options.unweighted:
        # An edge without the usual weight is a plain edge; without a chosen one, none of that kind.
        absent = graph.graph.get("edge_default", {}).get(key, 1 if key in usual else 0)
        try:
            weight = np.array([float(data.get(key, absent)) for *_, data in edges])
        except (TypeError, ValueError) as error:
            raise ValueError(f"{path}: {key!r} is not a number ({error}); set unweighted") from None
        notes.append(f"weighted by {key}")
    elif keys and not options.unweighted:
        notes.append(f"unweighted; the option weight can pick one of {', '.join(keys)}")
    return Edges(name, ids, source, target, weight, not graph.is_directed(), notes=notes)


def read_pajek(path: Path, text: str) -> Edges:
    """Pajek is read here because NetworkX and igraph give a whole file one direction, whereas a
    file may hold both ``*Arcs`` and ``*Edges``."""
    section, n, row = "", 0, 0
    names: dict[int, str] = {}
    records: list[tuple[int, int, float, bool, int]] = []
    for number, line in enumerate(text.split("\n"), start=1):
        words = line.split()
        if not words or words[0].startswith("%"):
            continue
        try:
            found: list[tuple[int, int, float]] = []
            if words[0].startswith("*"):
                section, row = words[0].lower(), 0
                if section == "*vertices":
                    if n:
                        break  # a project file goes on with partitions and vectors
                    n = int(words[1])
            elif section == "*vertices":
                names[int(words[0])] = _pajek_label(line)
            elif section in ("*arcs", "*edges"):
                weighted = len(words) > 2 and not words[2].isalpha()
                found = [(int(words[0]), int(words[1]), float(words[2]) if weighted else 1.0)]
            elif section in ("*arcslist", "*edgeslist"):
                found = [(int(words[0]), int(word), 1.0) for word in words[1:]]
            elif section == "*matrix":
                row += 1
                found = [(row, j, w) for j, w in enumerate(map(float, words), start=1) if w]
            if any(not 1 <= end <= n for edge in found for end in edge[:2]):
                raise ValueError(f"a vertex number lies outside 1 … {n}")
        except (ValueError, IndexError) as error:
            raise ValueError(f"{path}, line {number}: not readable as Pajek: {error}") from None
        check_size(path, n, "vertices")
        records += [(i - 1, j - 1, w, section.startswith("*edges"), number) for i, j, w in found]
    ids = pa.array(np.arange(1, n + 1)).cast(pa.large_string())
    if names and len(set(labels := [names.get(i + 1, str(i + 1)) for i in range(n)])) == n:
        ids = pa.array(labels, pa.large_string())
    source, target, weight, both, lines = np.array(records).reshape(-1, 5).T
    return Edges(
        "Pajek", ids, source.astype(int), target.astype(int), weight, both.astype(bool),
        lambda edge: f"{path}, line {lines[edge]:.0f}",
    )  # fmt: skip


def _pajek_label(line: str) -> str:
    lexer = shlex.shlex(line, posix=True)
    lexer.whitespace_split, lexer.quotes, lexer.escape, lexer.commenters = True, '"', "", ""
    return list(lexer)[:2][-1]
