"""An adjacency matrix as a table: the row is the source, and names match rows to columns."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pyarrow as pa
from scipy import sparse

from spechdc.graphs.ids import spelling
from spechdc.readers.cells import numbers
from spechdc.readers.columns import names_the_ends
from spechdc.readers.edges import Edges
from spechdc.readers.formats.crosstab import all_numbers, matrix_cells, read_crosstab
from spechdc.readers.formats.frame import unframed
from spechdc.readers.formats.totals import TOTAL
from spechdc.readers.source import ReadOptions
from spechdc.readers.table import MAX_TITLE_ROWS, TEXT, Table, is_number
from spechdc.readers.vocabulary import is_row_index


def read_matrix_table(table: Table, options: ReadOptions) -> Edges | None:
    """The table as a matrix whose rows send to its columns, or None if it is an edge list."""
    listed = options.format != "matrix" and names_the_ends(table.header or table.row(0))
    table, notes = (table, []) if listed and len(table) > 1000 else unframed(table, options)
    if found := _read(table, options):
        found.notes += notes
    return found


def _read(table: Table, options: ReadOptions) -> Edges | None:
    forced = options.format == "matrix"
    if not forced and len(table) > len(table.columns) + MAX_TITLE_ROWS:
        return read_crosstab(table, options)
    top = table.header or table.row(0)
    if not forced and (
        (names_the_ends(top) and not _names_rows(table, top)) or table.marked(r"%\s*(a?sym|bip)\b")
    ):
        return None
    body = table if table.header else replace(table, header=top).keep(np.arange(len(table)) > 0)
    n, width, left = len(body), len(body.columns), body.text(0).to_pylist()
    possible = n > 1 and (forced or n > 2 or not is_number(top[0]))
    if (
        possible
        and _has_names(table, options)
        and (named := _named(body, top[1 - width :], left, options))
    ):
        return named
    cornered = not is_number(top[0]) and all(map(is_number, top[1:]))  # as in "user,1,2,3"
    named_twice = len(set(top[1:]) & set(left)) > 1 and not is_number(top[0])
    likely = table.indexed or cornered or (named_twice and bool(table.header))
    if likely and (crossed := read_crosstab(table, options)):
        return crossed
    if (
        n > 1
        and options.header is not False
        and width == n == len(set(top))
        and all_numbers(body, 0)
        and (forced or options.header or table.header or not any(map(is_number, top)))
    ):
        if forced or n > 3 or _is_matrix(body, options):
            return _from_cells(body, top, options)
        return None
    n, width = len(table), len(table.columns)
    if width == n and (forced or (all_numbers(table, 0) and (n > 3 or _is_matrix(table, options)))):
        return _from_cells(table, None, options)
    if width == n + 1 and (
        forced or (n > 3 and all_numbers(table, 1) and not all_numbers(table, 0))
    ):
        names = table.text(0).to_pylist()
        return _from_cells(table, names, options)
    if not likely and (crossed := read_crosstab(table, options)):
        return crossed
    if (
        forced
        or (named_twice and width > 2 and all_numbers(body, 1))
        or (is_row_index(top[0]) and n == width > 3)
    ):
        raise ValueError(
            f"{table.path}: an adjacency matrix must be square, with the same names on its rows "
            f"and columns, but this table has {n} rows and {width} columns"
        )
    return None


def _has_names(table: Table, options: ReadOptions) -> bool:
    """A square of numbers has none, unless its first row and column are distinct whole numbers that
    are unlike the rest. A symmetric matrix repeats its first row in its first column anyway."""
    if options.header is not None or table.header:
        return bool(options.header or table.header)
    top = table.row(0)
    if len(table) != len(top) or not is_number(top[0]) or not all_numbers(table, 0):
        return True
    cells = matrix_cells(table, 0, options)
    whole = len(set(top[1:])) == len(top) - 1 and not np.any(cells[0] % 1)
    binary = len(np.unique(cells[1:, 1:])) <= 2 < len(top) - 1
    return whole and (binary or not np.array_equal(cells, cells.T))


def _names_rows(table: Table, top: list[str]) -> bool:
    """Whether the header's words are the rows' own names, as when a vertex is called "start"."""
    return len(top) > 3 and set(top[1:]) <= set(table.text(0).to_pylist())


def _named(body: Table, columns: list[str], rows: list[str], options: ReadOptions) -> Edges | None:
    """With names on both sides, which are the same but for a last row or column of totals."""
    if len(body.columns) != len(columns) + 1 or min(len(rows), len(columns)) < 2:
        return None
    keys, wanted = list(map(_key, columns)), list(map(_key, rows))
    cuts = [
        (r, c)
        for r, c in ((1, 1), (0, 0), (1, 0), (0, 1))
        if sorted(wanted[: len(rows) - r]) == sorted(keys[: len(keys) - c])
    ]
    if not cuts:
        return None
    cells = matrix_cells(body, 1, options)
    for r, c in cuts:
        inner = np.nan_to_num(cells[: len(rows) - r, : len(keys) - c])
        margins = [cells[-1, : len(inner)], inner.sum(0)] * r + [
            cells[: len(inner), -1],
            inner.sum(1),
        ] * c
        adds_up = all(
            np.allclose(a, b, 1e-3) for a, b in zip(margins[::2], margins[1::2], strict=True)
        )
        called = all(re.fullmatch(TOTAL, name) for name in rows[-1:] * r + columns[-1:] * c)
        if not r + c or (adds_up and (called or (len(inner) > 3 and inner.any()))):
            place = {key: index for index, key in enumerate(wanted[: len(inner)])}
            order = np.array([place[key] for key in keys[: len(inner)]])
            edges = _from_array(body, cells[: len(inner), : len(inner)], rows[: len(inner)], order)
            edges.notes += [f"the totals {(rows if r else columns)[-1]!r} are left out"] * bool(
                r + c
            )
            return edges
        if called:
            raise ValueError(
                f"{body.path}: {(rows if r else columns)[-1]!r} is named like totals, but does not "
                "add up; remove it, or rename the vertex"
            )
    return None


def _key(name: str) -> str:
    """R puts an X before a column's name that starts with a digit, and dots for other signs."""
    return re.sub(r"^X(?=\d)", "", re.sub(r"\W", ".", spelling(name)))


def _is_matrix(table: Table, options: ReadOptions) -> bool:
    """Two or three rows of as many numbers fit both readings."""
    cells = np.stack([numbers(table, i, options.decimal) for i in range(len(table))], axis=1)
    if len(cells) < 2:
        return False
    if np.any(cells[:, :2] > np.floor(cells[:, :2])):
        return True
    if not cells.diagonal().any() or np.isin(cells, (0, 1)).all():
        raise ValueError(
            f"{table.path}: these {len(cells)} rows could be edges or an adjacency matrix; set the "
            "option format to 'edges' or 'matrix'"
        )
    return False


def _from_cells(table: Table, names: list[str] | None, options: ReadOptions) -> Edges:
    """With the columns in the order of the rows."""
    cells = matrix_cells(table, len(table.columns) - len(table), options)
    return _from_array(table, cells, names, np.arange(len(cells)))


def _from_array(
    table: Table, cells: np.ndarray, names: list[str] | None, order: np.ndarray
) -> Edges:
    """Column j is the vertex of row ``order[j]``."""
    if names is not None and len(set(order.tolist())) + len(set(names)) < 2 * len(cells):
        twice = next((i for i, name in enumerate(names) if name in names[:i]), 0)
        raise ValueError(f"{table.where(twice)}: the name {names[twice]!r} stands on two rows")
    source, column = np.nonzero(cells)
    target, weight = order[column], cells[source, column]
    if (gaps := np.isnan(weight) & (source != target)).any():
        raise ValueError(
            f"{table.where(source[gaps.argmax()])}: a weight off the diagonal is missing; write 0, "
            "a dash or nothing where there is no edge"
        )
    source, target, weight = (part[~np.isnan(weight)] for part in (source, target, weight))
    ids = pa.array(np.arange(len(cells))) if names is None else pa.array(names, TEXT)
    return Edges(
        "matrix",
        ids,
        source,
        target,
        weight,
        where=lambda e: table.where(source[e]),
        is_matrix=True,
    )


def from_sparse(path: Path, name: str, matrix: sparse.sparray, first_id: int) -> Edges:
    entries = sparse.coo_array(matrix)
    if entries.ndim != 2 or entries.shape[0] != entries.shape[1]:
        raise ValueError(
            f"{path}: an adjacency matrix must be square, but has shape {entries.shape}"
        )
    if np.iscomplexobj(entries.data):
        raise ValueError(f"{path}: weights must be real numbers, but are complex")
    ids = pa.array(np.arange(entries.shape[0]) + first_id)
    return Edges(name, ids, entries.row, entries.col, entries.data.astype(float), is_matrix=True)
