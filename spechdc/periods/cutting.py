"""From an edge list with times to a graph for each period."""

import warnings
from dataclasses import replace
from itertools import islice, pairwise
from operator import length_hint
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from spechdc.graphs.digraph import Digraph
from spechdc.readers.edges import Edges
from spechdc.readers.formats.registry import read_edges, read_tabular
from spechdc.readers.frames import is_table, table_of
from spechdc.readers.graph_reader import graph_of
from spechdc.readers.source import ReadOptions, Source
from spechdc.readers.table import TEXT, matches
from spechdc.readers.times import ASK, Moments, read_times

UNITS = {"year": "Y", "quarter": "Q", "month": "M", "week": "W", "day": "D"}
MOST_PERIODS = 1000
FEWEST_EDGES = 10
MOST_NAMED = 5
BY_VALUE = object()
UNREAD = 0.1  # of the rows, past which times that cannot be read are no slips

Numbered = tuple[list[str], list[str], np.ndarray, np.ndarray]


class Cut(NamedTuple):
    """The ``whole`` graph, with the rows that are in no period too. ``graphs`` has each period's
    by its name, in order, and ``spans`` the names with their ends."""

    whole: Digraph
    graphs: dict[str, Digraph]
    spans: list[str]


def cut(source: Any, periods: Any, options: ReadOptions) -> Cut:
    """With ``BY_VALUE``, each value in the column of times is a period. A warning counts every row
    that is in none."""
    if np.iterable(periods) and not isinstance(periods, str):
        _check_count(length_hint(periods) - 1, "")
        periods = list(islice(periods, MOST_PERIODS + 2))
    if periods is not BY_VALUE:
        _check(periods)
    if is_table(source):
        path, edges = (table := table_of(source)).path, read_tabular(table, options)
    else:
        path, edges = (file := Source(source, options)).path, read_edges(file)
    if edges.times is None:
        raise ValueError(f"{path}: the edges have no column {options.time!r}")
    try:
        names, spans, number, unread = _numbered(edges.times, periods, options)
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None
    outside = f"lie before {names[0]}, or after the last period"
    for rows, cause in (unread, "have no readable time"), (~unread & (number < 0), outside):
        if rows.any():
            first = int(rows.argmax())
            place, value = edges.where(first) if edges.where else path, edges.times[first].as_py()
            note = (
                f"{rows.sum():,} rows {cause}, and are in no period; the first has {str(value)!r}"
            )
            warnings.warn(f"{place}: {note}", stacklevel=3)
    order = np.argsort(number, kind="stable")
    parts = np.split(order, np.searchsorted(number[order], np.arange(len(names))))[1:]
    graphs, thin = {}, {}
    for name, rows in zip(names, parts, strict=True):
        real = edges.source[rows] != edges.target[rows]
        real &= options.unweighted or edges.weight is None or edges.weight[rows] != 0
        if real.sum() < FEWEST_EDGES:
            thin[name] = len(rows)
        else:
            graphs[name] = graph_of(path, _some(edges, rows), options)
    advice = "choose longer periods"
    if not graphs:
        raise ValueError(f"{path}: no period has {FEWEST_EDGES} edges; {advice}")
    if thin:
        listed = ", ".join(list(thin)[:MOST_NAMED]) + ", …" * (len(thin) > MOST_NAMED)
        warnings.warn(
            f"{path}: the periods {listed} have too few edges (under {FEWEST_EDGES}), and are left "
            f"out with their {sum(thin.values()):,} rows; {advice} to keep those",
            stacklevel=3,
        )
    (whole := graph_of(path, edges, options)).from_file = not is_table(source)
    return Cut(whole, graphs, [x for x, name in zip(spans, names, strict=True) if name in graphs])


def _numbered(column: pa.Array, periods: Any, options: ReadOptions) -> Numbered:
    """The periods' names and spans; each row's number among them, or -1; and the unreadable rows.
    Values stand in their order if they are numbers, and else as they first appear."""
    if periods is BY_VALUE:
        number, values = pd.factorize(column.cast(TEXT).to_pandas().str.strip().replace("", None))
        figures = pd.to_numeric(values, errors="coerce")
        order = np.arange(len(values)) if figures.isna().any() else np.argsort(figures)
        _check_count(len(values), "")
        names = values[order].tolist()
        return names, names, np.r_[np.argsort(order), -1][number], number < 0
    times = read_times(column, options)
    if isinstance(periods, str):
        names, spans, number, unread = _by_unit(times, periods)
    else:
        names, spans, number, unread = _between(times, periods, options)
    written = pc.fill_null(column.filter(unread).cast(TEXT), "")
    odd = matches(written, r"[1-9].*\d") | unread.all()
    if odd.sum() > UNREAD * len(unread):
        example = written[odd.argmax()].as_py()
        raise ValueError(f"{options.time!r} holds no times, but {example!r}; {ASK}")
    return names, spans, number, unread


def _check(periods: Any) -> None:
    listed = isinstance(periods, list)
    if not (len(periods) > 1 if listed else isinstance(periods, str) and periods in UNITS):
        raise ValueError(
            f"periods must be {', '.join(UNITS)}, or a list of two or more boundaries, got "
            f"{periods!r}"
        )
    if listed:
        _check_count(len(periods) - 1, "")


def _check_count(count: int, span: str) -> None:
    if count > MOST_PERIODS:
        raise ValueError(
            f"{count:,} periods{span} are past the limit of {MOST_PERIODS:,}; choose longer "
            "periods, or give their boundaries"
        )


def _by_unit(times: Moments, unit: str) -> Numbered:
    """A week goes by the date of its Monday."""
    unread, numbers = np.isnat(times.dates), times.numbers
    if numbers is not None and (unread.all() or (np.nanmedian(numbers) < 1e4 and unit != "year")):
        raise ValueError(
            f"the times are plain numbers, from {np.nanmin(numbers):g} to {np.nanmax(numbers):g}, "
            f"which have no {unit}s; give the periods as a list of boundaries, or {ASK}"
        )
    if unread.all():
        return [], [], unread, unread
    found = pd.DatetimeIndex(times.dates).to_period(UNITS[unit])
    first, last = found.min(), found.max()
    _check_count(last.ordinal - first.ordinal + 1, f", from {first} to {last},")
    spans = [str(period).replace("/", " to ") for period in pd.period_range(first, last)]
    number = np.where(unread, first.ordinal - 1, found.asi8) - first.ordinal
    return [x.split()[0] for x in spans], spans, number, unread


def _between(times: Moments, boundaries: Any, options: ReadOptions) -> Numbered:
    """A period runs from its boundary, by which it goes, up to the next. A boundary without a zone
    is on each row's own clock."""
    names = [str(x).removesuffix(" 00:00:00") for x in boundaries]
    cuts, values = np.array(pd.to_numeric(names, errors="coerce"), float), times.numbers
    inside = values is not None and np.any((cuts[0] <= values) & (values < cuts[-1]))
    if values is None or not (inside or np.isnat(times.dates).all()):
        starts = pa.array([str(getattr(x, "start_time", x)) for x in boundaries], TEXT)
        starts = pc.replace_substring_regex(starts, r"^(\d{4})$", r"\1-01-01")
        found = read_times(starts, options)
        if np.isnat(found.dates).any():  # they need not be spelt as the times are
            found = read_times(starts, replace(options, time_format=None))
        zoned = np.isfinite(found.ahead).all() and np.isfinite(times.ahead).any()
        cuts, values = (x.in_utc() if zoned else x.dates for x in (found, times))
    if pd.isna(cuts).any():
        kind = "date" if cuts.dtype.kind == "M" else "number"
        raise ValueError(
            f"the boundary {names[pd.isna(cuts).argmax()]!r} is no {kind}, as times are"
        )
    if np.any(cuts[1:] <= cuts[:-1]):
        raise ValueError(f"the boundaries must increase, got {', '.join(names)}")
    number = np.searchsorted(cuts, values, "right") - 1
    spans = [f"{a} to before {b}" for a, b in pairwise(names)]
    return names[:-1], spans, np.where(number < len(cuts) - 1, number, -1), pd.isna(values)


def _some(edges: Edges, rows: np.ndarray) -> Edges:
    used, ends = np.unique(np.r_[edges.source[rows], edges.target[rows]], return_inverse=True)
    where = edges.where
    return replace(
        edges,
        ids=edges.ids.take(pa.array(used)),
        source=ends[: len(rows)],
        target=ends[len(rows) :],
        weight=None if edges.weight is None else edges.weight[rows],
        undirected=edges.undirected[rows] if np.ndim(edges.undirected) else edges.undirected,
        where=None if where is None else lambda edge: where(rows[edge]),
        notes=[],
        types=None if edges.types is None else edges.types.take(pa.array(rows)),
    )
