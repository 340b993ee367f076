"""``read_graph``: tell the format, read the edges, and build the Digraph."""

import logging
import re
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
from scipy import sparse

from spechdc.graphs.digraph import Digraph
from spechdc.readers.edge_list import read_edge_list
from spechdc.readers.edges import Edges, ReadOptions
from spechdc.readers.limits import check_size
from spechdc.readers.matrices import read_matrix_market, read_matrix_table, read_npz
from spechdc.readers.table import lookalikes, sort_ids
from spechdc.readers.table_reader import read_table
from spechdc.readers.text import decode, read_bytes

log = logging.getLogger(__name__)

FORMATS = ("edges", "matrix", "mtx", "npz", "graphml", "gml", "pajek")
SIGNATURES = {
    "mtx": rb"\s*%%MatrixMarket",
    "graphml": rb"\s*<(\?xml|graphml|!--|!DOCTYPE)",
    "gml": rb"(\s*(Creator|Version|#)[^\n]*\n)*\s*graph\s*\[",
    "pajek": rb"(\s*%[^\n]*\n)*\s*\*(vertices|network)\b",
}


def read_graph(path: str | Path, **options: Any) -> Digraph:
    """Read a graph from a file. Its format and layout are detected; the options settle doubts.

    Vertices are put in the order of their ids, so the order of the file's rows does not matter.

    Parameters
    ----------
    format : "edges", "matrix", "mtx", "npz", "graphml", "gml" or "pajek"
    columns : the source, target and maybe weight columns, by name or by number from 1
    header : whether the first row names the columns
    weight : the column or attribute that holds the weights
    unweighted : count every listed edge as 1
    reverse : turn every edge around
    undirected : read every edge both ways; by default, as the file declares
    delimiter, decimal, encoding : for text
    sheet : for xlsx
    """
    return read_graph_with_summary(path, **options)[0]


def read_graph_with_summary(path: str | Path, **options: Any) -> tuple[Digraph, str]:
    """The graph, and a line that says how the file was read."""
    path, chosen = Path(path), ReadOptions(**options)
    edges = _read_edges(path, chosen)
    graph = _build(path, edges, chosen)
    loops = np.count_nonzero(graph.adjacency.diagonal())
    counts = f"{graph.n_vertices:,} vertices and {graph.n_edges:,} edges, {loops:,} of them loops"
    summary = "; ".join([f"{path.name}: {edges.format} with {counts}", *edges.notes])
    log.info("%s", summary)
    return graph, summary


def _read_edges(path: Path, options: ReadOptions) -> Edges:
    if options.format not in (None, *FORMATS):
        raise ValueError(f"{path}: format must be one of {FORMATS}, got {options.format!r}")
    content = read_bytes(path)
    kind = options.format or _detect(path, content)
    if kind == "npz":
        return read_npz(path, content)
    if kind == "mtx":
        return read_matrix_market(path, decode(path, content, options.encoding))
    if kind in SIGNATURES:
        from spechdc.readers import markup

        check_size(path, len(content), "bytes of markup")
        declared = re.match(rb"<\?xml[^>]*encoding=[\"'](?!utf)([\w-]+)", content, re.IGNORECASE)
        text = decode(
            path, content, options.encoding or (declared[1].decode() if declared else None)
        )
        if kind == "pajek":
            return markup.read_pajek(path, text)
        return (markup.read_gml if kind == "gml" else markup.read_graphml)(path, text, options)
    table = read_table(
        path, content, encoding=options.encoding, delimiter=options.delimiter, sheet=options.sheet
    )
    del content
    matrix = None if kind == "edges" or options.columns else read_matrix_table(table, options)
    return matrix or read_edge_list(table, options)


def _detect(path: Path, content: bytes) -> str | None:
    if content.startswith(b"PK"):
        is_npz = b".npy" in content[:100] or path.suffix.lower() == ".npz"
        return "npz" if is_npz else None
    start = (
        content[:20_000].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xfe\xff").replace(b"\r", b"\n")
    )
    start = re.sub(rb"\s*\n\s*", b"\n", start)
    for kind, signature in SIGNATURES.items():
        if re.match(signature, start, re.IGNORECASE):
            return kind
    return None


def _build(path: Path, edges: Edges, options: ReadOptions) -> Digraph:
    n, source, target = len(edges.ids), edges.source, edges.target
    check_size(path, n, "vertices")
    weight = np.ones(len(source)) if options.unweighted or edges.weight is None else edges.weight
    if (bad := ~np.isfinite(weight) | (weight < 0)).any():
        edge = int(bad.argmax())
        value = weight[edge]
        cause = "missing or NaN" if np.isnan(value) else "negative" if value < 0 else "infinite"
        raise ValueError(
            f"{edges.where(edge) if edges.where else path}: the weight of "
            f"{edges.ids[source[edge]]} -> {edges.ids[target[edge]]} is {cause} ({value:g}); "
            "correct or drop such edges, or set the option unweighted to count each edge as 1"
        )
    if options.reverse:
        source, target = target, source
        edges.notes.append("reversed")
    both = (edges.undirected if options.undirected is None else options.undirected) & (
        source != target
    )
    if both.any():
        source, target = np.r_[source, target[both]], np.r_[target, source[both]]
        weight = np.r_[weight, weight[both]]
        edges.notes.append(f"{both.sum():,} undirected edges read both ways")
    edges.notes += lookalikes(edges.ids, "vertices")
    order = sort_ids(edges.ids)
    place = np.argsort(order).astype(np.int32)
    ids = edges.ids.take(pa.array(order)).to_numpy(zero_copy_only=False)
    try:
        graph = Digraph(sparse.coo_array((weight, (place[source], place[target])), (n, n)), ids)
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None
    if repeats := np.count_nonzero(weight) - graph.n_edges:
        edges.notes.append(f"{repeats:,} repeated edges summed")
    return graph
