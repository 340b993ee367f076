"""``read_graph``: from a file's edges to the Digraph, and what to say about the reading."""

import logging
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from scipy import sparse

from spechdc.graphs.digraph import (
    Digraph,
    TypedEdges,
    as_digraph,
    is_signed,
    magnitudes,
    typed_edges,
    with_types,
)
from spechdc.graphs.ids import SPACES
from spechdc.readers.columns import names_the_ends
from spechdc.readers.edges import Edges
from spechdc.readers.formats.registry import read_edges, read_tabular
from spechdc.readers.ids import lookalikes, sort_ids, unify
from spechdc.readers.limits import check_size
from spechdc.readers.source import ReadOptions, Source, checked
from spechdc.readers.table_reader import from_arrow

log = logging.getLogger(__name__)

SHOWN_EDGES = 5
MOST_TYPES = 1000


def read_graph(path: Any, **options: Any) -> Digraph:
    """Read a graph from a file or a DataFrame. Its layout is detected; the options settle doubts.

    Vertices are put in the order of their ids, so the order of the file's rows does not matter.

    Parameters
    ----------
    format : "edges", "matrix", or another that docs/files.md lists
    columns : the source, target and maybe weight columns, by name or by number from 1
    header : whether the first row names the columns
    weight : the column or attribute that holds the weights
    types : the column or attribute that holds the edges' types
    unweighted : count every listed edge as 1
    reverse : turn every edge around
    undirected : read every edge both ways; by default, as the file declares
    delimiter, decimal, encoding : for text
    sheet : for xlsx
    part : the file in an archive, or the graph or matrix in a file, where there are several
    """
    if hasattr(path, "iloc"):
        return _from_frame(path, checked(options))
    return read_graph_with_summary(path, **options)[0]


def read_graph_with_summary(path: str | Path, **options: Any) -> tuple[Digraph, str]:
    """The graph, and a line that says how the file was read."""
    source = Source(path, checked(options))
    path, edges = source.path, read_edges(source)
    graph = _build(path, edges, source.options)
    loops = np.count_nonzero(magnitudes(graph).diagonal())
    counts = f"{graph.n_vertices:,} vertices and {graph.n_edges:,} edges, {loops:,} of them loops"
    summary = "; ".join([f"{path.name}: {edges.format} with {counts}", *edges.notes])
    log.info("%s", summary)
    return graph, summary


def describe(path: str | Path, **options: Any) -> list[str]:
    """How a file is read, a line for each point, for ``spechdc inspect``."""
    source = Source(path, checked(options))
    edges = read_edges(source)
    graph = _build(source.path, edges, source.options)
    matrix, weighted = graph.adjacency, edges.weight is not None and not source.options.unweighted
    joined = magnitudes(graph).astype(bool)
    mutual = joined.multiply(joined.T).nnz / joined.nnz
    lines = [f"Format:    {edges.format}", *(f"Column:    {role}" for role in edges.roles)]
    lines += [f"Vertices:  {graph.n_vertices:,}"]
    lines += [
        f"Edges:     {graph.n_edges:,}, {np.count_nonzero(joined.diagonal()):,} of them loops"
    ]
    direction = "directed" if (matrix != matrix.T).nnz else "undirected"
    lines += [f"Direction: {direction}; {mutual:.0%} of edges have a reverse"]
    weights = (typed := typed_edges(graph)) and typed.weight
    weights = matrix.data if weights is None else weights
    spread = f"{weights.min():g} to {weights.max():g}, {graph.volume:g} in all"
    lines += [f"Weights:   {spread if weighted else 'none; each listed edge counts 1'}"]
    lines += [f"Note:      {note}" for note in edges.notes]
    lines += ["The first edges:"]
    for edge in range(min(SHOWN_EDGES, len(edges.source))):
        ends = [repr(edges.ids[end[edge]].as_py()) for end in (edges.source, edges.target)]
        weight = f"  {edges.weight[edge]:g}" if weighted and edges.weight is not None else ""
        lines.append("  " + " -> ".join(ends[:: -1 if source.options.reverse else 1]) + weight)
    return lines


def as_graph(graph: Any, types: str | None = None) -> Digraph:
    """As ``as_digraph``; and a DataFrame that is no matrix is read as a file of edges would be."""
    if not hasattr(graph, "iloc") or graph.ndim != 2:
        return as_digraph(graph, types)
    numeric = all(kind.kind in "biuf" for kind in graph.dtypes) and types is None
    if numeric and graph.shape[0] == graph.shape[1] and not names_the_ends(list(map(str, graph))):
        return Digraph(graph)
    try:
        return _from_frame(graph, checked({"types": types}))
    except ValueError as error:
        cause = str(error).partition("; ")[0]
        raise ValueError(f"{cause}; name its columns source, target and maybe weight") from None


def _from_frame(frame: Any, options: ReadOptions) -> Digraph:
    name = Path("the DataFrame")
    mixed = {column: "string" for column, kind in frame.dtypes.items() if kind.kind == "O"}
    table = from_arrow(name, pa.Table.from_pandas(frame.astype(mixed).rename(columns=str)))
    return _build(name, read_tabular(table, options), options)


def _coded_types(path: Path, edges: Edges, options: ReadOptions) -> tuple[np.ndarray, list[str]]:
    """Each edge's type, among names in sorted order. A blank is a type too."""
    if edges.types is None:
        raise ValueError(f"{path}: this format ({edges.format}) has no edge types; unset types")
    written = pc.utf8_trim(edges.types, SPACES)
    names = pc.unique(written).sort()
    if len(names) > MOST_TYPES:
        raise ValueError(
            f"{path}: {options.types!r} has {len(names):,} different values, and a graph can have "
            f"{MOST_TYPES:,} types; set the option types to a column of kinds"
        )
    edges.notes += [f"{len(names):,} types", *lookalikes(names, "types")]
    return np.asarray(pc.index_in(written, names)), names.to_pylist()


def _build(path: Path, edges: Edges, options: ReadOptions) -> Digraph:
    given = len(edges.ids)
    edges.ids, which = unify(path, edges.ids)
    if len(edges.ids) < given:
        edges.source, edges.target = which[edges.source], which[edges.target]
        edges.notes.append(f"{given - len(edges.ids):,} other spellings of an id joined")
    n, source, target = len(edges.ids), edges.source, edges.target
    check_size(path, n, "vertices")
    weight = np.ones(len(source)) if options.unweighted or edges.weight is None else edges.weight
    if (bad := ~np.isfinite(weight)).any():
        edge = int(bad.argmax())
        value = weight[edge]
        cause = "missing or NaN" if np.isnan(value) else "infinite"
        raise ValueError(
            f"{edges.where(edge) if edges.where else path}: the weight of "
            f"{edges.ids[source[edge]]} -> {edges.ids[target[edge]]} is {cause} ({value:g}); "
            "correct or drop such edges, or set the option unweighted to count each edge as 1"
        )
    kind, names = (None, []) if options.types is None else _coded_types(path, edges, options)
    if options.reverse:
        source, target = target, source
        edges.notes.append("reversed")
    both = (edges.undirected if options.undirected is None else options.undirected) & (
        source != target
    )
    if both.any() and edges.is_matrix:  # a symmetric one has each edge both ways already
        matrix = sparse.csr_array((weight, (source, target)), (n, n))
        both &= (matrix != matrix.T).nnz > 0
    if both.any():
        source, target = np.r_[source, target[both]], np.r_[target, source[both]]
        weight = np.r_[weight, weight[both]]
        kind = None if kind is None else np.r_[kind, kind[both]]
        edges.notes.append(f"{both.sum():,} undirected edges read both ways")
    edges.notes += lookalikes(edges.ids, "vertices")
    order = sort_ids(edges.ids)
    place = np.argsort(order).astype(np.int32)
    ids = edges.ids.take(pa.array(order)).to_numpy(zero_copy_only=False)
    try:
        if kind is None:
            graph = Digraph(sparse.coo_array((weight, (place[source], place[target])), (n, n)), ids)
        else:
            graph = with_types(TypedEdges(place[source], place[target], kind, weight, names), ids)
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None
    typed = typed_edges(graph)
    if repeats := np.count_nonzero(weight) - (len(typed.weight) if typed else graph.n_edges):
        edges.notes.append(f"{repeats:,} repeated edges summed")
    if typed and is_signed(graph):
        edges.notes.append(f"{np.sum(typed.weight < 0):,} negative weights")
    return graph
