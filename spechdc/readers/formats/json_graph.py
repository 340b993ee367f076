"""JSON: node-link (NetworkX, D3), NetworkX's adjacency, Cytoscape, and Neo4j's lines."""

import json
import re
from dataclasses import replace
from typing import Any

from spechdc.readers.edges import Edges
from spechdc.readers.frames import table_of
from spechdc.readers.network import Network
from spechdc.readers.source import Source
from spechdc.readers.table import Table

ENDS = ("source", "target"), ("from", "to"), ("start", "end"), ("src", "dst")


def recognises(source: Source) -> bool:
    return bool(re.match(r'\s*(\{\s*("[^"]*"\s*:|\})|\[\s*[\[{]\s*["\d])', source.start))


def read(source: Source) -> Edges | Table:
    """Records that are not plainly nodes and links are a table like any other."""
    network = Network(source, "a JSON graph")
    with network.parsing():
        text = source.markup()
        if re.match(r"\s*\{[^\n]*\}[ \t]*\n\s*\{", text):
            data = [json.loads(line) for line in network.numbered_lines(text)]
        else:
            data = json.loads(text)
        nodes, links, undirected = _parts(data, source)
        chosen = source.options.columns or source.options.winner
        if isinstance(data, list) and (chosen or not links):
            import pandas as pd

            return replace(table_of(pd.DataFrame(links or nodes, dtype=object)), path=source.path)
        # D3 may give nodes no id, or refer to them by place all the same.
        ids = {str(node["id"]) for node in nodes if "id" in node}
        names = {str(node.get("name")) for node in nodes}
        pairs = [_ends(link) for link in links]
        by_place = all(type(end) is int and 0 <= end < len(nodes) for pair in pairs for end in pair)
        if by_place and not ids.issuperset(str(end) for pair in pairs for end in pair):
            for place, node in enumerate(nodes):
                network.node(place, {"name": node.get("id", node.get("name", ""))})
        else:
            for node in nodes:
                named = {} if "multigraph" in data and "elements" not in data else node
                network.node(node["id"] if ids or "None" in names else node["name"], named)
        for link, pair in zip(links, pairs, strict=True):
            rest = {key: value for key, value in link.items() if key not in sum(ENDS, ())}
            network.edge(pair[0], pair[1], undirected or link.get("directed") is False, rest)
    network.name = "JSON"
    return network.edges(("name", "label"))


def _parts(data: Any, source: Source) -> tuple[list[Any], list[Any], bool]:
    """The nodes' and the edges' attributes, and whether the edges are undirected."""
    if isinstance(data, dict) and "graphs" in data:
        titles = [str(graph.get("id", i + 1)) for i, graph in enumerate(data["graphs"])]
        data = data["graphs"][source.choose(titles, "graphs")]
    if isinstance(data, dict) and "edges" in (data.get("graph") or ()):
        data = data["graph"]
    undirected = isinstance(data, dict) and data.get("directed") is False
    if isinstance(data, dict):
        data = data.get("elements", data)
    if isinstance(data, list):
        items = list(map(_flat, data))
        links = [item for item in items if any(a in item and b in item for a, b in ENDS)]
        linking = set(map(id, links))
        return [item for item in items if id(item) not in linking], links, undirected
    nodes = data.get("nodes", [])
    if isinstance(nodes, dict):
        nodes = [node | {"id": key} for key, node in nodes.items()]
    if "adjacency" in data:  # an undirected edge stands in both its ends' rows
        rows = zip(nodes, data["adjacency"], strict=True)
        return (
            nodes,
            [to | {"source": n["id"], "target": to["id"]} for n, row in rows for to in row],
            False,
        )
    if "links" not in data and "edges" not in data:
        raise ValueError("it has no list of links, edges or elements")
    return (
        list(map(_flat, nodes)),
        list(map(_flat, data.get("links") or data.get("edges", []))),
        undirected,
    )


def _flat(item: Any) -> dict[str, Any]:
    if not isinstance(item, dict):
        raise ValueError(f"expected an object for each node and edge, got {str(item)[:30]}")
    inner = [
        item[key]
        for key in ("properties", "attributes", "metadata")
        if isinstance(item.get(key), dict)
    ]
    if isinstance(item.get("data"), dict) and not {"id", "source"} & item.keys():
        return item["data"]
    return (
        (inner[0] if inner else {})
        | item
        | ({"id": item["key"]} if "key" in item and "id" not in item else {})
    )


def _ends(link: dict[str, Any]) -> list[Any]:
    names = next((pair for pair in ENDS if pair[0] in link and pair[1] in link), ENDS[0])
    return [end["id"] if isinstance(end := link[name], dict) else end for name in names]
