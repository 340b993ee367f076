"""GML. NetworkX reads 4e-05 as 4, refuses repeated edges and loses an undirected edge's order."""

import html
import re
from typing import Any

from spechdc.readers.edges import Edges
from spechdc.readers.network import Network
from spechdc.readers.source import Source

TOKEN = re.compile(r'"[^"]*"|#[^\n]*|[\[\]]|[^\s"\[\]]+|"')
Items = list[tuple[str, Any]]


def recognises(source: Source) -> bool:
    tokens = [token for token in TOKEN.findall(source.start[:5000]) if token[0] != "#"]
    for i in range(0, min(len(tokens) - 1, 40), 2):
        if tokens[i : i + 2] == ["graph", "["]:
            return True
        if not tokens[i].isidentifier():
            break
    return False


def read(source: Source) -> Edges:
    """Ids are the nodes' labels or names, if those are complete and distinct."""
    network = Network(source, "GML")
    with network.parsing():
        graphs = [value for key, value in _parse(source.markup(), network) if key == "graph"]
        graph = graphs[source.choose([str(i + 1) for i in range(len(graphs))], "graphs")]
        directed = dict(graph).get("directed", "0")
        for key, items in graph:
            if key in ("node", "edge"):
                found = {name: value for name, value in items if isinstance(value, str)}
            if key == "node":
                if found["id"] in network.nodes:
                    raise ValueError(f"two nodes have the id {found['id']}")
                network.node(found["id"], found)
            elif key == "edge":
                ends = found.pop("source"), found.pop("target")
                network.edge(*ends, found.pop("directed", directed) == "0", found)
    return network.edges(("label", "name"), "(?s).*", declared=True)


def _parse(text: str, network: Network) -> Items:
    open_lists: list[Items] = [[]]
    key = None
    for found in TOKEN.finditer(text):
        if (token := found[0])[0] == "#":
            continue
        if key is None and token == "]" and len(open_lists) > 1:
            open_lists.pop()
        elif key is None and re.match(r"[^\W\d]", token):
            key = token
        elif key is None or token in ("]", '"'):
            network.line = text.count("\n", 0, found.start()) + 1
            raise ValueError(f"{token[:30]!r} is out of place")
        else:
            value: Any = [] if token == "[" else html.unescape(token.strip('"'))
            open_lists[-1].append((key, value))
            open_lists += [value] * (token == "[")
            key = None
    if len(open_lists) > 1 or key:
        raise ValueError("the file is cut short")
    return open_lists[0]
