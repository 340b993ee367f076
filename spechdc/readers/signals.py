"""Signals from a table whose names show which way it lies: wide, tall or long."""

import logging
import re
import warnings
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from spechdc.graphs.digraph import Digraph
from spechdc.graphs.ids import leave_out
from spechdc.readers.cells import numbers
from spechdc.readers.columns import long_form
from spechdc.readers.layout import Layout
from spechdc.readers.loggers import with_one_time, with_steady_times, without_units
from spechdc.readers.objects import as_digraph
from spechdc.readers.source import ReadOptions, checked
from spechdc.readers.table import MAX_TITLE_ROWS, TEXT, Table, is_number, plain
from spechdc.readers.times import YEAR_LAST, AmbiguousDates, Times, parse_times
from spechdc.readers.vertex_tables import (
    ID_NAMES,
    OPTIONS,
    Columns,
    any_table,
    check_agreement,
    is_time,
    located,
    other_columns,
    vertices_named,
)
from spechdc.readers.vocabulary import is_row_index

log = logging.getLogger(__name__)

ENDS = 5  # names at each end of a table's times, where totals and notes stand
ADVICE = "; set the option columns to the id and the signals"


@dataclass(frozen=True)
class Signals:
    """``values`` has a row for each vertex, and a column for each of ``names``."""

    values: np.ndarray
    names: list[str]
    times: Times | None
    layout: Layout

    def in_time_order(self) -> "Signals":
        if self.times is None or not (self.times.dated or self.layout.form != "wide"):
            return self
        order = np.argsort(self.times.values, kind="stable")
        return Signals(
            self.values[:, order],
            [self.names[s] for s in order],
            self.times._replace(values=self.times.values[order]),
            replace(self.layout, signal=np.argsort(order)[self.layout.signal]),
        )


def read_signals(
    path: Any,
    graph: Digraph,
    *,
    columns: Columns = None,
    header: bool | None = None,
    decimal: str | None = None,
    **options: Any,
) -> tuple[np.ndarray, list[str]]:
    """An N×S array for ``denoise``, with NaN where a value is missing, and the signals' names.

    The table may have a row for each vertex, for each time, or for each value. Dates are put in
    order.

    Parameters
    ----------
    path : a file or a DataFrame
    graph : the graph whose vertices the table names
    columns : the id column and then the signals, by name or by number from 1; by default all
    header : whether the first row names the columns
    decimal : "." or ","
    dayfirst, time_format, delimiter, encoding, sheet, part : as for ``read_graph``
    """
    given = options | {"columns": columns, "header": header, "decimal": decimal}
    found = signals_in(path, as_digraph(graph), given)
    return found.values, found.names


def signals_in(source: Any, graph: Digraph, options: dict[str, Any]) -> Signals:
    """As ``read_signals``, with the times and the layout."""
    chosen = checked(options, (*OPTIONS, "decimal", "dayfirst", "time_format"))
    table = with_one_time(without_units(any_table(source, chosen), graph))
    table = with_steady_times(table, graph, chosen)
    found = (tall(table, graph, chosen) or by_vertex(table, graph, chosen)).in_time_order()
    names, empty = found.names, np.isnan(found.values).all(axis=0)
    if not names or len({"vertex", *names}) <= len(names):
        twice = [name for i, name in enumerate(names) if name in ("vertex", *names[:i])][:1]
        cause = f"{twice[0]!r} stands twice" if twice else "there is only a column of ids"
        raise ValueError(f"{table.path}: expected signals with distinct names, but {cause}")
    if empty.all() or (empty.any() and found.times is None and len(names) < 8):
        raise ValueError(f"{table.path}: the signal {names[empty.argmax()]!r} has no values")
    missing = np.isnan(found.values).sum()
    log.info("%s: %d signals, %d values missing", table.path.name, len(names), missing)
    return found


def tall(table: Table, graph: Digraph, options: ReadOptions) -> Signals | None:
    """None unless the header names the vertices, and the first column does not."""
    if options.header is False or len(table.columns) < 2:
        return None
    rows = range(min(len(table), MAX_TITLE_ROWS) * (table.header is None))
    start = next((i for i in rows if len(table.row(i)) > 1), 0)
    top = table.header or table.row(start)
    across = vertices_named(pa.array(top, TEXT), graph)
    matched = len(np.unique(across[across >= 0]))
    if 2 * matched < len(top) - 1 + (len(top) < 4) or any(
        plain(name) in ID_NAMES for name in top[:1]
    ):
        return None
    body = table if table.header else table.start_at(start, header=True)
    if not (body.header and len(body)):
        return None
    header, first = body.header, body.text(0)
    across = vertices_named(pa.array(header, TEXT), graph)
    timed = across[0] < 0 or table.indexed > 0
    down = np.mean(vertices_named(first, graph) >= 0) if timed else 0
    surely = is_time(header[0]) or (
        2 * matched > graph.n_vertices and np.mean(across[1:] >= 0) > down
    )
    if (down >= 0.5 and not surely) or (
        timed and not is_row_index(header[0]) and table.header is None and _is_time(header[0])
    ):
        return None
    if not timed and table.header is None and np.mean(vertices_named(first, graph) >= 0) >= 0.5:
        return None
    wanted = other_columns(body, 0, options.columns) if timed else list(range(len(header)))
    if len(strange := np.flatnonzero(across[wanted] < 0)):
        leave_out([header[wanted[i]] for i in strange], str(table.path))
    names, signal = _named(body, 0) if timed else ([], np.arange(len(body)))
    names = names or [f"signal_{j + 1}" for j in signal]
    layout = Layout("tall", header, -1, 0 if timed else -1, wanted, across[wanted], signal)
    return _gathered(body, graph, options, layout, names)


def by_vertex(
    table: Table, graph: Digraph, options: ReadOptions, key: int | None = None
) -> Signals:
    """From a table with a column of ids: wide, or long."""
    table, key, vertex = located(table, graph, options, key)
    wanted = other_columns(table, key, options.columns)
    header = table.header or ["vertex" if i == key else "" for i in range(len(table.columns))]
    if table.indexed == 2 > key and len(table.columns) == 3:  # as stack() makes it
        wanted = [1 - key, 2]
    if long := long_form(table, vertex, wanted):
        names, signal = _named(table, long[0])
        header = [
            name or {key: "vertex", long[0]: "time"}.get(i, "value")
            for i, name in enumerate(header)
        ]
        layout = Layout("long", header, key, long[0], [long[1]], vertex, signal)
    else:
        names = [header[i] if table.header else f"signal_{j + 1}" for j, i in enumerate(wanted)]
        layout = Layout("wide", header, key, -1, wanted, vertex, np.arange(len(wanted)))
    return _gathered(table, graph, options, layout, names)


def _is_time(cell: str) -> bool:
    return _is_date(cell) or is_number(cell)


def _among_dates(names: list[str]) -> str | None:
    """The first name near either end that is no date, if the middle ones are: totals, or notes."""
    middle = (len(names) - 1) // 2
    if len(names) < 4 or not all(map(_is_date, names[middle : middle + 2])):
        return None
    return next((name for name in names[:ENDS] + names[-ENDS:] if not _is_date(name)), None)


def _is_date(cell: str) -> bool:
    return bool(re.match(YEAR_LAST, cell) or (x := parse_times([cell], ReadOptions())) and x.dated)


def _named(table: Table, index: int) -> tuple[list[str], np.ndarray]:
    """The distinct names in a column, as first met, and which one each row has."""
    if not (filled := table.filled(index)).all():
        raise ValueError(f"{table.where(filled.argmin())}: the value has no time or name")
    coded = pc.dictionary_encode(table.text(index))
    names = coded.dictionary
    if pa.types.is_timestamp(table.columns[index].type):
        names = pc.replace_substring_regex(names, r"\.0+($|Z|[-+]\d+$)", r"\1")
        if pc.all(pc.ends_with(names, " 00:00:00")).as_py():
            names = pc.utf8_slice_codeunits(names, 0, 10)
    return names.to_pylist(), np.asarray(coded.indices).astype(np.int64)


def _gathered(
    table: Table, graph: Digraph, options: ReadOptions, layout: Layout, names: list[str]
) -> Signals:
    values = np.full((graph.n_vertices + 1, len(names)), np.nan)  # and a row for all strangers
    cells = np.empty((len(table), len(layout.values)))
    vertex, signal = np.broadcast_arrays(*layout.cells(), cells)[:2]
    for j, index in enumerate(layout.values):
        known = vertex[:, j].max() >= 0
        cells[:, j] = numbers(table, index, options.decimal, ADVICE) if known else np.nan
    seen = ~np.isnan(cells) & (vertex >= 0)
    if (infinite := np.isinf(cells) & seen).any():
        row, j = np.argwhere(infinite)[0]
        raise ValueError(
            f"{table.where(row)}: {names[signal[row, j]]} is infinite at vertex "
            f"{graph.vertices[vertex[row, j]]}; leave a gap empty"
        )
    values[vertex[seen], signal[seen]] = cells[seen]
    if (clash := seen & (values[vertex, signal] != cells)).any():
        mine = seen & (signal == (s := signal[clash][0]))
        rows = replace(table, columns=[], places=table.places[np.nonzero(mine)[0]])
        check_agreement(rows, graph, vertex[mine], cells[mine], f"values of {names[s]}")
    try:
        times = parse_times(names, options, layout.form != "long")
    except AmbiguousDates as error:
        if layout.form != "wide" or options.time_format:
            raise ValueError(f"{table.path}: {error}") from None
        warnings.warn(f"{table.path}: {error}; the columns keep their order", stacklevel=5)
        times = None
    else:
        if times is None and (odd := _among_dates(names)):
            note = f"{table.path}: {odd!r} is no date, unlike those beside it"
            if layout.form == "tall":
                raise ValueError(f"{note}; remove that row, or set the option time_format")
            warnings.warn(f"{note}, so the signals are not taken as dated", stacklevel=5)
    if times and not times.dated and layout.form == "wide" and np.any(np.diff(times.values) <= 0):
        times = None  # numbered columns that stand in another order are no times
    return Signals(values[:-1], names, times, layout)
