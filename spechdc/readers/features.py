"""Vertex features, from an array, a sparse matrix, a DataFrame or a file."""

import logging
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from scipy import sparse

from spechdc.graphs.digraph import Digraph
from spechdc.graphs.features import Features, encode
from spechdc.graphs.ids import aligned
from spechdc.readers.cells import MISSING, PLAIN, numbers
from spechdc.readers.cells import missing as absent
from spechdc.readers.formats import npz
from spechdc.readers.frames import as_pandas, table_of
from spechdc.readers.ids import lookalikes
from spechdc.readers.source import ReadOptions, Source, checked
from spechdc.readers.table import NUMBER, TEXT, Table, matches
from spechdc.readers.table_reader import read_table
from spechdc.readers.vertex_tables import (
    ID_WORDS,
    OPTIONS,
    any_table,
    check_agreement,
    join,
    named_ids,
    other_columns,
)
from spechdc.readers.vocabulary import words

log = logging.getLogger(__name__)

STRAY = 0.05  # the share of text up to which a column of many different numbers is faulty
MANY = 20


def as_features(values: Any, graph: Digraph, what: str = "features") -> Features:
    """An index or a column of ids joins rows by name; all else is in the vertices' order."""
    if isinstance(values, str | Path):
        return read_features(values, graph)
    if sparse.issparse(values):
        values = values.reshape(-1, 1) if values.ndim == 1 else values
        _check_shape(values.shape, graph, what)
        if values.dtype.kind not in "biuf":
            raise ValueError(f"{what} must be real numbers, got {values.dtype}")
        matrix = sparse.csc_array(values, dtype=float, copy=True)
        matrix.sum_duplicates()
        names = [f"feature_{j}" for j in range(matrix.shape[1])]
        present = np.ones(graph.n_vertices, bool)
        return _checked(matrix, names, np.zeros(len(names), bool), present, graph, what)
    return _from_frame(*_frame_rows(values, graph, what), graph, what)


def as_attributes(values: Any, graph: Digraph, **options: Any) -> pd.DataFrame:
    """A file or a table that describes the vertices, with a row for each in the graph's order."""
    if isinstance(values, str | Path):
        chosen = checked(options, (*OPTIONS, "decimal"))
        frame, vertex = _file_rows(any_table(values, chosen), graph, chosen)
    else:
        frame, vertex = _frame_rows(values, graph, "describe")
    return frame.set_axis(vertex).rename(columns=str).reindex(range(graph.n_vertices))


def _frame_rows(values: Any, graph: Digraph, what: str) -> tuple[pd.DataFrame, np.ndarray]:
    """The rows that are of the graph's vertices, and each one's vertex."""
    frame = _as_frame(values := as_pandas(values), what)
    places = np.arange(len(frame))
    if hasattr(values, "iloc"):
        likely = [
            i
            for i, (name, kind) in enumerate(frame.dtypes.items())
            if kind.kind == "O" or set(words(str(name))) & ID_WORDS
        ]
        table = table_of(frame.iloc[:, likely])
        key = named_ids(table, graph)
        if (
            key is not None
            and key >= table.indexed
            and frame.iloc[:, (key := likely[key - table.indexed])].is_unique
        ):
            frame = frame.set_axis(pd.Index(frame.iloc[:, key], name="vertex"))
            frame = frame.iloc[:, np.arange(frame.shape[1]) != key]
        places = pd.Series(places, frame.index)
    rows, absent = aligned(places, graph.vertices, what)
    _check_shape((len(rows), frame.shape[1]), graph, what)
    return frame.iloc[rows[~absent]], np.flatnonzero(~absent)


def read_features(path: str | Path, graph: Digraph, **options: Any) -> Features:
    """A table with a row for a vertex, or an NPZ or NPY matrix with the vertices in order."""
    chosen = checked(options, (*OPTIONS, "decimal"))
    if npz.recognises(source := Source(path, chosen)):
        return as_features(npz.load(source), graph, f"{path}: the features")
    rows = _file_rows(read_table(source), graph, chosen)
    return _from_frame(*rows, graph, f"{path}: the features")


def _file_rows(
    table: Table, graph: Digraph, chosen: ReadOptions
) -> tuple[pd.DataFrame, np.ndarray]:
    table, key, vertex = join(table, graph, chosen)
    wanted = other_columns(table, key, chosen.columns)
    names = [table.header[i] if table.header else f"feature_{j}" for j, i in enumerate(wanted)]
    frame = pd.DataFrame({i: _column(table, i, chosen.decimal) for i in wanted}, range(len(table)))
    first = np.unique(vertex, return_index=True)[1]
    if len(first) < len(vertex):
        rows = pd.util.hash_pandas_object(frame, index=False).to_numpy() if wanted else vertex
        check_agreement(table, graph, vertex, rows, "rows of features")
    return frame.iloc[first].set_axis(names, axis=1), vertex[first]


def _column(table: Table, index: int, decimal: str | None) -> Any:
    """Numbers, unless there is more text among them than a slip would explain."""
    column, text = table.columns[index], table.text(index)
    if pa.types.is_temporal(column.type) or pa.types.is_dictionary(column.type):
        return column.to_pandas()
    missing, numeric = matches(text, MISSING), matches(text, f"{PLAIN}|{NUMBER}")
    other = int(np.sum(~missing & ~numeric))
    if other and (other > STRAY * numeric.sum() or len(pc.unique(text)) - other < MANY):
        return pd.Categorical(text.to_pandas().mask(absent(text)))
    values = numbers(table, index, decimal, ", like the rest of its column")
    if np.isinf(values).any():
        raise ValueError(f"{table.where(np.isinf(values).argmax())}: a feature is infinite")
    return values


def _as_frame(values: Any, what: str) -> pd.DataFrame:
    if isinstance(values, pd.Series):
        return values.to_frame("feature_0" if values.name is None else values.name)
    if isinstance(values, pd.DataFrame):
        return values
    try:
        return pd.DataFrame(values).rename(
            columns=lambda j: f"feature_{j}" if isinstance(j, int) else j
        )
    except (ValueError, TypeError) as error:
        raise ValueError(f"{what} must be a table with a row for each vertex ({error})") from None


def _from_frame(frame: pd.DataFrame, vertex: np.ndarray, graph: Digraph, what: str) -> Features:
    """Row i is of ``vertex[i]``. A column of categories becomes a 0/1 column for each."""
    n, present = graph.n_vertices, np.zeros(graph.n_vertices, bool)
    names: list[str] = []
    categories: list[bool] = []
    cells = []
    for name, column in frame.infer_objects().items():
        column = pd.Series(column.to_numpy()) if hasattr(column, "sparse") else column
        missing = column.isna().to_numpy()
        if (values := _numbers(column, missing, f"{what}' column {name!r}")) is None:
            codes, kinds = pd.factorize(column[~missing].astype(str), sort=True)
            for note in lookalikes(pa.array(list(kinds), TEXT), f"values of {name!r}"):
                log.warning("%s: %s", what, note)
            cells.append((np.ones(len(codes)), vertex[~missing], len(names) + codes))
            names += [f"{name} = {kind}" for kind in kinds]
        else:
            full = np.full(n, np.nan)
            full[vertex] = values
            rows = np.flatnonzero(
                full if 2 * np.sum(values == 0) < np.sum(~missing) else full**2 > 0
            )
            cells.append((full[rows], rows, np.full(len(rows), len(names))))
            names.append(str(name))
        categories += [values is None] * (len(names) - len(categories))
        present[vertex[~missing]] = True
    if not present.any():
        raise ValueError(f"{what} have no values")
    data, rows, columns = map(np.concatenate, zip(*cells, strict=True))
    matrix = sparse.csc_array((data, (rows, columns)), (n, len(names)))
    return _checked(matrix, names, np.array(categories), present, graph, what)


def _numbers(column: pd.Series, missing: np.ndarray, what: str) -> np.ndarray | None:
    """None for categories. Times count as numbers."""
    if column.dtype.kind == "c":
        raise ValueError(f"{what} holds complex numbers")
    if column.dtype.kind in "Mm":
        return (column - column.min()).dt.total_seconds().to_numpy()
    kind = pd.api.types.infer_dtype(column)
    if kind in ("floating", "integer", "mixed-integer-float", "integer-na", "boolean", "decimal"):
        values = np.full(len(column), np.nan)
        values[~missing] = column.to_numpy()[~missing]
        return values
    return None


def _check_shape(shape: tuple[int, ...], graph: Digraph, what: str) -> None:
    if shape[0] != graph.n_vertices:
        hint = "; they may need transposing" if shape[1] == graph.n_vertices else ""
        raise ValueError(
            f"{what} have {shape[0]} rows, but the graph has {graph.n_vertices} vertices{hint}"
        )
    if not shape[1]:
        raise ValueError(f"{what} have no columns")


def _checked(
    matrix: sparse.csc_array,
    names: list[str],
    categories: np.ndarray,
    present: np.ndarray,
    graph: Digraph,
    what: str,
) -> Features:
    if (infinite := np.isinf(matrix.data)).any():
        place = infinite.argmax()
        name = names[np.searchsorted(matrix.indptr, place, "right") - 1]
        vertex = matrix.indices[place]
        raise ValueError(
            f"{what} are infinite at {name!r} of vertex {str(graph.vertices[vertex])!r}"
        )
    features = encode(matrix, names, categories, present)
    log.info(
        "features: %d columns vary, on %d of %d vertices",
        len(features.names), features.present.sum(), graph.n_vertices,
    )  # fmt: skip
    return features
