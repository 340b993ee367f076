"""Delimited text, xlsx and Parquet, read into a Table."""

import csv
import io
import re
import zipfile
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import Any
from uuid import UUID

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from spechdc.graphs.ids import SPACES
from spechdc.graphs.limits import check_size
from spechdc.readers.cells import NULL
from spechdc.readers.source import Source
from spechdc.readers.table import NUMBER, TEXT, Table, matches
from spechdc.readers.text import decode

COMMENT = r"^\s*([#%]+(\s|$)|%(a?sym|bip)\s)"
# A blank line, and what a database prints around a table.
NO_ROW = (
    r"^\s*(|[\s+|:,;]*(?:[-=]{3}|:--|--:)[-=\s+|:,;]*"
    r"|\(\d+ rows?( affected)?\)|(\d+ rows? (in set|selected)|Completion time: ).*)\s*$"
)
SPACED_DECIMALS = r"\s*[^\s,;]+ +[^\s;]+(?<!,) +-?\d+(,\d+)?( +-?\d+(,\d+)?)*\s*"  # as in "a b 1,5"
SAMPLE_LINES = 300


def read_table(source: Source) -> Table:
    """The file's rows, without blank ones and comments. The kind of file is told by its content."""
    path, content, options = source.path, source.content, source.options
    if content.startswith(b"PAR1") and (b"\0" in content[:4096] or content.endswith(b"PAR1")):
        table = _parquet(path, content)
    elif content.startswith(b"PK\x03\x04"):
        table = _workbook(path, content, options.sheet)
    else:
        table = _delimited(path, decode(path, content, options.encoding), options.delimiter)
    if not len(table):
        raise ValueError(f"{path}: the file has no rows")
    return table


def _parquet(path: Path, content: bytes) -> Table:
    """A file, or a folder of parts."""
    import pyarrow.parquet

    try:
        parts = pyarrow.parquet.ParquetDataset(path if path.is_dir() else pa.BufferReader(content))
        check_size(path, sum(part.count_rows() for part in parts.fragments), "edges")
        data = parts.read()
    except (pa.ArrowException, OSError) as error:
        raise ValueError(f"{path}: not a readable Parquet file ({error})") from None
    return from_arrow(path, data)


def from_arrow(path: Path, data: pa.Table) -> Table:
    """A pandas index becomes the first columns, unless it only counts the rows."""
    index = (data.schema.pandas_metadata or {}).get("index_columns", [])
    found = dict(zip(data.column_names, data.columns, strict=True))
    if len(found) < data.num_columns:
        raise ValueError(f"{path}: two columns have the same name")
    first = []
    for level in index:
        if isinstance(level, str) and level in found:
            first.append(("" if level.startswith("__index_level_") else level, found.pop(level)))
        elif isinstance(level, dict) and (
            level["name"] or (level["start"], level["step"]) != (0, 1)
        ):
            counted = level["start"] + level["step"] * np.arange(data.num_rows)
            first.append((str(level["name"] or ""), pa.chunked_array([counted])))
    columns, names = [], []
    for name, chunks in [*first, *found.items()]:
        if not pa.types.is_nested(chunks.type):
            columns.append(plain_column(chunks))
            names.append(name.strip(SPACES))
    return Table(path, columns, np.arange(1, data.num_rows + 1), names, indexed=len(first))


def plain_column(column: pa.Array | pa.ChunkedArray) -> pa.Array:
    """In one piece, with text for categories, decimals and UUIDs."""
    column = column.combine_chunks() if isinstance(column, pa.ChunkedArray) else column
    column = column.dictionary_decode() if pa.types.is_dictionary(column.type) else column
    if column.type in (pa.uuid(), pa.binary(16)):
        return pa.array(
            [x and str(UUID(bytes=x)) for x in column.cast(pa.binary(16)).tolist()], TEXT
        )
    textual = column.type in (pa.string(), TEXT, pa.string_view(), pa.null())
    if textual or pa.types.is_decimal(column.type):
        return pc.utf8_trim(column.cast(TEXT), SPACES)
    return column


def _workbook(path: Path, content: bytes, sheet: str | None) -> Table:
    import openpyxl

    def text(value: Any) -> str:
        whole = isinstance(value, float) and value.is_integer()
        return "" if value is None else str(int(value) if whole else value)

    try:
        unpacked = sum(item.file_size for item in zipfile.ZipFile(io.BytesIO(content)).infolist())
        check_size(path, unpacked, "bytes of markup")
        book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
    except (zipfile.BadZipFile, KeyError, OSError, SyntaxError) as error:
        raise ValueError(f"{path}: not a readable xlsx workbook ({error})") from None
    used = [page.title for page in book.worksheets if any(map(any, islice(page.values, 100)))]
    if sheet is None and len(used) > 1:
        raise ValueError(f"{path}: several sheets hold data, {used}; set the option sheet")
    if sheet is not None and sheet not in book.sheetnames:
        raise ValueError(f"{path}: no sheet {sheet!r} among {book.sheetnames}")
    page = book[sheet or (used or book.sheetnames)[0]]
    page.reset_dimensions()  # some writers state the wrong size
    rows = _as_lists([text(value) for value in row] for row in page.values)
    return _from_rows(path, rows, np.arange(1, len(rows) + 1), None)


def _delimited(path: Path, text: str, delimiter: str | None) -> Table:
    lines = pc.split_pattern(pa.array([text], TEXT), "\n").values
    wanted = ~matches(lines, f"^(?:{COMMENT[1:]}|{NO_ROW[1:]})")
    comments = lines.filter(pa.array(~wanted))[:SAMPLE_LINES].to_pylist()
    places, lines = np.flatnonzero(wanted) + 1, lines.filter(pa.array(wanted))
    if not len(lines):
        raise ValueError(f"{path}: the file has no rows")
    if delimiter is None:
        sample = lines[:SAMPLE_LINES].to_pylist()
        delimiter = _sniff([line for line in sample if line[0] not in "#%"] or sample)
    delimiter = {"tab": "\t", "\\t": "\t", "space": " "}.get(delimiter, delimiter)
    if len(delimiter) != 1:
        raise ValueError(f"{path}: the delimiter must be one character, 'tab' or 'space'")
    if delimiter == " ":
        lines = pc.utf8_trim_whitespace(lines)
    if lines[0].as_py().startswith('"') and matches(lines[1:2], '"').any():
        mark = re.escape(delimiter)  # R quotes all text, so its bare NA is no name
        for _ in range(2 * pc.any(pc.match_substring(lines, "NA")).as_py()):
            lines = pc.replace_substring_regex(lines, f"(^|{mark})NA({mark}|$)", r"\1<NA>\2")
    if _quotes_matter(lines, delimiter):
        rows, places = _quoted(path, lines, places, delimiter)
    else:
        lines = pc.replace_substring(lines, '"', "")
        spaced = delimiter == " "
        rows = pc.ascii_split_whitespace(lines) if spaced else pc.split_pattern(lines, delimiter)
    return replace(_from_rows(path, rows, places, delimiter), comments=comments)


def _sniff(sample: list[str]) -> str:
    """The separator that cuts most lines into the same number of cells; else white space."""
    start = len(sample) // 3  # a title may hold anything
    body = "\n".join(sample[start:])
    if not re.search(r"\D,|,\D", body):  # every comma may be a decimal one
        if all(";" in line for line in sample[start:]):
            return ";"
        spaced = all(re.fullmatch(SPACED_DECIMALS, line) for line in sample[start:])
        if spaced and not re.search(r"\D,", sample[0]):
            return " "
    scores = {}
    for delimiter in "\t;,|":
        rows = [next(csv.reader([line[:100_000]], delimiter=delimiter)) for line in sample]
        cut = [row for row in rows[start:] if len(row) > 1]
        if delimiter == "\t" and all(map(_is_padded, cut)):
            continue
        if cut and len(cut) >= len(rows[start:]) / 2:
            widths = Counter(len(row) for row in rows if len(row) > 1)
            scores[delimiter] = widths.total() + max(widths.values())
    return max(scores, key=lambda delimiter: scores[delimiter], default=" ")


def _is_padded(cells: list[str]) -> bool:
    """Whether the tabs that made these cells only follow another separator, or end the line."""
    if not "".join(cells[1:]).strip():
        return bool(re.search("[,;]", cells[0]))
    return all(cell.endswith((",", ";")) for cell in cells[:-1])


def _quotes_matter(lines: pa.Array, delimiter: str) -> bool:
    """False if quotes, where there are any, only wrap cells that do not need them."""
    mark = r"\s" if delimiter == " " else re.escape(delimiter)
    cell = f'("[^"{mark}]+"|[^"{mark}]*)'
    quoted = lines.filter(pc.match_substring(lines, '"'))
    return not matches(quoted, f"^{cell}({mark}{cell})*$").all()


def _quoted(
    path: Path, lines: pa.Array, places: np.ndarray, delimiter: str
) -> tuple[pa.Array, np.ndarray]:
    """The slower way, in which a cell may hold the separator, a quote or a line break."""
    if delimiter == " ":
        lines = pc.replace_substring(lines, "\t", " ")
    blank = "[ ]+" if delimiter == "\t" else r"[ \t]+"
    if delimiter != " ":  # spaces after a closing quote
        pattern = f'("(?:[^"]|"")*")(?:{blank}([{re.escape(delimiter)}]|$))?'
        lines = pc.replace_substring_regex(lines, pattern, r"\1\2")
    batches = (lines[i : i + 100_000].to_pylist() for i in range(0, len(lines), 100_000))
    source = (line + "\n" for batch in batches for line in batch)
    reader = csv.reader(source, delimiter=delimiter, skipinitialspace=True, strict=True)
    starts = [0]

    def rows() -> Iterable[tuple[str, ...]]:
        for row in reader:
            starts.append(reader.line_num)
            yield tuple(row)  # unlike a list, the garbage collector soon stops visiting it

    try:
        return _as_lists(rows()), places[starts[:-1]]
    except csv.Error as error:
        raise ValueError(
            f"{path}, line {places[starts[-1]]}: a quote is not closed properly ({error})"
        ) from None


def _as_lists(rows: Iterable[Sequence[str]]) -> pa.Array:
    iterator, kind = iter(rows), pa.list_(TEXT)
    batches = iter(lambda: list(islice(iterator, 100_000)), [])
    return pa.concat_arrays([pa.array([], kind), *(pa.array(batch, kind) for batch in batches)])


def _from_rows(path: Path, rows: pa.Array, places: np.ndarray, delimiter: str | None) -> Table:
    cells = pc.utf8_trim(rows.values, SPACES)
    offsets = np.asarray(rows.offsets)
    starts, widths = offsets[:-1], np.diff(offsets)
    filled = np.r_[0, np.cumsum(np.asarray(pc.not_equal(cells, "")), dtype=np.int64)]
    counts = np.diff(filled[offsets])
    keep = counts > 0
    if not keep.any():
        return Table(path, [], places[:0])
    first = cells.take(pa.array(np.minimum(starts, len(cells) - 1)))
    marked = np.asarray(pc.or_(pc.starts_with(first, "#"), pc.starts_with(first, "%"))) & keep
    marked[marked] = ~matches(first.filter(marked), NULL)
    if marked.any() and (keep & ~marked).any():
        # "#word" starts a comment, unless it could be an id such as a hashtag, or a header.
        usual = np.bincount(widths[keep & ~marked]).argmax()
        numeric_ids = matches(first, NUMBER)[keep & ~marked].mean() >= 0.5
        comment = marked & ((widths != usual) | numeric_ids)
        top = int(keep.argmax())
        if widths[top] == usual and not re.match(r"[#%]+\d", first[top].as_py()):
            comment[top] = False
        keep &= ~comment
    starts, widths, places = starts[keep], widths[keep], places[keep]
    if int(widths.max()) * len(widths) > 10 * len(cells) + 10**6:
        line = places[widths.argmax()]
        raise ValueError(f"{path}, line {line}: {widths.max()} cells, far more than the other rows")
    columns = [
        pc.fill_null(cells.take(pa.array(starts + index, mask=widths <= index)), "")
        for index in range(widths.max())
    ]
    return Table(path, columns, places, None, delimiter).keep(np.ones(len(places), dtype=bool))
