"""``read_graph``: from a file's edges to the Digraph, and what to say about the reading."""

import logging
import re
from numbers import Integral
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from scipy import sparse

from spechdc.graphs.digraph import (
    Digraph,
    TypedEdges,
    is_signed,
    loopless,
    magnitudes,
    typed_edges,
    with_types,
)
from spechdc.graphs.ids import SPACES, WHOLE, is_named, locate
from spechdc.graphs.limits import check_size
from spechdc.readers.columns import names_the_ends
from spechdc.readers.edges import Edges
from spechdc.readers.formats.registry import read_edges, read_tabular
from spechdc.readers.frames import is_table, table_of
from spechdc.readers.ids import lookalikes, sort_ids, unify
from spechdc.readers.objects import as_digraph
from spechdc.readers.source import ReadOptions, Source, checked
from spechdc.readers.table import TEXT, matches
from spechdc.readers.vocabulary import MOST_TYPES

log = logging.getLogger(__name__)

SHOWN_EDGES = 5
FEWEST_SORTED = 20  # pairs, which are not all in order by chance


def read_graph(path: Any, **options: Any) -> Digraph:
    """Read a graph from a file, or from a pandas, Arrow or Polars table.

    Its layout is detected; the options settle doubts.

    Vertices are put in the order of their ids, so the order of the file's rows does not matter.

    Parameters
    ----------
    format : "edges", "matrix", or another that docs/files.md lists
    columns : the source, target and maybe weight columns, by name or by number from 1
    header : whether the first row names the columns
    weight : the column or attribute that holds the weights
    types : the column or attribute that holds the edges' types
    time : a column of times, which is then no end and no weight
    unweighted : count every listed edge as 1
    reverse : turn every edge around
    undirected : read every edge both ways; by default, as the file declares
    two_mode : whether the sources and the targets each count their own ids
    split : the mark between several ids in one cell, or "none"
    skip_blank : leave out the rows that lack a source or a target; if false, NULL and such are ids
    winner : the column that says who won, so that edges point from the winner; or "none"
    dayfirst : whether 01/02/2024 is the first of February
    time_format : how times are spelt, in the codes of ``strptime``
    delimiter, decimal, encoding : for text
    sheet : for xlsx
    part : the file in an archive, or the graph or matrix in a file, where there are several
    """
    if is_table(path):
        return _from_frame(path, checked(options))
    return read_graph_with_summary(path, **options)[0]


def read_graph_with_summary(path: str | Path, **options: Any) -> tuple[Digraph, str]:
    """The graph, and a line that says how the file was read."""
    source = Source(path, checked(options))
    path, edges = source.path, read_edges(source)
    graph = graph_of(path, edges, source.options)
    graph.from_file = True
    summary = _summary(path, edges, graph)
    log.info("%s", summary)
    return graph, summary


def _summary(path: Path, edges: Edges, graph: Digraph) -> str:
    loops = np.count_nonzero(magnitudes(graph).diagonal())
    counts = f"{graph.n_vertices:,} vertices and {graph.n_edges:,} edges, {loops:,} of them loops"
    return "; ".join([f"{path.name}: {edges.format} with {counts}", *edges.notes])


def describe(path: str | Path, **options: Any) -> list[str]:
    """How a file is read, a line for each point, for ``spechdc inspect``."""
    source = Source(path, checked(options))
    edges = read_edges(source)
    graph = graph_of(source.path, edges, source.options)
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
    """As ``as_digraph``, or a file. Pairs, or a table that is no square matrix, are read as their
    file would be."""
    if isinstance(graph, str | PathLike):
        return read_graph(graph, types=types)
    if isinstance(graph, list | tuple) and _are_pairs(graph):
        import pandas as pd

        graph = pd.DataFrame(graph, columns=["source", "target", "weight"][: len(graph[0])])
    if not is_table(graph) or (types is None and _is_square(graph)):
        return as_digraph(graph, types)
    try:
        return _from_frame(graph, checked({"types": types}))
    except ValueError as error:
        cause, _, advice = str(error).partition("; ")
        advice = advice and "; name its columns source, target and maybe weight, or use read_graph"
        raise ValueError(cause + advice) from None


def _are_pairs(rows: Any) -> bool:
    """Perhaps with weights. As many numbers in each row as there are rows make a matrix."""
    widths = {len(row) if isinstance(row, list | tuple) else 0 for row in rows}
    return widths in ({2}, {3}) and (widths != {len(rows)} or isinstance(rows[0][0], str))


def _is_square(frame: Any) -> bool:
    """Such a frame keeps the order of its rows."""
    if not hasattr(frame, "iloc") or frame.ndim != 2 or frame.shape[0] != frame.shape[1]:
        return False
    if any(kind.kind not in "biuf" for kind in frame.dtypes) or names_the_ends(
        list(map(str, frame))
    ):
        return False
    both = all(map(is_named, frame.axes))
    return not both or locate(frame.index, frame.columns.to_numpy()).min() >= 0


def _from_frame(frame: Any, options: ReadOptions) -> Digraph:
    """The line on how it was read is a warning, unless the columns' names said all."""
    if (
        hasattr(frame, "iloc")
        and frame.ndim == 1
        and isinstance(frame.iloc[0], list | set | np.ndarray)
    ):
        frame = frame.explode().dropna()  # a list of targets for each source
    table = table_of(frame)
    edges = read_tabular(table, options)
    if edges.is_matrix and edges.ids.type == TEXT:  # a header is text, whatever the ids were
        first = frame.index[0] if table.indexed else table.columns[0][0].as_py()
        if isinstance(first, Integral) and matches(edges.ids, f"^({WHOLE})$").all():
            edges.ids = edges.ids.cast(pa.int64())
    graph = graph_of(table.path, edges, options)
    plain = len(edges.notes) <= 1 and not re.search(
        r"weighted by (?!'weight')", "".join(edges.notes)
    )
    log.log(logging.INFO if plain else logging.WARNING, "%s", _summary(table.path, edges, graph))
    return graph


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


def graph_of(path: Path, edges: Edges, options: ReadOptions) -> Digraph:
    given = len(edges.ids)
    edges.ids, which = unify(path, edges.ids)
    if len(edges.ids) < given:
        edges.source, edges.target = which[edges.source], which[edges.target]
        edges.notes.append(f"{given - len(edges.ids):,} other spellings of an id joined")
    n, source, target = len(edges.ids), edges.source, edges.target
    check_size(path, n, "vertices")
    weight = (
        np.ones(len(source))
        if edges.weight is None or (options.unweighted and options.winner in (None, "none"))
        else edges.weight
    )
    if (bad := ~np.isfinite(weight)).any():
        edge = int(bad.argmax())
        value = weight[edge]
        cause = "missing or NaN" if np.isnan(value) else "infinite"
        raise ValueError(
            f"{edges.where(edge) if edges.where else path}: the weight of "
            f"{edges.ids[source[edge]]} -> {edges.ids[target[edge]]} is {cause} ({value:g}); "
            "correct or drop such edges, or set the option unweighted to count each edge as 1"
        )
    plain = options.types is None and edges.types is None
    kind, names = (None, []) if plain else _coded_types(path, edges, options)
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
    doubtful = edges.maybe_undirected and options.undirected is None and not both.any()
    if doubtful and not loopless(graph).multiply(loopless(graph).T).nnz:
        upward = np.all(place[source] <= place[target]) and not options.reverse
        if upward and len(source) > max(n, FEWEST_SORTED) and np.isin(source, target).any():
            raise ValueError(
                f"{path}: every pair is in sorted order, as in a list of undirected edges; set the "
                "option undirected to true or false"
            )
        edges.notes.append(
            "no pair appears in both directions (the option undirected reads both ways)"
        )
    return graph
