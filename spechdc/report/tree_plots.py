"""Pictures of a tree of clusters. Each draws a bounded number of marks, at any size."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import PowerNorm
from matplotlib.figure import Figure

from spechdc.clustering.hierarchy import Hierarchy
from spechdc.graphs.digraph import is_signed, magnitudes
from spechdc.report.style import PALETTE, new_figure, short
from spechdc.signals.knots import Knots

MAX_VERTICES = 600
MAX_EDGES = 500
MAX_NAMED = 25
MAX_CELLS = 300
MAX_FLOWS = 60
ARROWS = {"angles": "xy", "scale_units": "xy", "scale": 1, "width": 0.002, "headwidth": 9}


def levels_figure(tree: Hierarchy, knots: Knots) -> Figure:
    """The paper's Fig. 1: the graph coloured by each level, above that level's rectangles."""
    depth, n = len(tree.labels), tree.graph.n_vertices
    figure = new_figure(2.9 * (depth + 1), 5.8)
    axes = figure.subplots(2, depth + 1)
    places, rng = _layout(knots), np.random.default_rng(0)
    shown = knots.order[:: -(-n // MAX_VERTICES)]
    matrix = magnitudes(tree.graph)
    picks = rng.choice(matrix.nnz, min(matrix.nnz, MAX_EDGES), replace=False)
    start = places[np.searchsorted(matrix.indptr, picks, side="right") - 1]
    step = 0.96 * (places[matrix.indices[picks]] - start)
    for (top, bottom), level in zip(axes.T, range(depth + 1, 0, -1), strict=True):
        labels = np.arange(n) if level > depth else tree.labels[level - 1]
        top.quiver(*start.T, *step.T, color="0.35", alpha=0.4 if n <= 100 else 0.13, **ARROWS)
        fill = "0.45" if level > depth else _colours(tree, level)[labels[shown]]
        top.scatter(*places[shown].T, s=np.clip(2000 / len(shown), 5, 60), color=fill, linewidths=0)
        count = (
            f"{n:,} vertices" if level > depth else f"Level {level}: {labels.max() + 1} clusters"
        )
        top.set(aspect="equal", title=count)
        top.set_axis_off()
        _rectangles(bottom, tree, knots, level)
    axes[1, 0].set_ylabel("out-degree coordinate")
    return figure


def _layout(knots: Knots) -> np.ndarray:
    """A level's clusters as discs around a ring, in tree order, each filled like a sunflower."""
    fitting = [bounds for bounds in knots.bounds if len(bounds) <= MAX_FLOWS] or knots.bounds[:1]
    bounds, n = fitting[-1], len(knots.order)
    sizes, k = np.diff(bounds), len(bounds) - 1
    share = np.sqrt(sizes) / np.sqrt(sizes).sum()
    cluster = np.repeat(np.arange(k), sizes)
    rank = np.arange(n) - bounds[cluster]
    centres = np.exp(2j * np.pi * (np.cumsum(share) - share / 2))
    radius = np.minimum(2.3 * share, 0.7)[cluster] * np.sqrt((rank + 0.5) / sizes[cluster])
    stride = -(-n // MAX_VERTICES)  # so that the vertices that are drawn are evenly spread
    places = np.empty(n, dtype=complex)
    places[knots.order] = centres[cluster] + radius * np.exp(2.399963j * rank / stride)
    return np.c_[places.real, places.imag]


def _rectangles(axis: Axes, tree: Hierarchy, knots: Knots, level: int) -> None:
    cells = knots.rectangles(level)
    if len(cells) > MAX_VERTICES:  # far too small to see: draw the path that they lie on
        axis.plot(*cells[:: len(cells) // MAX_VERTICES, [0, 2]].T, color="0.45")
    else:
        leaves = level > len(knots.bounds)
        fill = "0.6" if leaves else _colours(tree, level)[_in_order(tree, knots, level)]
        corners = cells[:, [0, 2, 1, 2, 1, 3, 0, 3]].reshape(-1, 4, 2)
        axis.add_collection(
            PolyCollection(list(corners), facecolors=fill, edgecolors="0.2", linewidths=0.4)
        )
    axis.set(xlim=(0, 1), ylim=(0, 1), aspect="equal", xlabel="in-degree coordinate")


def tree_figure(tree: Hierarchy, knots: Knots, names: list[str]) -> Figure:
    """Each level as a bar, cut into its clusters by size, under the level above."""
    depth, n = len(tree.labels), tree.graph.n_vertices
    figure = new_figure(9, 0.9 + 0.6 * depth)
    axis = figure.subplots()
    for row, bounds in enumerate(knots.bounds):
        clusters = _in_order(tree, knots, row + 1)
        strip = np.searchsorted(bounds, np.linspace(0, n, 2000, endpoint=False), side="right") - 1
        colours = _colours(tree, row + 1)[clusters[strip]]
        axis.imshow(colours[None], extent=(0, n, row + 0.45, row - 0.45), aspect="auto")
        big = np.flatnonzero(np.diff(bounds) > n / 150)
        starts, sizes, clusters = bounds[big], np.diff(bounds)[big], clusters[big]
        axis.vlines(np.r_[starts, starts + sizes], row - 0.45, row + 0.45, color="white")
        for start, size, cluster in zip(starts, sizes, clusters, strict=True):
            text = _name(
                cluster, names if row == 0 and size > 0.08 * n else [], int(100 * size / n)
            )
            if size > 0.02 * n:
                axis.text(start + size / 2, row, text, ha="center", va="center")
    axis.set_yticks(range(depth), [f"level {row + 1}" for row in range(depth)])
    axis.set(xlim=(0, n), ylim=(depth - 0.5, -0.5), xlabel="vertices, in tree order")
    axis.ticklabel_format(axis="x", style="plain")
    return figure


def flows_figure(tree: Hierarchy, knots: Knots, names: Sequence[str] = ()) -> Figure:
    """Who sends to whom, at the coarsest and the finest level; with signs, a row for each."""
    levels, signs = sorted({1, len(tree.labels)}), (1, -1) if is_signed(tree.graph) else (0,)
    figure = new_figure(4.7 * len(levels), 4.1 * len(signs))
    for (row, column), axis in np.ndenumerate(
        figure.subplots(len(signs), len(levels), squeeze=False)
    ):
        draw_flows(axis, tree, knots, levels[column], signs[row], names if column == 0 else ())
    return figure


def draw_flows(
    axis: Axes, tree: Hierarchy, knots: Knots, level: int, sign: int, names: Sequence[str]
) -> None:
    order = _in_order(tree, knots, level)
    title = f"Level {level}" + f": clusters 0 to {MAX_FLOWS - 1}" * (len(order) > MAX_FLOWS)
    title += ("", ", positive weights", ", negative weights")[sign]
    order = order[order < MAX_FLOWS]  # clusters are numbered by falling size
    shares = 100 * tree.flows(level, sign)[order][:, order].toarray()
    norm = PowerNorm(1 if len(order) <= 10 else 0.4, 0)
    image = axis.imshow(shares, cmap="Reds" if sign < 0 else "Blues", norm=norm)
    ticks = range(len(order)) if len(order) <= MAX_NAMED else range(0)
    labels = [_name(order[i], names, 14) for i in ticks]
    axis.set_xticks(ticks, labels, rotation=90 if len(names) else 0)
    axis.set_yticks(ticks, labels)
    if len(order) <= 10:
        for (i, j), share in np.ndenumerate(shares):
            colour = "white" if share > 0.6 * shares.max() else "black"
            axis.text(j, i, f"{share:.1f}", ha="center", va="center", color=colour, fontsize=8)
    axis.set(title=title, xlabel="receiving cluster", ylabel="sending cluster")
    axis.figure.colorbar(image, ax=axis, shrink=0.7, label="% of all weight")


def adjacency_figure(tree: Hierarchy, knots: Knots) -> Figure:
    """The adjacency matrix in tree order, summed into at most 300 × 300 cells."""
    n, matrix = tree.graph.n_vertices, magnitudes(tree.graph)
    side = int(
        min(n, MAX_CELLS if n <= MAX_CELLS else np.clip(np.sqrt(matrix.nnz / 4), 100, MAX_CELLS))
    )
    cell = (np.argsort(knots.order) * side // n).astype(np.int32)
    pixel = np.repeat(cell, np.diff(matrix.indptr)) * side + cell[matrix.indices]
    weights = np.bincount(pixel, matrix.data, side * side).reshape(side, side)
    figure = new_figure(5.8, 5)
    axis = figure.subplots()
    norm = PowerNorm(0.7, 0, np.quantile(weights[weights > 0], 0.99))
    image = axis.imshow(
        weights, cmap="Greys", norm=norm, extent=(0, n, n, 0), interpolation="nearest"
    )
    for border in knots.bounds[0][1:-1][:MAX_CELLS]:
        axis.axhline(border, color="tab:red", linewidth=0.6)
        axis.axvline(border, color="tab:red", linewidth=0.6)
    axis.set(xlabel="target, in tree order", ylabel="source, in tree order")
    figure.colorbar(image, ax=axis, shrink=0.7, label="weight in the cell")
    return figure


def _in_order(tree: Hierarchy, knots: Knots, level: int) -> np.ndarray:
    """A level's clusters from left to right."""
    return tree.labels[level - 1][knots.order[knots.bounds[level - 1][:-1]]]


def _colours(tree: Hierarchy, level: int) -> np.ndarray:
    """A hue for each level-1 cluster, and shades of their parent's colour for the others."""
    parents = tree.parents(level)
    if level == 1:
        return PALETTE[np.arange(len(parents)) % len(PALETTE)]
    rank = np.argsort(np.argsort(parents, kind="stable"))
    rank -= np.searchsorted(np.sort(parents), parents)
    shade = np.array([0, 0.55, -0.3, 0.3, 0.75])[rank % 5, None]
    base = _colours(tree, level - 1)[parents]
    return base + shade * np.where(shade > 0, 1 - base, base)


def _name(cluster: int, names: Sequence[str], length: int) -> str:
    return f"{cluster}: {short(names[cluster], length)}" if cluster < len(names) else str(cluster)
