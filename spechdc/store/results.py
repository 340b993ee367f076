"""The tables and files that users take away: Parquet, CSV copies and GraphML."""

import re
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from spechdc.graphs.digraph import Digraph, typed_edges
from spechdc.store.artifacts import FORMAT_VERSION, check_version, damaged
from spechdc.store.atomic import atomic

VERSION_KEY = b"spechdc_format_version"
FORMULA = r"^(?![-+]?\d+(?:\.\d+)?$)(?=[\t\r]|\s*[-+=@])"
NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f]")


def write_parquet(path: str | Path, frame: pd.DataFrame) -> None:
    table = pa.Table.from_pandas(frame, preserve_index=False)
    metadata = {**table.schema.metadata, VERSION_KEY: str(FORMAT_VERSION)}
    with atomic(path) as stream:
        pq.write_table(table.replace_schema_metadata(metadata), stream)


def read_parquet(path: str | Path) -> pd.DataFrame:
    try:
        with open(path, "rb") as stream:
            table = pq.ParquetFile(stream).read(use_threads=False)
    except (pa.ArrowException, OSError) as error:
        raise damaged(path, error) from None
    check_version(path, (table.schema.metadata or {}).get(VERSION_KEY, b"none").decode())
    return table.to_pandas()


def write_csv(path: str | Path, frame: pd.DataFrame) -> None:
    """A copy for spreadsheets. Text that one would run as a formula gets a leading apostrophe, and
    text beyond ASCII a byte-order mark, without which Excel garbles it."""
    formula = re.compile(FORMULA)
    copy, plain = frame.set_axis(range(frame.shape[1]), axis=1), "".join(frame.columns).isascii()
    for name, kind in enumerate(frame.dtypes):
        if not pd.api.types.is_numeric_dtype(kind):
            cells = list(map(str, copy[name].astype(object).fillna("")))
            copy[name] = [formula.sub("'", cell) for cell in cells]
            plain = plain and "".join(cells).isascii()
    copy.columns = [formula.sub("'", name) for name in frame.columns]
    with atomic(path) as stream:
        copy.to_csv(stream, index=False, encoding="utf-8" if plain else "utf-8-sig")


def write_graphml(path: str | Path, graph: Digraph, columns: pd.DataFrame) -> None:
    """The graph for Gephi, with each column as a vertex attribute."""
    import networkx as nx

    def clean(value: object) -> object:
        return NOT_IN_XML.sub("\ufffd", value) if isinstance(value, str) else value

    ids, typed = [clean(str(vertex)) for vertex in graph.vertices], typed_edges(graph)
    output = nx.MultiDiGraph() if typed and typed.names else nx.DiGraph()
    for vertex, row in zip(ids, columns.to_dict("records"), strict=True):
        output.add_nodes_from([(vertex, {k: clean(v) for k, v in row.items() if pd.notna(v)})])
    if typed and typed.names:
        for key, (i, j, kind, weight) in enumerate(zip(*typed[:4], strict=True)):
            output.add_edge(
                ids[i], ids[j], key, weight=float(weight), type=clean(typed.names[kind])
            )
    else:
        edges = graph.adjacency.tocoo()
        triples = zip(edges.row, edges.col, edges.data.tolist(), strict=True)
        output.add_weighted_edges_from((ids[i], ids[j], weight) for i, j, weight in triples)
    with atomic(path) as stream:
        nx.write_graphml_xml(output, stream)
