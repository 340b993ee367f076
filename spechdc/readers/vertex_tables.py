"""Labels and signals: tables with a row for a vertex, joined to the graph by id."""

import logging
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from spechdc.graphs.digraph import Digraph
from spechdc.readers.numbers import MISSING, numbers
from spechdc.readers.table import (
    MAX_TITLE_ROWS,
    NUMBER,
    Table,
    is_number,
    lookalikes,
    matches,
    plain,
    sort_ids,
)
from spechdc.readers.table_reader import read_table
from spechdc.readers.text import read_bytes

log = logging.getLogger(__name__)

ID_NAMES = ("vertex", "vertexid", "node", "nodeid", "id", "name")
LABEL_NAMES = ("label", "labels", "class", "category", "cluster", "group", "community", "type")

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
    label column; ``encoding``, ``delimiter`` and ``sheet`` are as for ``read_graph``.
    """
    table, key, vertex = _join(Path(path), graph, columns, header, options)
    rest = _other_columns(table, key, columns)
    found = rest if len(rest) == 1 else [i for i in table.find(LABEL_NAMES) if i in rest]
    if len(found) != 1:
        raise ValueError(
            f"{path}: cannot tell the label column among {table.describe()}; set the option "
            "columns to the id and the label column"
        )
    labels, given = table.text(found[0]), table.filled(found[0])
    placeholder = matches(labels, MISSING + r"|^-1(\.0)?$")
    if matches(labels, NUMBER)[~placeholder].all():
        given = ~placeholder  # among numbers, NA and -1 are no class
    elif np.any(placeholder & given):
        row = int(np.argmax(placeholder & given))
        log.warning(
            "%s: %r is a class; leave unknown labels blank", table.where(row), labels[row].as_py()
        )
    table, vertex = table.keep(given), vertex[given]
    coded = pc.dictionary_encode(labels.filter(pa.array(given)))
    for note in lookalikes(coded.dictionary, "classes"):
        log.warning("%s: %s", path, note)
    order = sort_ids(coded.dictionary)
    names = coded.dictionary.take(pa.array(order)).to_pylist()
    classes = np.argsort(order)[np.asarray(coded.indices)]
    _check_agreement(table, graph, vertex, classes, "labels")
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

    ``columns`` names the id column and then the signals; by default all other columns.
    """
    table, key, vertex = _join(Path(path), graph, columns, header, options)
    wanted = _other_columns(table, key, columns)
    names = [table.header[i] if table.header else f"signal_{j + 1}" for j, i in enumerate(wanted)]
    if not names or len({"vertex", *names}) <= len(names):
        raise ValueError(f"{path}: expected signals with distinct names, got {table.describe()}")
    values = np.full((graph.n_vertices, len(wanted)), np.nan)
    for s, index in enumerate(wanted):
        column = numbers(
            table, index, decimal, "; set the option columns to the id and the signals"
        )
        given = ~np.isnan(column)
        if np.isinf(column).any():
            raise ValueError(f"{table.where(np.isinf(column).argmax())}: {names[s]} is infinite")
        if not given.any():
            raise ValueError(f"{path}: the signal {names[s]!r} has no values")
        _check_agreement(
            table.keep(given), graph, vertex[given], column[given], f"values of {names[s]}"
        )
        values[vertex[given], s] = column[given]
    log.info(
        "%s: %d signals, %d values missing", Path(path).name, len(names), np.isnan(values).sum()
    )
    return values, names


def _join(
    path: Path, graph: Digraph, columns: Columns, header: bool | None, options: dict[str, Any]
) -> tuple[Table, int, np.ndarray]:
    """The table, its id column, and the graph's vertex for each row."""
    ids = pa.array([str(vertex) for vertex in graph.vertices.tolist()], pa.large_string())
    table = read_table(path, read_bytes(path), **options)
    if table.header is None:
        table = _with_header(table, ids, header)
    if not len(table):
        raise ValueError(f"{path}: the file has a header but no rows")
    if columns:
        key = table.column(columns[0])
    else:  # of the likely columns, the one that holds the most ids
        unnamed_index = (
            [1] if table.header and not table.header[0] and len(table.header) > 2 else []
        )
        likely = [i for name in ID_NAMES for i in table.find((name,))] + unnamed_index + [0]
        likely = [i for i in likely if i == likely[0] or not table.find(ID_NAMES[:2])]
        key = max(likely, key=lambda i: len(pc.unique(pc.index_in(table.text(i), ids).drop_null())))
    found = pc.index_in(table.text(key), ids)
    if found.null_count:  # systems differ in whether an accent is part of its letter
        decomposed = (pc.utf8_normalize(names, "NFD") for names in (table.text(key), ids))
        found = pc.coalesce(found, pc.index_in(*decomposed))
    vertex = pc.fill_null(found, -1).to_numpy()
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


def _with_header(table: Table, ids: pa.Array, header: bool | None) -> Table:
    """Data begins at the first row that holds a vertex. Above it stand a title and the header."""
    if header is False:
        return table
    named = table.named_row(
        lambda names: len(names) > 1 and any(name in ID_NAMES for name in names)
    )
    rows = [table.row(i) for i in range(min(len(table), MAX_TITLE_ROWS))]
    holds_id = pc.is_in(table.text(0)[: len(rows)], ids).to_pylist()
    if (
        named is not None
        and not any(holds_id[:named])
        and (header or not holds_id[named] or plain(rows[named][1]) in LABEL_NAMES)
    ):
        return table.start_at(named, header=True)
    top = next((i for i, row in enumerate(rows) if len(row) > 1 or holds_id[i]), 0)
    if header is None:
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


def _other_columns(table: Table, key: int, columns: Columns) -> list[int]:
    if columns:
        return [table.column(name) for name in columns[1:]]
    return [
        i for i in range(len(table.columns)) if i != key and (not table.header or table.header[i])
    ]


def _check_agreement(
    table: Table, graph: Digraph, vertex: np.ndarray, values: np.ndarray, what: str
) -> None:
    _, first, which = np.unique(vertex, return_index=True, return_inverse=True)
    if (differs := values != values[first][which]).any():
        row = int(differs.argmax())
        raise ValueError(
            f"{table.where(row)}: the vertex {str(graph.vertices[vertex[row]])!r} has two "
            f"different {what}, here and at {table.where(first[which[row]]).rsplit(', ', 1)[1]}"
        )
