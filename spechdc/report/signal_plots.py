"""Pictures of denoised signals, along the tree order."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from spechdc.report.style import new_figure, short, styled
from spechdc.signals.knots import Knots
from spechdc.signals.multilevel import Decomposition

MAX_SIGNALS = 6
MAX_POINTS = 1500


@styled
def denoising_figure(
    knots: Knots,
    names: list[str],
    noisy: np.ndarray,
    denoised: np.ndarray,
    clean: np.ndarray | None,
) -> Figure:
    """Noisy against denoised values, for the first few signals."""
    count = min(len(names), MAX_SIGNALS)
    figure = new_figure(9, 0.8 + 1.7 * count)
    axes = figure.subplots(count, 1, sharex=True, squeeze=False)[:, 0]
    places, shown, size = _sample(knots)
    for s, axis in enumerate(axes):
        axis.scatter(places, noisy[shown, s], size, "0.7", linewidths=0, label="noisy")
        if clean is not None:
            axis.scatter(
                places, clean[shown, s], 2 * size, "tab:orange", linewidths=0, label="clean"
            )
        axis.scatter(places, denoised[shown, s], size, "tab:blue", linewidths=0, label="denoised")
        if (gaps := np.isnan(noisy[shown, s])).any():
            axis.scatter(
                places[gaps],
                denoised[shown, s][gaps],
                2 * size,
                "tab:red",
                marker="x",
                linewidths=0.8,
                label="filled in",
            )
        _frame(axis, knots, short(names[s]))
    handles = {
        label: handle
        for axis in axes
        for handle, label in zip(*axis.get_legend_handles_labels(), strict=True)
    }
    figure.legend(handles.values(), handles, loc="outside upper right", ncols=4, markerscale=2)
    axes[-1].set_xlabel("vertices, in tree order")
    return figure


@styled
def series_figure(vertices: np.ndarray, signals: dict[str, Any]) -> Figure:
    """A few vertices' whole series, from the one that varies most to a calm one. ``signals`` come
    from ``shown_signals``."""
    names, noisy, denoised, spikes = (signals[x] for x in ("names", "noisy", "denoised", "spikes"))
    gaps, times = np.isnan(noisy), np.arange(len(names))
    ranked = np.argsort(-denoised.std(axis=1), kind="stable")
    rows = list(ranked[(np.array([0, 0.2, 0.5, 0.8]) * len(ranked)).astype(int)])
    rows += [marks.sum(axis=1).argmax() for marks in (spikes, gaps) if marks.any()]
    shown = list(dict.fromkeys(rows))
    figure = new_figure(9, 0.9 + 1.4 * len(shown))
    axes = figure.subplots(len(shown), 1, sharex=True, squeeze=False)[:, 0]
    for row, axis in zip(shown, axes, strict=True):
        before, after, faulty = noisy[row], denoised[row], spikes[row]
        axis.scatter(times, before, 5, "0.65", linewidths=0, label="measured")
        axis.plot(times, after, color="tab:blue", linewidth=0.9, label="cleaned")
        filled, low, high = times[gaps[row]], signals["low"][row], signals["high"][row]
        width = max(550 / len(times), 0.4)
        axis.vlines(
            filled, low[filled], high[filled], "#f3b8b8", lw=width, zorder=0, label="interval"
        )
        axis.scatter(filled, after[filled], 4, "tab:red", zorder=3, linewidths=0, label="filled in")
        top = np.nanmax([after, high, np.where(faulty, after, before)])
        bottom = np.nanmin([after, low, np.where(faulty, after, before)])
        before = np.clip(before, 1.2 * bottom - 0.2 * top, 1.2 * top - 0.2 * bottom)  # to the edge
        axis.scatter(times[faulty], before[faulty], 22, "tab:orange", marker="x", label="spike")
        axis.set_ylabel(short(vertices[row], 16))
    ticks = times[:: -(-len(times) // 6)]
    axes[-1].set_xticks(ticks, [short(names[t], 17) for t in ticks])
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside upper right", ncols=5)
    return figure


@styled
def decomposition_figure(knots: Knots, names: list[str], parts: Decomposition) -> Figure:
    """Level 1's approximation and each level's details, a column for each signal."""
    rows = [parts.approximations[0], *parts.details]
    titles = ["level 1", *(f"+ level {j}" for j in range(2, len(rows))), "+ vertices"]
    figure = new_figure(9, 0.7 + 1.25 * len(rows))
    axes = figure.subplots(len(rows), len(names), sharex=True, squeeze=False)
    places, shown, size = _sample(knots)
    for (row, s), axis in np.ndenumerate(axes):
        axis.scatter(places, rows[row][shown, s], size / 2, "tab:blue", linewidths=0)
        _frame(axis, knots, "" if s else titles[row])
        axis.set_title("" if row else short(names[s]))
    figure.supxlabel("vertices, in tree order", fontsize=9)
    return figure


def _sample(knots: Knots) -> tuple[np.ndarray, np.ndarray, float]:
    places = np.arange(0, len(knots.order), -(-len(knots.order) // MAX_POINTS))
    return places + 0.5, knots.order[places.astype(int)], float(np.clip(2500 / len(places), 4, 16))


def _frame(axis: Axes, knots: Knots, label: str) -> None:
    for border in knots.bounds[0][1:-1][:50]:
        axis.axvline(border, color="0.85", linewidth=0.8, zorder=0)
    axis.set(ylabel=label, xlim=(0, len(knots.order)))
