"""Signals as arrays and frames: to a table in the graph's order, and back as they were given."""

from dataclasses import replace
from os import PathLike
from typing import Any

import numpy as np

from spechdc.graphs.digraph import Digraph
from spechdc.graphs.ids import aligned, is_named, joins_by_id, locate
from spechdc.readers.frames import as_pandas, table_of
from spechdc.readers.layout import Layout
from spechdc.readers.loggers import with_one_time, with_steady_times
from spechdc.readers.signals import Signals, by_vertex, signals_in, tall
from spechdc.readers.source import ReadOptions, checked
from spechdc.readers.times import Times, parse_times
from spechdc.readers.vertex_tables import is_time, named_ids


class Given:
    """``values`` is N×S, with NaN in the gaps, and ``shape`` is (N,) for a lone signal."""

    def __init__(self, signals: Any, graph: Digraph, **reading: Any) -> None:
        options = checked(reading)
        if isinstance(signals, str | PathLike):
            import pandas as pd

            read = signals_in(signals, graph, reading)
            ids = pd.Index(graph.vertices, name="vertex", tupleize_cols=False)
            signals = pd.DataFrame(read.values, ids, read.names)
        self.signals, self.graph = (signals := as_pandas(signals)), graph
        self.times: Times | None = None
        self.layout: Layout | None = None
        self.names: list[str] = []
        if hasattr(signals, "iloc") and (found := self._by_name(options)):
            found = found if found.layout.form != "long" else found.in_time_order()
            self.values, self.names, self.times = found.values, found.names, found.times
            self.layout = found.layout
        else:
            self.values = _by_position(signals, graph)
            if hasattr(signals, "columns"):
                self.names = list(map(str, signals.columns))
                times = parse_times(self.names, options)
                self.times = times if times and times.dated else None
        lone = np.ndim(signals) == 1 and self.values.shape[1] == 1
        self.shape = self.values.shape[: 2 - lone]

    def _by_name(self, options: ReadOptions) -> Signals | None:
        frame, graph = self.signals, self.graph
        if frame.index.nlevels > 1 and locate(frame.index[:1], graph.vertices)[0] >= 0:
            frame = frame.set_axis(frame.index.to_flat_index())  # the ids are tuples
        table, named = table_of(frame), frame.ndim == 2 and is_named(frame.columns)
        table = with_steady_times(with_one_time(table, 1), graph, options)
        header = table.header or []
        self._skipped = len(header) - (frame.shape[1] if frame.ndim == 2 else 1)
        dated = frame.index.dtype.kind == "M"
        if dated and not named and frame.shape[1:] == (graph.n_vertices,):  # they go by position
            table, named = replace(table, header=[header[0], *map(str, graph.vertices)]), True
        counted = not table.indexed and len(frame) == graph.n_vertices
        across = named and not (counted and all(map(str.isdecimal, header)))
        if across and (found := tall(table, graph, options)):
            return found
        key = named_ids(table, graph, len(header) == 3 and any(map(is_time, header)))
        if key is None and (not table.indexed or type(frame.index).__name__ == "RangeIndex"):
            if not joins_by_id(frame.index, graph.vertices, "the signal"):
                return None
            table, self._skipped = table_of(frame.rename_axis("vertex")), 1
            return by_vertex(table, graph, options, 0)
        if key is None and len(frame) == graph.n_vertices:
            aligned(frame, graph.vertices, "the signal")  # which says how to go by position
        if key is not None and key >= table.indexed == 1 and not (dated or is_time(header[0])):
            table = replace(table, header=["", *header[1:]])  # the index only numbers the rows
        return by_vertex(table, graph, options, key or 0)

    def in_graph_order(self) -> bool:
        """Whether an array in the graph's order cannot be mistaken for the table that was given."""
        vertex = np.arange(0) if self.layout is None else self.layout.vertex
        long = self.layout is not None and self.layout.form == "long"
        return long or bool(np.all(np.diff(vertex[vertex >= 0]) > 0))

    def beside(self, sigma: Any) -> Any:
        """σ or the trials, in the graph's order. Names are those of the signals, or else of the
        vertices; without them it goes by the signals' own rows."""
        if (
            not hasattr(sigma := as_pandas(sigma), "iloc")
            or not is_named(sigma.index)
            and sigma.ndim == 1
        ):
            return self.layout.placed(sigma, self.values.shape) if self.layout else sigma
        if sigma.ndim == 2:
            own = Given(sigma, self.graph)
            columns = locate(self.names, np.array(own.names, object))
            return own.values[:, columns] if len(columns) and columns.min() >= 0 else own.values
        columns = locate(self.names, np.array(list(map(str, sigma.index)), object))
        if (
            len(columns)
            and columns.min() >= 0
            and len(sigma) < max(len(self.values), len(columns) + 1)
        ):
            return sigma.to_numpy()[columns][None]
        if np.mean(locate(sigma.index, self.graph.vertices) >= 0) >= 0.5:
            rows, missing = aligned(sigma, self.graph.vertices, "sigma")
            return np.where(missing, np.nan, rows)[:, None]
        if len(columns) and columns.max() >= 0:
            raise ValueError(f"sigma has no value for the signal {self.names[columns.argmin()]!r}")
        return self.beside(sigma.to_numpy())

    def as_given(self, table: np.ndarray, keep_others: bool = False) -> Any:
        """An id that the graph lacks gets NaN or False, or with ``keep_others`` what it had."""
        given = self.signals
        if not hasattr(given, "iloc"):
            return table.reshape(self.shape)
        import pandas as pd

        frame, places = given.to_frame() if given.ndim == 1 else given, list(range(table.shape[1]))
        if self.layout is not None:
            vertex, signal = self.layout.cells()
            places = [i - self._skipped for i in self.layout.values]
            table, other = table[vertex, signal], False if table.dtype == bool else np.nan
            if vertex.min() < 0 and keep_others:
                other = frame.iloc[:, places].apply(pd.to_numeric, errors="coerce").to_numpy(float)
            table = np.where(vertex < 0, other, table)
        if given.ndim == 1:
            return pd.Series(table[:, 0], given.index, name=given.name)
        rest = sorted(set(range(frame.shape[1])) - set(places))
        others = frame.iloc[:, rest].reset_index(drop=True).set_axis(range(len(rest)), axis=1)
        found = pd.concat([pd.DataFrame(table), others], axis=1)
        return (
            found.iloc[:, np.argsort(places + rest)]
            .set_axis(frame.index)
            .set_axis(frame.columns, axis=1)
        )


def _by_position(signals: Any, graph: Digraph) -> np.ndarray:
    (values, missing), n = aligned(signals, graph.vertices, "the signal"), graph.n_vertices
    if values.ndim not in (1, 2) or len(values) != n:
        raise ValueError(
            f"a signal needs one value for each of the {n} vertices, got shape {values.shape}"
            + "; it may need transposing" * (values.shape[1:] == (n,))
        )
    if np.iscomplexobj(values):
        raise ValueError("signals must be real; denoise the two parts separately")
    try:
        values = np.where(missing, np.nan, values).astype(float).reshape(n, -1)
    except (TypeError, ValueError) as error:
        raise ValueError(f"a signal must hold numbers ({error})") from None
    if np.isinf(values).any():
        vertex = graph.vertices[np.isinf(values).any(axis=1).argmax()]
        raise ValueError(f"the signal is infinite at vertex {vertex}; use NaN for a gap")
    return values
