"""Where each value of a table of signals stands, so that results can go back the same way."""

from dataclasses import dataclass
from typing import Any

import numpy as np

DIGITS = 4  # that are written of a vertex's or a signal's spread


@dataclass(frozen=True)
class Layout:
    """The ``form`` is "wide" (a row for each vertex), "tall" (a row for each time) or "long" (a row
    for each value).

    ``values`` are the places in the ``header`` of the columns that hold values, and ``ids`` and
    ``times`` those of the columns that name the rows, or -1. ``vertex`` and ``signal`` are those of
    each row, or of each of ``values`` where the header names them; -1 is a vertex that the graph
    lacks.
    """

    form: str
    header: list[str]
    ids: int
    times: int
    values: list[int]
    vertex: np.ndarray
    signal: np.ndarray

    def cells(self) -> tuple[np.ndarray, np.ndarray]:
        """The vertex and the signal of each value, broadcast over rows and columns."""
        vertex = self.vertex[None] if self.form == "tall" else self.vertex[:, None]
        return vertex, self.signal[None] if self.form == "wide" else self.signal[:, None]

    def placed(self, numbers: Any, shape: tuple[int, ...]) -> Any:
        """Numbers for the table's rows, columns or cells, as a table of that shape in the graph's
        order. A list is for the columns, if it fits."""
        if np.ndim(numbers) == 0:
            return numbers
        vertex, signal = np.broadcast_arrays(*self.cells())
        numbers, (rows, columns) = np.asarray(numbers, float), vertex.shape
        numbers = (
            numbers[:, None] if numbers.shape == (rows,) != (columns,) else np.atleast_2d(numbers)
        )
        if numbers.shape == (1, 1) or (self.form != "tall" and numbers.shape == (1, shape[1])):
            return numbers
        if (
            numbers.ndim > 2
            or numbers.shape[0] not in (1, rows)
            or numbers.shape[1] not in (1, columns)
        ):
            raise ValueError(
                f"an array beside a table goes by its {rows:,} rows or {columns:,} columns, but "
                "has "
                f"the shape {numbers.shape}; a Series is joined by its names"
            )
        found = np.full((shape[0] + 1, shape[1]), np.nan)
        found[vertex, signal] = numbers
        found = found[:-1]
        if self.form == "tall" and numbers.shape[1] == 1:  # one for each time
            return np.fmax.reduce(found, axis=0, keepdims=True)
        return found

    def written(self, values: np.ndarray, ids: np.ndarray, names: list[str], series: bool) -> Any:
        """A DataFrame in this layout, rounded. What the table lacked comes after what it had."""
        import pandas as pd

        values, known = _rounded(values, series), self.vertex >= 0
        if self.form == "long":
            cell = _then_the_rest((self.vertex * len(names) + self.signal)[known], values.size)
            vertex, signal = np.divmod(cell, len(names))
            columns = {self.ids: ids[vertex], self.times: np.array(names, object)[signal]}
            columns[self.values[0]] = values[vertex, signal]
            return pd.DataFrame({self.header[i]: columns[i] for i in sorted(columns)})
        vertex = _then_the_rest(self.vertex[known], len(ids))
        table = values[vertex][:, self.signal]
        signals = np.array(names, object)[self.signal]
        if self.form == "wide":
            frame, key, labels = pd.DataFrame(table, columns=signals), self.ids, ids[vertex]
        else:
            frame = pd.DataFrame(table.T, columns=list(map(str, ids[vertex])))
            key, labels = self.times, signals
        if key >= 0:
            frame.insert(sum(i < key for i in self.values), self.header[key], labels, True)
        return frame


def _then_the_rest(some: np.ndarray, count: int) -> np.ndarray:
    return np.r_[some, np.flatnonzero(np.bincount(some, minlength=count) == 0)]


def _rounded(values: np.ndarray, series: bool) -> np.ndarray:
    spread = values.std(axis=int(series), keepdims=True)
    spread = np.where(
        spread > 1e-9 * np.abs(values).max(int(series), keepdims=True), spread, np.abs(values)
    )
    places = DIGITS - 1 - np.floor(np.log10(np.where(spread > 0, spread, 1)))
    factor = 10.0 ** np.clip(places, 0, 300)
    return np.round(values * factor) / factor + 0.0
