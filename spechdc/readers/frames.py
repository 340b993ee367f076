"""A pandas, Arrow or Polars table as the Table that its own file would give."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from spechdc.graphs.ids import SPACES, is_named
from spechdc.readers.table import TEXT, Table
from spechdc.readers.table_reader import from_arrow, plain_column

NAME = Path("the DataFrame")


def is_table(value: Any) -> bool:
    return hasattr(value, "iloc") or (
        hasattr(value, "__arrow_c_stream__") and hasattr(value, "columns")
    )


def as_pandas(value: Any) -> Any:
    """Other libraries' tables, and dicts of values by name, as pandas. All else stays as it is."""
    if isinstance(value, dict):
        import pandas as pd

        if any(np.ndim(item) for item in list(value.values())[:1]):
            return pd.DataFrame(value)
        return pd.Series(list(value.values()), pd.Index(list(value), object, tupleize_cols=False))
    return pa.table(value).to_pandas() if is_table(value) and not hasattr(value, "iloc") else value


def table_of(value: Any) -> Table:
    """The levels of a pandas index become the first columns, unless it only counts the rows."""
    if not hasattr(value, "iloc"):
        return from_arrow(Path("the table"), pa.table(value))
    frame = value.to_frame() if value.ndim == 1 else value
    index = frame.index
    levels = [index.get_level_values(j) for j in range(index.nlevels * is_named(index))]
    names = ["" if level.name is None else level.name for level in levels]
    names += [
        name[-1] if isinstance(name, tuple) and len(frame.columns.unique(0)) == 1 else name
        for name in frame.columns
    ]
    if {kind.name for kind in set(frame.dtypes)} == {"float64"}:
        columns = [pa.array(x, from_pandas=True) for x in np.array(frame.to_numpy().T, order="C")]
    else:
        columns = [_column(column) for _, column in frame.items()]
    header = [str(name).strip(SPACES) for name in names]
    table = Table(NAME, [*map(_column, levels), *columns], np.arange(1, len(frame) + 1), header)
    return replace(table, indexed=len(levels), across=frame.columns.names[-1])


def _column(values: Any) -> pa.Array:
    if values.dtype.kind == "c":
        raise ValueError(f"{NAME}: {values.name!r} holds complex numbers; they must be real")
    try:
        column = pa.array(values, from_pandas=True)
    except (pa.ArrowException, TypeError, OverflowError):
        column = None
    if column is None or pa.types.is_nested(column.type) or hasattr(column.type, "storage_type"):
        cells = zip(values, np.asarray(values.isna()), strict=True)
        column = pa.array([None if missing else str(cell) for cell, missing in cells], TEXT)
    return plain_column(column)
