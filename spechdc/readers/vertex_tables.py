"""Tables with a row for a vertex, from a file or a frame, joined to the graph by id."""

import logging
import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from spechdc.graphs.digraph import Digraph
from spechdc.graphs.ids import leave_out, locate
from spechdc.readers.frames import is_table, table_of
from spechdc.readers.source import ReadOptions, Source
from spechdc.readers.table import MAX_TITLE_ROWS, TEXT, Table, is_number, plain
from spechdc.readers.table_reader import read_table
from spechdc.readers.times import parse_times
from spechdc.readers.vocabulary import CLASS, TIME, is_row_index, words

log = logging.getLogger(__name__)

ID_NAMES = ("vertex", "vertexid", "node", "nodeid", "id", "name")
ID_WORDS = {"vertex", "node", "id", "name", "station", "sensor", "site", "gauge"}
OPTIONS = "columns", "header", "delimiter", "encoding", "sheet", "part"
SEARCHED = 25  # columns at each end of a table of text, for the ids

Columns = Sequence[str | int] | None


def any_table(source: Any, options: ReadOptions) -> Table:
    return table_of(source) if is_table(source) else read_table(Source(source, options))


def is_time(name: str) -> bool:
    said = set(words(name))
    return bool(said & TIME) and not said & ID_WORDS


def vertices_named(names: pa.Array, graph: Digraph) -> np.ndarray:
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
        first, second = (vertices_named(table.text(i), graph) for i in (0, 1))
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
    return max(likely, key=lambda i: len(set(vertices_named(table.text(i), graph).tolist()) - {-1}))


def named_ids(table: Table, graph: Digraph, any_numbers: bool = False) -> int | None:
    """The column, in any place, whose values are mostly vertices. Numbers may be that by chance,
    so they count only in an index or under a name such as "id", or with ``any_numbers``."""
    best, width = None, len(table.columns)
    for i, column in enumerate(table.columns):
        name = table.header[i] if table.header else ""
        called = bool(set(words(name)) & ID_WORDS) if name[:1].isalpha() else False
        text = column.type == TEXT and not SEARCHED <= i < width - SEARCHED
        whole = any_numbers and pa.types.is_integer(column.type)
        if not (called or text or whole or i < table.indexed):
            continue
        found = vertices_named(pc.unique(table.text(i)), graph)
        if 2 * np.sum(found >= 0) >= len(found) > 0:
            named = i < table.indexed and bool(name)
            score = (
                not is_time(name),
                named and len(found) == len(table),
                called,
                np.sum(found >= 0),
            )
            best = max(best or (score, -i), (score, -i))
    return None if best is None else -best[1]


def join(table: Table, graph: Digraph, options: ReadOptions) -> tuple[Table, int, np.ndarray]:
    """The table's rows that are of the graph's vertices, its id column, and each row's vertex."""
    table, key, vertex = located(table, graph, options)
    return (
        (table, key, vertex)
        if vertex.min() >= 0
        else (_rows(table, vertex >= 0), key, vertex[vertex >= 0])
    )


def _rows(table: Table, kept: np.ndarray) -> Table:
    columns = [column.filter(pa.array(kept)) for column in table.columns]
    return replace(table, columns=columns, places=table.places[kept])


def located(
    table: Table, graph: Digraph, options: ReadOptions, key: int | None = None
) -> tuple[Table, int, np.ndarray]:
    """As ``join``, with all rows; -1 stands for an id that the graph lacks."""
    if table.header is None:
        table = _with_header(table, graph, options.header)
    if not len(table):
        raise ValueError(f"{table.path}: the file has a header but no rows")
    if options.columns:
        key = table.column(options.columns[0])
    elif key is None:
        key = _id_column(table, graph)
        timed = table.header and is_time(table.header[key])
        if timed or np.mean(vertices_named(table.ids(key), graph) >= 0) < 0.5:
            key = other if (other := named_ids(table, graph, True)) is not None else key
    vertex = vertices_named(table.ids(key), graph)
    if (strange := vertex < 0).any():
        row, names = int(strange.argmax()), pc.unique(table.text(key).filter(pa.array(strange)))
        headless = row == 0 and not table.header and options.header is None and len(names) == 1
        if headless or len(names) > len(np.unique(vertex[~strange])):
            raise ValueError(
                f"{table.where(row)}: the vertex {names[0].as_py()!r} is not in the graph "
                f"({strange.sum():,} such rows in all)"
                + "; if this is the header, set the option header"
                * (row == 0 and not table.header)
            )
        leave_out(names.to_pylist(), str(table.path))
    return table, key, vertex


def _with_header(table: Table, graph: Digraph, header: bool | None) -> Table:
    """Data begins at the first row that holds a vertex. Above it stand a title and the header."""
    if header is False:
        return table
    named = table.named_row(
        lambda names: len(names) > 1 and any(plain(name) in ID_NAMES for name in names)
    )
    rows = [table.row(i) for i in range(min(len(table), MAX_TITLE_ROWS))]
    holds_id = vertices_named(table.text(0)[: len(rows)], graph) >= 0
    if not holds_id.any() and (key := named_ids(table, graph)) is not None:
        holds_id = vertices_named(table.text(key)[: len(rows)], graph) >= 0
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
        # A row that is no vertex is a header if its other cells are times, or words that never
        # recur.
        header = not holds_id[top] and not is_number(rows[top][0])
        header = header and (
            _are_times(rows[top][1:])
            or all(
                not is_number(cell) and pc.sum(pc.equal(table.text(i), cell)).as_py() == 1
                for i, cell in enumerate(rows[top][1:], start=1)
            )
        )
        if header:
            log.info("%s: taken as the header: %s", table.where(top), ", ".join(rows[top][:5]))
    return table.start_at(top, header=header)


def _are_times(cells: list[str]) -> bool:
    """Years, or numbers in even steps."""
    times = parse_times(cells, ReadOptions()) if all(map(str.isdecimal, cells)) else None
    if times is None or len(cells) < 3 - times.dated:
        return False
    steps = np.diff(times.values)
    return bool(steps.all() and (times.dated or not np.ptp(steps)))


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
