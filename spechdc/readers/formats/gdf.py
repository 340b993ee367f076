"""GUESS's GDF. An edge is undirected unless its ``directed`` is true."""

import csv
import re

from spechdc.readers.edges import Edges
from spechdc.readers.network import Network
from spechdc.readers.source import Source


def recognises(source: Source) -> bool:
    return next(iter(source.lines("#")), "").lower().startswith(("nodedef>", "edgedef>"))


def read(source: Source) -> Edges:
    network, section, columns = Network(source, "GDF"), "", dict[str, str]()
    with network.parsing():
        for line in network.numbered_lines(source.markup()):
            if line.lower().startswith(("nodedef>", "edgedef>")):
                section, parts = line[:4].lower(), re.split(r",(?![^(]*\))", line[8:])
                defaults = (re.search(r"(?i)\sdefault\s+(.*)", part) for part in parts)
                columns = {
                    part.split()[0].strip("'\"").lower(): default[1].strip("'\" ")
                    if default
                    else ""
                    for part, default in zip(parts, defaults, strict=True)
                }
            elif section and line[0] != "#":
                cells = _cells(line)
                if len(cells) > len(columns):
                    raise ValueError(f"{len(cells)} values for {len(columns)} columns")
                given = {name: cell for name, cell in zip(columns, cells, strict=False) if cell}
                found = {name: value for name, value in columns.items() if value} | given
                if section == "node":
                    network.node(found.get("name", cells[0]), found)
                else:
                    ends = (
                        [found.pop(name) for name in ("node1", "node2")]
                        if "node1" in columns
                        else cells[:2]
                    )
                    network.edge(
                        ends[0],
                        ends[1],
                        found.pop("directed", "").lower() not in ("true", "1"),
                        found,
                    )
    return network.edges(["label"])


def _cells(line: str) -> list[str]:
    quote = "'" if re.search(r"(^|,)\s*'.*'\s*(,|$)", line) and line[0] != '"' else '"'
    try:
        return [
            cell.strip()
            for cell in next(csv.reader([line], quotechar=quote, skipinitialspace=True))
        ]
    except csv.Error as error:
        raise ValueError(error) from None
