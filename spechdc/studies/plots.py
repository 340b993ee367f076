"""A study's figures, and the benchmark's."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator

from spechdc.report.style import PALETTE, new_figure, styled

STYLES: dict[str, dict[str, Any]] = {
    "refined": {"linewidth": 2.4, "zorder": 4},
    "ceiling": {"color": "black", "linestyle": "--", "marker": "", "zorder": 5},
    "majority": {"color": "0.6", "linestyle": ":", "marker": ""},
}
AXES = {
    "eta": "η",
    "n_vertices": "vertices",
    "n_clusters": "clusters",
    "known_percent": "% of labels known",
}


@styled
def lines_figure(rows: pd.DataFrame, experiment: dict[str, Any]) -> Figure:
    """Level 1's mean score against what varies, with a band of one standard deviation."""
    metric, x = experiment.get("metric", "ari"), next(iter(experiment["vary"]))
    figure, panels = _panels(rows[(rows.metric == metric) & (rows.level == 1)], 2.9)
    for axis, part in panels:
        for index, method in enumerate(experiment["methods"]):
            stats = part[part.method == method].groupby(x).value.agg(["mean", "std"]).astype(float)
            places, style = stats.index.to_numpy(float), _style(method, index)
            axis.plot(places, stats["mean"], label=method, **style)
            axis.fill_between(places, stats["mean"] - stats["std"], stats["mean"] + stats["std"],
                              color=style["color"], alpha=0.12, linewidth=0)  # fmt: skip
        axis.set(xlabel=AXES.get(x, x), ylabel=metric.replace("ari", "ARI"), ylim=(-0.04, 1.04))
        if x == "n_vertices":
            _logarithmic(axis, "x")
    figure.legend(*panels[0][0].get_legend_handles_labels(), loc="outside lower center", ncols=9)
    return figure


@styled
def heat_figure(rows: pd.DataFrame, experiment: dict[str, Any]) -> Figure:
    """Mean ARI over the two values that vary."""
    x, y = experiment["vary"]
    figure, panels = _panels(rows[rows.metric == "ari"], 2.7)
    for axis, part in panels:
        grid = part.pivot_table("value", y, x).astype(float)
        image = axis.imshow(grid, vmin=0, vmax=1, origin="lower", aspect="auto")
        for (i, j), value in np.ndenumerate(grid):
            colour = "black" if value > 0.6 else "white"
            axis.text(j, i, f"{value:z.2f}", ha="center", va="center", color=colour, fontsize=8)
        axis.set_xticks(range(grid.shape[1]), grid.columns)
        axis.set_yticks(range(grid.shape[0]), grid.index)
        axis.set(xlabel=x, ylabel=y)
    figure.colorbar(image, ax=[axis for axis, _ in panels], shrink=0.4, label="ARI")
    return figure


@styled
def benchmark_figure(rows: pd.DataFrame) -> Figure:
    """Time, memory and ARI against size, a row for each kind of graph. Runs that hit the time
    limit are left out, so their lines end early."""
    rows = rows[rows.ari.notna()]
    kinds, methods = rows.graph.unique(), list(rows.method.unique())
    figure = new_figure(11.5, 0.8 + 2.8 * len(kinds))
    axes = figure.subplots(len(kinds), 3, squeeze=False)
    for (row, column), axis in np.ndenumerate(axes):
        value, label = (("seconds", "seconds"), ("peak_mb", "peak memory (MB)"), ("ari", "ARI"))[
            column
        ]
        for method, part in rows[rows.graph == kinds[row]].groupby("method", sort=False):
            part = part.sort_values("n_vertices")
            axis.plot(
                part.n_vertices, part[value], label=method, **_style(method, methods.index(method))
            )
        axis.set(title=kinds[row], xlabel="vertices", ylabel=label)
        _logarithmic(axis, "x")
        if value == "ari":
            axis.set_ylim(-0.04, 1.04)
        else:
            _logarithmic(axis, "y")
            axis.yaxis.set_major_locator(LogLocator(subs=(1, 3)))
    figure.legend(*axes[0, 0].get_legend_handles_labels(), loc="outside lower center", ncols=5)
    return figure


def _logarithmic(axis: Axes, side: str) -> None:
    """With plain tick labels, since mathematical text is turned off."""
    axis.set(**{f"{side}scale": "log"})
    ticks = axis.xaxis if side == "x" else axis.yaxis
    ticks.set_major_formatter(lambda value, _: f"{value:,.0f}" if value >= 1 else f"{value:g}")
    ticks.set_minor_formatter("")


def _style(method: str, index: int) -> dict[str, Any]:
    return {
        "color": PALETTE[index],
        "marker": "osD^v<>pP"[index % 9],
        "markersize": 4,
    } | STYLES.get(method, {})


def _panels(rows: pd.DataFrame, height: float) -> tuple[Figure, list[tuple[Axes, pd.DataFrame]]]:
    groups = list(rows.groupby("panel", sort=False))
    n_rows = -(-len(groups) // 3)
    figure = new_figure(10.5, 0.5 + height * n_rows)
    panels = [
        (figure.add_subplot(n_rows, 3, i + 1, title=title), part)
        for i, (title, part) in enumerate(groups)
    ]
    return figure, panels
