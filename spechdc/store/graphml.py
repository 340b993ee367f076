"""The graph for Gephi, with what was found as attributes of its vertices."""

import io
import re
from collections.abc import Sequence
from pathlib import Path
from xml.sax.saxutils import escape, quoteattr

import pandas as pd

from spechdc.clustering.attributes import shown
from spechdc.clustering.hierarchy import Hierarchy
from spechdc.graphs.digraph import all_edges
from spechdc.store.atomic import atomic
from spechdc.store.tables import clusters_table

NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
RESERVED = {"id", "size", "color", "x", "y", "z", "r", "g", "b"}
KINDS = {"b": "boolean", "i": "long", "u": "long", "f": "double"}


def vertex_columns(
    tree: Hierarchy,
    summary: pd.DataFrame,
    ranking: pd.DataFrame,
    attributes: pd.DataFrame | None,
    show: Sequence[str],
) -> pd.DataFrame:
    """An attribute that is named like one of our columns, or as Gephi's and igraph's own, gets a
    trailing underscore."""
    attributes = shown(tree, attributes, show)
    found = pd.concat([clusters_table(tree), ranking], axis=1).drop(columns="vertex")
    for level, rows in summary.groupby("level"):
        found[f"name_{level}"] = rows["name"].to_numpy()[tree.labels[level - 1]]
    for name, column in () if attributes is None else attributes.items():
        while name in found or name.lower() in RESERVED:
            name = f"{name}_"
        found[name] = column.array
    return found


def write_graphml(path: str | Path, tree: Hierarchy, columns: pd.DataFrame) -> None:
    """An edge's type is also its ``label``, by which Gephi keeps parallel edges apart."""
    edges, ids = all_edges(tree.graph), list(map(_quoted, tree.graph.vertices))
    kinds = [KINDS.get(kind.kind, "string") for kind in columns.dtypes]
    keys = [(f"d{i}", "node", *key) for i, key in enumerate(zip(columns, kinds, strict=True))]
    keys += [("weight", "edge", "weight", "double"), ("type", "edge", "type", "string")][
        : 1 + bool(edges.names)
    ]
    types = [(f" label={_quoted(x)}", _data("type", x, "string")) for x in edges.names] or [
        ("", "")
    ]
    with atomic(path) as stream:
        out = io.TextIOWrapper(stream, "utf-8")
        out.write('<?xml version="1.0" encoding="UTF-8"?>\n')
        out.write('<graphml xmlns="http://graphml.graphdrawing.org/xmlns">\n')
        for key, of, name, kind in keys:
            out.write(
                f'<key id="{key}" for="{of}" attr.name={_quoted(name)} attr.type="{kind}"/>\n'
            )
        out.write('<graph edgedefault="directed">\n')
        for vertex, row in zip(ids, columns.itertuples(index=False, name=None), strict=True):
            cells = (_data(key[0], x, key[3]) for key, x in zip(keys, row, strict=False))
            out.write(f"<node id={vertex}>{''.join(cells)}</node>\n")
        for i, j, t, weight in zip(*edges[:4], strict=True):
            data = f'<data key="weight">{float(weight)}</data>{types[t][1]}'
            out.write(f"<edge source={ids[i]} target={ids[j]}{types[t][0]}>{data}</edge>\n")
        out.write("</graph>\n</graphml>\n")
        out.detach()


def _text(value: object) -> str:
    return NOT_IN_XML.sub("\ufffd", str(value))


def _quoted(value: object) -> str:
    return quoteattr(_text(value))


def _data(key: str, value: object, kind: str) -> str:
    text = escape(_text(value)) if kind == "string" else str(value).lower()
    return "" if pd.isna(value) else f'<data key="{key}">{text}</data>'
