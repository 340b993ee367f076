"""The alluvial diagram: a column of clusters for each period, with bands for the vertices that go
from each to the next. The page draws the same layout."""

from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure

from spechdc.clustering.changes import Flows
from spechdc.clustering.hierarchy import Hierarchy
from spechdc.clustering.summary import cluster_summary
from spechdc.report.style import PALETTE, new_figure, short, styled

MOST_CLUSTERS = 20  # in a period; the smaller ones share a bar
MOST_NAMED_PERIODS = 12
GAP = 0.12  # the share of the height that parts the bars


class Bar(NamedTuple):
    """``cluster`` is -1 for the smaller ones together. ``line`` is the same for a cluster and its
    heirs. Heights are in vertices, from the top."""

    period: int
    cluster: int
    line: int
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


def layout_of(trees: list[Hierarchy], level: int) -> Layout:
    """A period with fewer levels shows its finest. Lines keep their order, and one that splits off
    comes after its source."""
    lines: list[int] = []
    steps, line = list[tuple[Flows, np.ndarray]](), np.empty(0, int)
    for tree in trees:
        labels, stored = _labels(tree, level), tree.record.previous
        old = np.full(len(labels), -1)
        if stored and steps:
            old = stored.labels[min(level, len(stored.labels)) - 1]
        flows, before = Flows(old, labels, np.zeros(max(len(line), 1))), np.r_[line, -1]
        line, sources = before[flows.was], np.ravel(flows.table.argmax(axis=1))
        for r in np.flatnonzero(line < 0).tolist():
            line[r], shares = len(lines), flows.table[[r]].nnz
            lines.insert(lines.index(before[sources[r]]) + 1 if shares else len(lines), len(lines))
        steps.append((flows, line))
    return _placed(steps, np.argsort(lines))


def _labels(tree: Hierarchy, level: int) -> np.ndarray:
    labels = tree.record.found_labels
    return labels[min(level, len(labels)) - 1]


def _placed(steps: list[tuple[Flows, np.ndarray]], rank: np.ndarray) -> Layout:
    bars: list[Bar] = []
    bands: list[Band] = []
    most, earlier = max(len(flows.new) for flows, _ in steps), np.empty(0, int)
    gap = GAP * most / min(max(len(line) for _, line in steps), MOST_CLUSTERS)
    for period, (flows, line) in enumerate(steps):
        shown = np.argsort(-flows.sizes, kind="stable")[:MOST_CLUSTERS]
        shown, top = shown[np.argsort(rank[line[shown]])], 0.0
        place = np.full(len(line), len(bars) + len(shown))
        place[shown] = len(bars) + np.arange(len(shown))
        rest = len(flows.new) - flows.sizes[shown].sum()
        for r, size in [*zip(shown, flows.sizes[shown], strict=True), (-1, rest)]:
            if size:
                bars.append(Bar(period, int(r), int(line[r]) if r >= 0 else -1, top, int(size)))
                top += size + gap
        kept = flows.old >= 0
        pairs = np.c_[earlier[flows.old[kept]], place[flows.new[kept]]]
        left, right = dict[int, float](), dict[int, float]()  # how far each bar's sides are taken
        for (a, b), size in zip(*np.unique(pairs, return_counts=True, axis=0), strict=True):
            ends = left.get(a, bars[a].top), right.get(b, bars[b].top)
            bands.append(Band(int(a), int(b), float(ends[0]), float(ends[1]), int(size)))
            left[a], right[b] = ends[0] + size, ends[1] + size
        earlier = place
    return Layout(bars, bands, float(max(bar.top + bar.size for bar in bars)))


def cluster_names(tree: Hierarchy, level: int) -> list[str]:
    alone = Hierarchy(tree.graph, _labels(tree, level), unattached=tree.unattached)
    return cluster_summary(alone, scores=False)["name"].tolist()


def bar_names(trees: list[Hierarchy], level: int, bars: list[Bar]) -> list[str]:
    names = {period: cluster_names(trees[period], level) for period in {x.period for x in bars}}
    return ["smaller clusters" if x.cluster < 0 else names[x.period][x.cluster] for x in bars]


@styled
def alluvial_figure(periods: list[str], trees: list[Hierarchy]) -> Figure:
    draw_alluvial((figure := new_figure(10, 5)).subplots(), periods, trees, 1)
    return figure


def draw_alluvial(axis: Axes, periods: list[str], trees: list[Hierarchy], level: int) -> None:
    bars, bands, height = layout_of(trees, level)
    colours = [PALETTE[x.line % len(PALETTE)] if x.line >= 0 else np.full(3, 0.7) for x in bars]
    half, steps = 0.07, np.linspace(0, 1, 24)
    bend, shapes = steps**2 * (3 - 2 * steps), []
    for band in bands:
        x = bars[band.source].period + half + (1 - 2 * half) * steps
        y = band.left + (band.right - band.left) * bend
        shapes.append(np.r_[np.c_[x, y], np.c_[x, y + band.size][::-1]])
    staying = [bars[x.source].line == bars[x.target].line for x in bands]
    fills = [
        (*colours[x.source], 0.3 if same else 0.85) for x, same in zip(bands, staying, strict=True)
    ]
    axis.add_collection(PolyCollection(shapes, facecolors=fills, linewidths=0))
    period, _, _, top, size = np.array(bars).T
    axis.bar(period, size, 2 * half, top, color=colours)
    last = [bar for bar in bars if bar.period == len(periods) - 1 and bar.size > height / 45]
    for bar, name in zip(last, bar_names(trees, level, last), strict=True):
        text = f"{bar.cluster}: " * (bar.cluster >= 0) + short(name, 44)
        axis.text(bar.period + 1.5 * half, bar.top + bar.size / 2, text, va="center", fontsize=8)
    ticks = range(0, len(periods), -(-len(periods) // MOST_NAMED_PERIODS))
    tilt: Any = {"rotation": 30, "ha": "right"} if len(ticks) * len(periods[0]) > 60 else {}
    axis.set_xticks(ticks, [short(periods[t]) for t in ticks], **tilt)
    axis.set(xlim=(-half, len(periods) - 1 + half), ylim=(height, 0), yticks=[])
    axis.set_title(f"Level {level} over time: dark bands are vertices that change cluster", size=10)
    axis.spines[:].set_visible(False)
