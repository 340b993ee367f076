"""Rows and columns from any tabular file, with each row's place for error messages."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

NUMBER = r"^[-+−]?(\d[\d.,' \x{a0}\x{202f}]*|[.,]\d+)([eE][-+]?\d+)?$"
MAX_TITLE_ROWS = 20


@dataclass(frozen=True)
class Table:
    """``columns`` hold text, or a Parquet file's own types; an absent cell is empty text."""

    path: Path
    columns: list[pa.Array]
    places: np.ndarray
    header: list[str] | None = None
    delimiter: str | None = None
    comments: list[str] = field(default_factory=list)

    def __len__(self) -> int:
        return len(self.places)

    def where(self, row: int | np.integer) -> str:
        return f"{self.path}, {'line' if self.delimiter else 'row'} {self.places[row]}"

    def row(self, index: int) -> list[str]:
        """A row's cells, without the empty ones at its end."""
        cells = [str(column[index].as_py()) for column in self.columns]
        return cells[: max((i + 1 for i, cell in enumerate(cells) if cell), default=0)]

    def text(self, index: int) -> pa.Array:
        return pc.fill_null(self.columns[index].cast(pa.large_string()), "")

    def filled(self, index: int) -> np.ndarray:
        return np.asarray(pc.not_equal(self.text(index), ""))

    def keep(self, rows: np.ndarray) -> "Table":
        """The rows where the mask is true, without the empty columns at the right."""
        table = self
        if not rows.all():
            columns = [column.filter(pa.array(rows)) for column in self.columns]
            table = replace(self, columns=columns, places=self.places[rows])
        width = len(table.columns)
        while width > max(len(table.header or ()), 1) and not table.filled(width - 1).any():
            width -= 1
        return replace(table, columns=table.columns[:width])

    def start_at(self, row: int, *, header: bool) -> "Table":
        """Drop the rows above ``row``, and take that one as the header if asked."""
        if not header:
            return self.keep(np.arange(len(self)) >= row)
        names, repeated = self.row(row), np.ones(len(self), dtype=bool)
        for index, name in enumerate(names):  # files joined end to end repeat their header
            repeated &= np.asarray(pc.equal(self.text(index), name))
        table = replace(self, header=names).keep((np.arange(len(self)) > row) & ~repeated)
        if len(table.columns) > len(names):
            extra = np.any([table.filled(i) for i in range(len(names), len(table.columns))], axis=0)
            raise ValueError(
                f"{table.where(extra.argmax())}: more cells than the header's {len(names)}; "
                "quote any text or number that contains the separator"
            )
        return table

    def named_row(self, is_header: Callable[[list[str]], bool]) -> int | None:
        """The row whose names mark it as the header, if only a title can stand above it."""
        for index in range(min(len(self), MAX_TITLE_ROWS)):
            cells = self.row(index)
            if is_header([plain(cell) for cell in cells]):
                alike = sum(len(self.row(above)) == len(cells) for above in range(index))
                return index if alike <= 1 else None
        return None

    def find(self, names: tuple[str, ...]) -> list[int]:
        """The columns that go by one of these plain names."""
        return [i for i, name in enumerate(self.header or ()) if plain(name) in names]

    def column(self, key: str | int) -> int:
        """The column with this name, in any letter case, or at this place, counted from 1."""
        names = [name.casefold() for name in self.header or ()]
        if str(key).casefold() in names:
            return names.index(str(key).casefold())
        if str(key).isdigit() and 1 <= int(key) <= len(self.columns):
            return int(key) - 1
        raise ValueError(f"{self.path}: no column {key!r} among {self.describe()}")

    def describe(self) -> str:
        return ", ".join(map(repr, self.header)) if self.header else f"{len(self.columns)} columns"


def plain(name: str) -> str:
    """A column name without case, spaces or punctuation."""
    return re.sub(r"[\W_]", "", name.casefold())


def matches(column: pa.Array, pattern: str) -> np.ndarray:
    return np.asarray(pc.match_substring_regex(column, pattern))


def is_number(cell: str) -> bool:
    return bool(matches(pa.array([cell]), NUMBER)[0])


def sort_ids(ids: pa.Array) -> np.ndarray:
    """The order of distinct ids: by value if all are whole numbers, else by text."""
    keys = {"id": ids}
    if pa.types.is_large_string(ids.type) and matches(ids, r"^-?[0-9]{1,30}$").all():
        keys = {"value": ids.cast(pa.decimal128(38)), "id": ids}
    return np.asarray(pc.sort_indices(pa.table(keys), [(key, "ascending") for key in keys]))


def lookalikes(ids: pa.Array, what: str) -> list[str]:
    """A note on names that differ only in letter case, Unicode form or a final full stop."""
    if not pa.types.is_large_string(ids.type):
        return []
    folded = pc.utf8_rtrim(pc.utf8_lower(pc.utf8_normalize(ids, "NFKC")), ".")
    codes = np.asarray(pc.dictionary_encode(folded).indices)
    counts = np.bincount(codes)
    if counts.max(initial=0) < 2:
        return []
    first, second = (ids[i].as_py() for i in np.flatnonzero(codes == counts.argmax())[:2])
    return [f"{first!r} and {second!r} look alike, but are kept as different {what}"]
