"""Rows and columns from any tabular file, with each row's place for error messages."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

UNIT = (
    r"(?:(?:US|[RAC])?\p{Sc}|USD|EUR|GBP|CHF|JPY|CNY|INR|[CNH][AZK]D|AUD|BRL|[SND][EOK]K|PLN|kr|%)"
)
NUMBER = (
    rf"^({UNIT}\pZ*)?\(?[-+−]?({UNIT}\pZ*)?(\d[\d.,'’\pZ]*|[.,]\d+)([eE][-+]?\d+)?"
    rf"({UNIT}\)?|[-)](\pZ*{UNIT})?)?$"
)
MAX_TITLE_ROWS = 20
MOST_NAMED = 12  # columns, in a message
TEXT = pa.large_string()


@dataclass(frozen=True)
class Table:
    """``columns`` hold text, or a Parquet file's own types; an absent cell is empty text."""

    path: Path
    columns: list[pa.Array]
    places: np.ndarray
    header: list[str] | None = None
    delimiter: str | None = None
    comments: list[str] = field(default_factory=list)
    indexed: int = 0  # how many columns were a pandas index that does not just count
    across: object = None  # what a DataFrame calls its columns, as a pivot table does

    def __len__(self) -> int:
        return len(self.places)

    def where(self, row: int | np.integer) -> str:
        return f"{self.path}, {'line' if self.delimiter else 'row'} {self.places[row]}"

    def row(self, index: int) -> list[str]:
        """A row's cells, without the empty ones at its end."""
        cells = [self._cell(column, index) for column in self.columns]
        return cells[: max((i + 1 for i, cell in enumerate(cells) if cell), default=0)]

    @staticmethod
    def _cell(column: pa.Array, index: int) -> str:
        return "" if (value := column[index].as_py()) is None else str(value)

    def text(self, index: int) -> pa.Array:
        return pc.fill_null(self.columns[index].cast(TEXT), "")

    def ids(self, index: int) -> pa.Array:
        """A column of ids: integers if it holds them in any type, else text."""
        column = self.columns[index]
        if pa.types.is_floating(column.type):
            values = column.to_numpy(zero_copy_only=False)
            exact = 2.0 ** (np.finfo(values.dtype).nmant + 1)
            if (large := np.abs(values) > exact).any():
                raise ValueError(
                    f"{self.where(large.argmax())}: the id {values[large][0]:.0f} is stored as a "
                    "decimal number and may have lost digits; store the ids as text or integers"
                )
            column = pa.array(values, from_pandas=True)
            column = column.cast(pa.int64()) if not np.any(values % 1 > 0) else column
        whole = pa.types.is_integer(column.type) and not column.null_count
        return column if whole else pc.fill_null(column.cast(TEXT), "")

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
        shifted = len(self.columns) == len(names) + 1 and len(self) > row + 1
        if shifted and self._has_row_names(row):  # R's write.table gives them no header
            names = ["", *names]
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

    def _has_row_names(self, header: int) -> bool:
        first = self.text(0)[header + 1 :]
        whole = self.filled(len(self.columns) - 1)[header + 1 :].all()
        return bool(whole) and len(pc.unique(first)) == len(first)

    def marked(self, pattern: str) -> bool:
        """Whether a comment starts like this."""
        return any(re.match(pattern, line.strip(), re.IGNORECASE) for line in self.comments)

    def named_row(self, is_header: Callable[[list[str]], bool]) -> int | None:
        """The row whose names mark it as the header, if only a title can stand above it."""
        for index in range(min(len(self), MAX_TITLE_ROWS)):
            cells = self.row(index)
            if is_header(cells):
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
        if not self.header:
            return f"{len(self.columns)} columns"
        rest = len(self.header) - MOST_NAMED
        return ", ".join(map(repr, self.header[:MOST_NAMED])) + f" and {rest:,} more" * (rest > 0)


def plain(name: str) -> str:
    """A column name without case, spaces or punctuation."""
    return re.sub(r"[\W_]", "", name.casefold())


def matches(column: pa.Array, pattern: str) -> np.ndarray:
    return np.asarray(pc.match_substring_regex(column, pattern))


def is_number(cell: str) -> bool:
    return bool(matches(pa.array([cell]), NUMBER)[0])
