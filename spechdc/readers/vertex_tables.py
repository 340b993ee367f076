"""Labels and signals: tables with a row for a vertex, joined to the graph by id."""

import logging
import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from spechdc.graphs.digraph import Digraph, as_digraph
from spechdc.graphs.ids import locate
from spechdc.readers.columns import CLASS, class_columns, is_row_index, long_form
from spechdc.readers.ids import lookalikes, sort_ids, unify
from spechdc.readers.numbers import MISSING, numbers
from spechdc.readers.source import Source, checked
from spechdc.readers.table import MAX_TITLE_ROWS, NUMBER, TEXT, Table, is_number, matches, plain
from spechdc.readers.table_reader import read_table

log = logging.getLogger(__name__)

ID_NAMES = ("vertex", "vertexid", "node", "nodeid", "id", "name")
OPTIONS = "columns", "header", "delimiter", "encoding", "sheet", "part"
ADVICE = "; set the option columns to the id and the signals"

Columns = Sequence[str | int] | None


def read_labels(
    path: str | Path,
    graph: Digraph,
    *,
    columns: Columns = None,
    header: bool | None = None,
    **options: Any,
) -> tuple[np.ndarray, list[str]]:
    """``y`` for ``SpecHDC.fit``, and the class names that its numbers stand for.

    A blank label, or a vertex that is not listed, is unknown. ``columns`` names the id and the
    label column; ``encoding``, ``delimiter``, ``sheet`` and ``part`` are as for ``read_graph``.
    """
    graph, chosen = (
        as_digraph(graph),
        checked(options | {"columns": columns, "header": header}, OPTIONS),
    )
    table, key, vertex = join(Source(path, chosen), graph)
    found = class_columns(table, key, other_columns(table, key, chosen.columns))
    if len(found) != 1:
        raise ValueError(
            f"{path}: cannot tell the label column among {table.describe()}; set the option "
            "columns to the id and the label column"
        )
    labels, given = table.text(found[0]), table.filled(found[0])
    placeholder = matches(labels, MISSING + r"|^-1(\.0+(e\+00)?)?$")
    if matches(labels, NUMBER)[~placeholder].all():
        given = ~placeholder  # among numbers, NA and -1 are no class
    elif np.any(placeholder & given):
        row = int(np.argmax(placeholder & given))
        log.warning(
            "%s: %r is a class; leave unknown labels blank", table.where(row), labels[row].as_py()
        )
    table, vertex = table.keep(given), vertex[given]
    coded = pc.dictionary_encode(labels.filter(pa.array(given)))
    distinct, which = unify(table.path, coded.dictionary)
    for note in lookalikes(distinct, "classes"):
        log.warning("%s: %s", path, note)
    order = sort_ids(distinct)
    names = distinct.take(pa.array(order)).to_pylist()
    classes = np.argsort(order)[which[np.asarray(coded.indices)]]
    check_agreement(table, graph, vertex, classes, "labels")
    y = np.full(graph.n_vertices, -1)
    y[vertex] = classes
    log.info(
        "%s: %d classes on %d of %d vertices", Path(path).name, len(names), np.sum(y >= 0), len(y)
    )
    return y, names


def read_signals(
    path: str | Path,
    graph: Digraph,
    *,
    columns: Columns = None,
    header: bool | None = None,
    decimal: str | None = None,
    **options: Any,
) -> tuple[np.ndarray, list[str]]:
    """An N×S array for ``denoise``, with NaN where a value is missing, and the signals' names.

    ``columns`` names the id column and then the signals; by default all other columns. A table in
    long form has a row for each vertex and time or name.
    """
    given = options | {"columns": columns, "header": header, "decimal": decimal}
    graph, chosen = as_digraph(graph), checked(given, (*OPTIONS, "decimal"))
    table, key, vertex = join(Source(path, chosen), graph)
    wanted = other_columns(table, key, chosen.columns)
    if long := long_form(table, vertex, wanted):
        names, signal = _signal_names(table, long[0])
        parts = [(signal, numbers(table, long[1], decimal, ADVICE))]
    else:
        names = [
            table.header[i] if table.header else f"signal_{j + 1}" for j, i in enumerate(wanted)
        ]
        parts = [
            (np.full(len(table), s), numbers(table, index, decimal, ADVICE))
            for s, index in enumerate(wanted)
        ]
    if not names or len({"vertex", *names}) <= len(names):
        raise ValueError(f"{path}: expected signals with distinct names, got {table.describe()}")
    values, rows = np.full((graph.n_vertices, len(names)), np.nan), replace(table, columns=[])
    for signal, column in parts:
        if (infinite := np.isinf(column)).any():
            row = infinite.argmax()
            raise ValueError(f"{table.where(row)}: {names[signal[row]]} is infinite")
        seen = ~np.isnan(column)
        values[vertex[seen], signal[seen]] = column[seen]
        if (clash := seen & (values[vertex, signal] != column)).any():
            mine = seen & (signal == (s := signal[clash.argmax()]))
            kept = replace(rows, places=rows.places[mine])
            check_agreement(kept, graph, vertex[mine], column[mine], f"values of {names[s]}")
    if (empty := np.isnan(values).all(axis=0)).any():
        raise ValueError(f"{path}: the signal {names[empty.argmax()]!r} has no values")
    log.info(
        "%s: %d signals, %d values missing", Path(path).name, len(names), np.isnan(values).sum()
    )
    return values, names


def _signal_names(table: Table, index: int) -> tuple[list[str], np.ndarray]:
    """The names in a column, numbers and ISO dates in their order, and which one each row has."""
    if not (filled := table.filled(index)).all():
        raise ValueError(f"{table.where(filled.argmin())}: the value has no time or name")
    coded = pc.dictionary_encode(table.text(index))
    names, order = coded.dictionary, np.arange(len(coded.dictionary))
    if matches(names, r"^-?\d+(\.\d*)?([eE][-+]?\d+)?$").all():
        order = np.argsort(np.asarray(names.cast(pa.float64())), kind="stable")
    elif matches(names, r"^\d{4}-\d\d").all():
        order = np.asarray(pc.sort_indices(names))
    return names.take(pa.array(order)).to_pylist(), np.argsort(order)[np.asarray(coded.indices)]


def _vertices(names: pa.Array, graph: Digraph) -> np.ndarray:
    """Each name's vertex, or -1."""
    ids = pa.array([str(vertex) for vertex in graph.vertices.tolist()], TEXT)
    names = names.cast(TEXT)
    found = pc.fill_null(pc.index_in(names, ids), -1).to_numpy().astype(np.int64)
    if (other := found < 0).any():
        found[other] = locate(names.filter(pa.array(other)).to_pylist(), graph.vertices)
    return found


def _id_column(table: Table, graph: Digraph) -> int:
    """Of the likely columns, the one that holds the most ids."""
    likely = [i for name in ID_NAMES for i in table.find((name,))]
    if table.find(ID_NAMES[:2]):
        return likely[0]
    unnamed = table.header and is_row_index(table.header[0]) and len(table.header) > 2
    if unnamed and not likely:
        first, second = (_vertices(table.text(i), graph) for i in (0, 1))
        counting = table.text(0).to_pylist() in (
            list(map(str, range(start, start + len(table)))) for start in (0, 1)
        )
        if first.min() >= 0 and (table.indexed or not counting):
            return 0
        both = min(first.min(), second.min()) >= 0 and len(set(second)) == len(second)
        if both and np.any(first != second):
            raise ValueError(
                f"{table.path}: the first column may number the rows or name the vertices; set "
                "the option columns, with the id first"
            )
    likely += [1, 0] if unnamed else [0]
    return max(likely, key=lambda i: len(set(_vertices(table.text(i), graph).tolist()) - {-1}))


def join(source: Source, graph: Digraph) -> tuple[Table, int, np.ndarray]:
    """The table, its id column, and the graph's vertex for each row."""
    table, path, options = read_table(source), source.path, source.options
    if table.header is None:
        table = _with_header(table, graph, options.header)
    if not len(table):
        raise ValueError(f"{path}: the file has a header but no rows")
    key = table.column(options.columns[0]) if options.columns else _id_column(table, graph)
    vertex = _vertices(table.ids(key), graph)
    if (strange := vertex < 0).any():
        row = int(strange.argmax())
        hint = (
            "; if this is the header, set the option header"
            if row == 0 and not table.header
            else ""
        )
        raise ValueError(
            f"{table.where(row)}: the vertex {table.text(key)[row].as_py()!r} is not in the graph "
            f"({strange.sum()} such rows in all){hint}"
        )
    return table, key, vertex


def _with_header(table: Table, graph: Digraph, header: bool | None) -> Table:
    """Data begins at the first row that holds a vertex. Above it stand a title and the header."""
    if header is False:
        return table
    named = table.named_row(
        lambda names: len(names) > 1 and any(plain(name) in ID_NAMES for name in names)
    )
    rows = [table.row(i) for i in range(min(len(table), MAX_TITLE_ROWS))]
    holds_id = _vertices(table.text(0)[: len(rows)], graph) >= 0
    if (
        named is not None
        and not any(holds_id[:named])
        and (header or not holds_id[named] or plain(rows[named][1]) in CLASS)
    ):
        return table.start_at(named, header=True)
    top = next((i for i, row in enumerate(rows) if len(row) > 1 or holds_id[i]), 0)
    if header is None:
        for line in table.comments:  # as numpy.savetxt writes it
            names = re.split(r"[\s,;]+", line.strip("#% \t"))
            if len(names) == len(table.columns) and plain(names[0]) in ID_NAMES and holds_id[top]:
                return replace(table.start_at(top, header=False), header=names)
        short = len(rows) > 1 and len(rows[0]) == 1 and not holds_id[0] and holds_id[1]
        if is_row_index(rows[top][0]) or (short and rows[0] == ["x"]):  # from pandas, or from R
            return table.start_at(0 if short else top, header=True)
        # A row that is no vertex is a header if its other cells are words that never recur.
        header = (
            not holds_id[top]
            and not is_number(rows[top][0])
            and all(
                not is_number(cell) and pc.sum(pc.equal(table.text(i), cell)).as_py() == 1
                for i, cell in enumerate(rows[top][1:], start=1)
            )
        )
        if header:
            log.info("%s: taken as the header: %s", table.where(top), ", ".join(rows[top]))
    return table.start_at(top, header=header)


def other_columns(table: Table, key: int, columns: Columns) -> list[int]:
    if columns:
        return [table.column(name) for name in columns[1:]]
    return [
        i
        for i in range(len(table.columns))
        if i != key and not (table.header and is_row_index(table.header[i]))
    ]


def check_agreement(
    table: Table, graph: Digraph, vertex: np.ndarray, values: np.ndarray, what: str
) -> None:
    _, first, which = np.unique(vertex, return_index=True, return_inverse=True)
    if (differs := values != values[first][which]).any():
        row = int(differs.argmax())
        raise ValueError(
            f"{table.where(row)}: the vertex {str(graph.vertices[vertex[row]])!r} has two "
            f"different {what}, here and at {table.where(first[which[row]]).rsplit(', ', 1)[1]}"
        )
