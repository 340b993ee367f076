"""Adjacency matrices: as a table, in Matrix Market format, or as SciPy's NPZ."""

import io
import zipfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pyarrow as pa
from scipy import sparse

from spechdc.readers.edge_list import names_the_ends
from spechdc.readers.edges import Edges, ReadOptions
from spechdc.readers.limits import LIMITS, check_size
from spechdc.readers.numbers import numbers
from spechdc.readers.table import MAX_TITLE_ROWS, NUMBER, Table, is_number, matches, plain


def read_matrix_table(table: Table, options: ReadOptions) -> Edges | None:
    """The table as a matrix whose rows send to its columns, or None if it is an edge list."""
    forced = options.format == "matrix"
    if not forced and len(table) > len(table.columns) + MAX_TITLE_ROWS:
        return None
    while table.header is None and len(table) > 2 and _is_title(table):
        table = table.start_at(1, header=False)
    top = table.header or table.row(0)
    if not forced and (
        names_the_ends(list(map(plain, top))) or any("sym" in c for c in table.comments)
    ):
        return None
    body = table if table.header else replace(table, header=top).keep(np.arange(len(table)) > 0)
    n, width, left = len(body), len(body.columns), body.text(0).to_pylist()
    if (
        n > 1
        and width == n + 1
        and sorted(top[-n:]) == sorted(left)
        and (forced or n > 2 or not is_number(top[0]))
    ):
        return _from_cells(body, left, top[-n:], options)
    if (
        n > 1
        and width == n == len(set(top))
        and _numeric(body, 0)
        and (forced or options.header or table.header or not any(map(is_number, top)))
    ):
        if forced or n > 3 or _is_matrix(body, options):
            return _from_cells(body, top, top, options)
        return None
    n, width = len(table), len(table.columns)
    if width == n and (forced or (_numeric(table, 0) and (n > 3 or _is_matrix(table, options)))):
        return _from_cells(table, None, None, options)
    if width == n + 1 and (forced or (n > 3 and _numeric(table, 1) and not _numeric(table, 0))):
        names = table.text(0).to_pylist()
        return _from_cells(table, names, names, options)
    named_twice = len(set(top[1:]) & set(left)) > 1 and not is_number(top[0])
    if (
        forced
        or (named_twice and width > 2 and _numeric(body, 1))
        or (not top[0] and n == width > 3)
    ):
        raise ValueError(
            f"{table.path}: an adjacency matrix must be square, with the same names on its rows "
            f"and columns, but this table has {n} rows and {width} columns"
        )
    return None


def _is_title(table: Table) -> bool:
    first = table.row(0)
    words = table.delimiter == " " and len(first) not in (len(table.row(1)), len(table.row(1)) - 1)
    return (len(first) == 1 or words) and not is_number(first[0])


def _numeric(table: Table, start: int) -> bool:
    return all(
        matches(table.text(i), NUMBER + "|^$").all() for i in range(start, len(table.columns))
    )


def _is_matrix(table: Table, options: ReadOptions) -> bool:
    """Two or three rows of as many numbers fit both readings."""
    cells = np.stack([numbers(table, i, options.decimal) for i in range(len(table))], axis=1)
    if len(cells) < 2:
        return False
    if np.any(cells[:, :2] % 1 > 0):
        return True
    if not cells.diagonal().any() or np.isin(cells, (0, 1)).all():
        raise ValueError(
            f"{table.path}: these {len(cells)} rows could be edges or an adjacency matrix; set the "
            "option format to 'edges' or 'matrix'"
        )
    return False


def _from_cells(
    table: Table, rows: list[str] | None, columns: list[str] | None, options: ReadOptions
) -> Edges:
    n, skip = len(table), len(table.columns) - len(table)
    if rows is not None and len(set(rows)) < n:
        twice = next(i for i, name in enumerate(rows) if name in rows[:i])
        raise ValueError(f"{table.where(twice)}: the name {rows[twice]!r} stands on two rows")
    cells = np.stack(
        [
            np.where(table.filled(i), numbers(table, i, options.decimal), 0)
            for i in range(skip, skip + n)
        ],
        axis=1,
    )
    source, target = np.nonzero(cells)
    weight = cells[source, target]
    if rows is not None and columns is not None:
        place = {name: index for index, name in enumerate(rows)}
        target = np.array([place[name] for name in columns])[target]
    ids = pa.array(np.arange(n)) if rows is None else pa.array(rows, pa.large_string())
    return Edges(
        "matrix", ids, source, target, weight, where=lambda edge: table.where(source[edge])
    )


def read_matrix_market(path: Path, text: str) -> Edges:
    """Vertices are numbered from 1, as in the file."""
    from scipy.io import mminfo, mmread

    content = (text.strip() + "\n").encode()
    try:
        n_rows, n_columns, n_entries, *_ = mminfo(io.BytesIO(content))
    except (ValueError, OverflowError) as error:
        raise ValueError(f"{path}: not a readable Matrix Market header: {error}") from None
    check_size(path, max(n_rows, n_columns), "vertices")
    check_size(path, n_entries, "edges")
    if n_entries > len(content) + n_rows:
        raise ValueError(f"{path}: the header claims {n_entries:,} entries; the file is cut short")
    try:
        matrix = mmread(io.BytesIO(content))
    except (ValueError, OverflowError) as error:
        raise ValueError(f"{path}: {error}") from None
    return _from_sparse(path, "Matrix Market", matrix, first_id=1)


def read_npz(path: Path, content: bytes) -> Edges:
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            unpacked = sum(item.file_size for item in archive.infolist())
        check_size(path, unpacked, "bytes")
        with np.load(io.BytesIO(content), allow_pickle=False) as arrays:
            largest = int(arrays["shape"].max())
        if largest <= LIMITS["vertices"]:
            matrix = sparse.load_npz(io.BytesIO(content))
            if hasattr(matrix, "check_format"):
                matrix.check_format()
    except (ValueError, KeyError, OSError, EOFError, zipfile.BadZipFile) as error:
        raise ValueError(f"{path}: not a matrix saved by scipy.sparse.save_npz ({error})") from None
    check_size(path, largest, "vertices")
    return _from_sparse(path, "SciPy NPZ", matrix, first_id=0)


def _from_sparse(path: Path, name: str, matrix: sparse.sparray, first_id: int) -> Edges:
    entries = sparse.coo_array(matrix)
    if entries.ndim != 2 or entries.shape[0] != entries.shape[1]:
        raise ValueError(
            f"{path}: an adjacency matrix must be square, but has shape {entries.shape}"
        )
    if np.iscomplexobj(entries.data):
        raise ValueError(f"{path}: weights must be real numbers, but are complex")
    ids = pa.array(np.arange(entries.shape[0]) + first_id)
    return Edges(name, ids, entries.row, entries.col, entries.data.astype(float))
