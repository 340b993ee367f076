"""A table of weights whose rows and columns name different vertices, as crosstab and pivot give."""

from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from spechdc.readers.cells import DASH, MISSING, numbers
from spechdc.readers.columns import are_two_kinds, names_the_ends
from spechdc.readers.edges import Edges
from spechdc.readers.source import ReadOptions
from spechdc.readers.table import NUMBER, TEXT, Table, is_number, matches
from spechdc.readers.vocabulary import is_row_index


def read_crosstab(table: Table, options: ReadOptions) -> Edges | None:
    """None unless the table has distinct names on both sides, and could be no list of edges."""
    top, sure = table.header or table.row(0), options.format == "matrix" or table.across is not None
    if options.header is False or len(top) < 4 - sure or len(top) != len(table.columns):
        return None
    if len(set(top[1:])) < len(top) - 1 or (not sure and names_the_ends(top)):
        return None
    body = table if table.header else table.start_at(0, header=True)
    if len(body) < 2 or len(pc.unique(body.text(0))) < len(body) or not all_numbers(body, 1):
        return None
    rows, columns, corner = body.text(0).to_pylist(), top[1:], top[0]
    shared, numbered = len(set(rows) & set(columns)), is_number(rows[0])
    worded = not any(map(is_number, columns))
    headed = bool(table.header) or worded or (not is_number(corner) and (numbered or not corner))
    wide = len(columns) > 3 or not is_row_index(corner)
    if not headed or not (sure or (shared > 1 and wide) or (wide and not numbered)):
        return None
    cells, notes = np.nan_to_num(matrix_cells(body, 1, options)), []
    apart = shared and numbered and are_two_kinds(corner, table.across)
    if apart if options.two_mode is None else options.two_mode:
        left, right = (corner, table.across) if corner and table.across else ("left", "right")
        rows, columns = [f"{left}:{x}" for x in rows], [f"{right}:{x}" for x in columns]
        notes.append(f"each side counts its own ids, so they are prefixed {left}: and {right}:")
    coded = pc.dictionary_encode(pa.array(rows + columns, TEXT))
    ids, which = coded.dictionary, np.asarray(coded.indices)
    sending, receiving = len(ids) - len(columns), len(ids) - len(rows)
    notes.append(
        f"rows send to columns; {sending:,} names have only a row, {receiving:,} only a column"
    )
    row, column = np.nonzero(cells)
    found = ids, which[row], which[len(rows) + column], cells[row, column]
    name = "two-mode matrix" if len(ids) == len(which) else "matrix"
    return Edges(name, *found, where=lambda e: body.where(row[e]), notes=notes, is_matrix=True)


def all_numbers(table: Table, start: int) -> bool:
    return all(
        table.columns[i].type == pa.bool_()
        or matches(table.text(i), f"{NUMBER}|{MISSING}|{DASH}").all()
        for i in range(start, len(table.columns))
    )


def matrix_cells(table: Table, first: int, options: ReadOptions) -> np.ndarray:
    """A blank or a dash is 0, and NA is NaN."""
    columns = []
    for index in range(first, len(table.columns)):
        blank = pa.array(matches(table.text(index), f"^$|{DASH}"))
        column = table.columns[index]
        column = column.cast(pa.int8()) if column.type == pa.bool_() else column
        zero = pa.scalar("0", TEXT) if column.type == TEXT else pa.scalar(0).cast(column.type)
        filled = replace(table, columns=[pc.if_else(blank, zero, column)])
        columns.append(numbers(filled, 0, options.decimal))
    return np.stack(columns, axis=1)
