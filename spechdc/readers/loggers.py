"""Loggers' exports, brought to one header and one plain column of times."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from spechdc.graphs.digraph import Digraph
from spechdc.readers.source import ReadOptions
from spechdc.readers.table import MAX_TITLE_ROWS, TEXT, Table, is_number, matches
from spechdc.readers.times import AGAIN, read_times
from spechdc.readers.vertex_tables import named_ids, vertices_named
from spechdc.readers.vocabulary import CLOCK, DATE

SEARCHED = 4  # columns, for the times
AUTUMN = 3, 4, 9, 10, 11  # in either half of the world
STEPS = 60 * np.array(
    [1 / 6, 0.25, 0.5, 1, 2, 5, 10, 15, 20, 30, 60, 120, 180, 240, 360, 720, 1440]
)
JITTER = 0.1  # of a step


def without_units(table: Table, graph: Digraph) -> Table:
    """Above the first dated row, the header is the row that names most vertices. The others, such
    as rows of units, go."""
    dated = matches(table.text(0)[:MAX_TITLE_ROWS], DATE)
    first = int(dated.argmax())
    if not dated[first:].all() or first < 1 + (table.header is None):
        return table
    rows = [table.row(i) for i in range(first)]
    scores = [(np.sum(vertices_named(pa.array(x, TEXT), graph) >= 0), len(x)) for x in rows]
    top = -1 if table.header else scores.index(max(scores))
    if any(is_number(cell) for row in rows[top + 1 :] for cell in row):
        return table
    place = np.arange(len(table))
    return table.keep((place == top) | (place >= first))


def with_one_time(table: Table, places: int = SEARCHED) -> Table:
    """A column of dates, among the first ``places``, takes in the clock times that follow it."""
    for i in range(min(places, len(table.columns) - 2)):
        if _mostly(table, i, DATE + r"|^(19|20)\d{6}$") and _mostly(table, i + 1, CLOCK):
            days = pc.replace_substring_regex(table.text(i), r"[T ]00:00:00(\.0+)?$", "")
            days = pc.replace_substring_regex(days, r"^(\d{4})(\d\d)(\d\d)$", r"\1-\2-\3")
            both = pc.binary_join_element_wise(days, table.text(i + 1), pa.scalar(" ", TEXT))
            names = table.header and [
                *table.header[:i],
                " ".join(table.header[i : i + 2]),
                *table.header[i + 2 :],
            ]
            columns = [*table.columns[:i], both, *table.columns[i + 2 :]]
            return replace(
                table,
                columns=columns,
                header=names,
                indexed=table.indexed - (i + 1 < table.indexed),
            )
    return table


def with_steady_times(table: Table, graph: Digraph, options: ReadOptions) -> Table:
    """The hour that repeats in autumn is marked. Where each vertex has its own rows, times that lie
    a little off a common step are put on it."""
    timed = (
        i
        for i in range(min(SEARCHED, len(table.columns)))
        if _mostly(table, i, r"\d[T ]\d\d?:\d\d")
    )
    if (index := next(timed, None)) is None:
        return table
    try:
        times = pd.Series(read_times(texts := table.text(index), options).dates)
    except ValueError:  # it is told when the times are read
        return table
    key = named_ids(table, graph, True) if len(table.columns) <= SEARCHED else None
    long = key not in (None, index) and 2 * len(pc.unique(table.text(key or 0))) < len(table)
    owner = np.asarray(pc.dictionary_encode(table.text(key or 0)).indices) * long
    written = steady = texts
    if long and (even := _snapped(times, owner)) is not None:
        steady = pc.coalesce(
            pa.array(even.dt.strftime("%Y-%m-%d %H:%M:%S"), TEXT, from_pandas=True), texts
        )
    again = pd.DataFrame(
        {"owner": owner, "time": steady.to_numpy(zero_copy_only=False)}
    ).duplicated()
    again &= times.dt.month.isin(AUTUMN) & (times.dt.day_of_week == 6) & (times.dt.hour < 4)
    if again.any():
        marked = pc.binary_join_element_wise(steady, pa.scalar(AGAIN, TEXT), pa.scalar("", TEXT))
        steady = pc.if_else(pa.array(again), marked, steady)
    if steady is written:
        return table
    return replace(table, columns=[*table.columns[:index], steady, *table.columns[index + 1 :]])


def _snapped(times: pd.Series, owner: np.ndarray) -> pd.Series | None:
    """None if the times have no jitter, or more than that."""
    gaps = times.groupby(owner).diff().dt.total_seconds().abs()
    if not (gaps > 0).any():
        return None
    step = STEPS[np.abs(np.log(STEPS / gaps[gaps > 0].median())).argmin()]
    even = times.dt.round(pd.Timedelta(seconds=step))
    near = (times - even).dt.total_seconds().abs().max() < JITTER * step
    return even if near and even.nunique() < times.nunique() else None


def _mostly(table: Table, index: int, pattern: str) -> bool:
    some = pc.fill_null(table.columns[index][:100].cast(TEXT), "")
    return bool(len(some) and matches(some, pattern).mean() > 0.5)
