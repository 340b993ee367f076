"""The alluvial diagram: a column of clusters for each period, with bands for the vertices that go
from each to the next. The page draws the same layout."""

from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure

from spechdc.clustering.summary import cluster_summary
from spechdc.periods.tables import by_period
from spechdc.periods.visits import Visits
from spechdc.report.single import new_axes
from spechdc.report.style import PALETTE, lettered, new_figure, short, styled

MOST_CLUSTERS = 20  # the smaller ones share a bar
MOST_NAMED_PERIODS = 12
GAP = 0.12  # the share of the height that parts the bars


class Bar(NamedTuple):
    """``cluster`` is -1 for the smaller ones together. Heights are in vertices, from the top."""

    period: int
    cluster: int
    top: float
    size: int


class Band(NamedTuple):
    """Between two bars, by their places in the list, from a height on each."""

    source: int
    target: int
    left: float
    right: float
    size: int


class Layout(NamedTuple):
    bars: list[Bar]
    bands: list[Band]
    height: float


def layout_of(visits: Visits, labels: np.ndarray) -> Layout:
    """The clusters keep their order."""
    shown = np.sort(np.argsort(-np.bincount(labels), kind="stable")[:MOST_CLUSTERS])
    line = np.where(np.isin(labels, shown), shown.searchsorted(labels), len(shown))
    sizes = by_period(visits, line)
    room = sizes + (sizes > 0) * GAP * sizes.sum(axis=1).max() / sizes.shape[1]
    tops, place = room.cumsum(axis=1) - room, np.cumsum(sizes > 0).reshape(sizes.shape) - 1
    bars = [
        Bar(t, int(np.r_[shown, -1][r]), float(tops[t, r]), int(sizes[t, r]))
        for t, r in np.argwhere(sizes).tolist()
    ]
    own, bands = place[visits.period, line], []
    pairs = np.c_[own[visits.before], own][visits.following]
    left, right = [bar.top for bar in bars], [bar.top for bar in bars]  # how far each is taken
    for (a, b), size in zip(
        *(x.tolist() for x in np.unique(pairs, return_counts=True, axis=0)), strict=True
    ):
        bands.append(Band(a, b, left[a], right[b], size))
        left[a], right[b] = left[a] + size, right[b] + size
    return Layout(bars, bands, max(bar.top + bar.size for bar in bars))


@lettered
def plot_history(history: Any, level: int, axis: Axes | None) -> Axes:
    history.model.hierarchy_.parents(level)  # checks the level
    summary = cluster_summary(history.model.hierarchy_, scores=False)
    names = summary["name"][summary.level == level].tolist()
    draw_alluvial(axis := axis or new_axes(10, 5), history, level, names)
    return axis


@styled
def alluvial_figure(history: Any, names: list[str]) -> Figure:
    draw_alluvial((figure := new_figure(10, 5)).subplots(), history, 1, names)
    return figure


def draw_alluvial(axis: Axes, history: Any, level: int, names: list[str]) -> None:
    bars, bands, height = layout_of(history.visits, history.labels[level - 1])
    periods = history.spans
    colours = [
        PALETTE[x.cluster % len(PALETTE)] if x.cluster >= 0 else np.full(3, 0.7) for x in bars
    ]
    half, steps = 0.07, np.linspace(0, 1, 24)
    bend, shapes = steps**2 * (3 - 2 * steps), []
    for band in bands:
        x = bars[band.source].period + half + (1 - 2 * half) * steps
        y = band.left + (band.right - band.left) * bend
        shapes.append(np.r_[np.c_[x, y], np.c_[x, y + band.size][::-1]])
    staying = [bars[x.source].cluster == bars[x.target].cluster for x in bands]
    fills = [
        (*colours[x.source], 0.3 if same else 0.85) for x, same in zip(bands, staying, strict=True)
    ]
    axis.add_collection(PolyCollection(shapes, facecolors=fills, linewidths=0))
    period, _, top, size = np.array(bars).T
    axis.bar(period, size, 2 * half, top, color=colours)
    last = [bar for bar in bars if bar.period == len(periods) - 1 and bar.size > height / 45]
    for bar in last:
        text = f"{bar.cluster}: {short(names[bar.cluster], 44)}" if bar.cluster >= 0 else "others"
        axis.text(bar.period + 1.5 * half, bar.top + bar.size / 2, text, va="center", fontsize=8)
    ticks = range(0, len(periods), -(-len(periods) // MOST_NAMED_PERIODS))
    tilt: Any = {"rotation": 30, "ha": "right"} if len(ticks) * len(periods[0]) > 60 else {}
    axis.set_xticks(ticks, [short(periods[t], 32) for t in ticks], **tilt)
    axis.set(xlim=(-half, len(periods) - 1 + half), ylim=(height, 0), yticks=[])
    axis.set_title(f"Level {level} over time: dark bands are vertices that change cluster", size=10)
    axis.spines[:].set_visible(False)
