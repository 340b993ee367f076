"""The layered picture: a level's clusters from upstream to downstream, with the flows between
them."""

import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.transforms import ScaledTranslation

from spechdc.clustering.hierarchy import Hierarchy
from spechdc.clustering.order import positions
from spechdc.report.style import short

MOST_ROWS = 20
MOST_ARROWS = 45
FAINTEST = 0.02  # of the largest flow
WIDEST_ARROW = 9.0  # points
LETTERS = 46  # in a line of a name
LINE = 0.15  # inches
DOWN, BACK = "#3c6e9f", "#d9730d"


def rows_of(tree: Hierarchy, level: int, names: Sequence[str]) -> dict[int, list[str]]:
    """The clusters with most weight, the most upstream first, each with its lines of text."""
    labels, flows = tree.labels[level - 1], tree.flows(level)
    weight, sizes = flows.sum(axis=0) + flows.sum(axis=1), np.bincount(labels)
    attached = sizes if tree.unattached is None else np.bincount(labels, ~tree.unattached)
    shown = [r for r in np.argsort(-weight, kind="stable").tolist() if attached[r]][:MOST_ROWS]
    place, inside = positions(tree.graph, labels), flows.diagonal()

    def lines(r: int) -> list[str]:
        name = [short(line, LETTERS) for line in textwrap.wrap(f"{r}: {names[r]}", LETTERS)]
        count = f"{sizes[r]:,} {'vertex' if sizes[r] == 1 else 'vertices'}"
        return [*name, f"{count}, {inside[r]:.0%} of all weight inside"]

    return {r: lines(r) for r in sorted(shown, key=lambda r: place[r])}


def figure_size(rows: dict[int, list[str]]) -> tuple[float, float]:
    """In inches, at which the text has room."""
    return 8.0, max(1.0 + LINE * sum(len(lines) + 1.2 for lines in rows.values()), 3.2)


def draw_layers(
    axis: Axes, tree: Hierarchy, level: int, rows: dict[int, list[str]], colours: np.ndarray
) -> None:
    """Each cluster has a row of its own, so no names collide. Flows downstream bend to the right,
    and flows back upstream to the left."""
    order, heights = list(rows), np.array([len(lines) + 1.2 for lines in rows.values()])
    y, sizes = heights.cumsum() - heights / 2, np.bincount(tree.labels[level - 1])[order]
    flows, negative = (tree.flows(level, sign)[order][:, order].toarray() for sign in (0, -1))
    np.fill_diagonal(flows, 0)
    areas, middle = 40 + 220 * sizes / sizes.max(), 0.62
    axis.scatter([middle] * len(y), y, areas, colours[order], edgecolors="0.25", zorder=3)
    for place, lines in zip(y, rows.values(), strict=True):
        foot = place + len(lines) / 2 - 1
        axis.text(0.42, foot, "\n".join(lines[:-1]), va="bottom", ha="right", fontsize=8)
        axis.text(0.42, foot + 0.15, lines[-1], va="top", color="0.4", ha="right", fontsize=7)
        axis.plot([0.425, middle], [place] * 2, color="0.88", linewidth=0.5, zorder=0)
    least = max(np.sort(flows, axis=None)[-MOST_ARROWS:][0], FAINTEST * flows.max(), 1e-300)
    largest = (flows == flows.max(axis=0)) | (flows == flows.max(axis=1, keepdims=True))
    drawn = (flows >= least) | (largest & (flows > 0))  # each cluster shows where it belongs
    for i, j in np.argwhere(drawn):
        reach = (0.33 if i < j else -0.14) * (0.25 + 0.75 * abs(y[j] - y[i]) / np.ptp(y))
        width, bend = 0.5 + WIDEST_ARROW * flows[i, j] / flows.max(), middle + 1.3 * reach
        curve = [(middle, y[i]), (bend, y[i]), (bend, y[j]), (middle, y[j])]
        style = {"edgecolor": DOWN if i < j else BACK, "alpha": 0.65}
        dashes = (0, (1, 0.5)) if negative[i, j] > flows[i, j] / 2 else "-"
        _arrow(axis, curve, width, np.sqrt(areas[j]) / 2, linestyle=dashes, **style)
    keys = [Line2D([], [], color=DOWN, linewidth=4, label="downstream")]
    keys.append(Line2D([], [], color=BACK, linewidth=4, label="back upstream"))
    if np.any(negative * drawn > flows / 2):
        keys.append(Line2D([], [], color="0.3", linestyle=":", label="dashed: mostly negative"))
    total = np.triu(flows).sum() / flows.sum()
    count, left = tree.levels[level - 1], tree.levels[level - 1] - len(order)
    key = f"The widest arrow has {flows.max():.0%} of all weight. Faint flows are left out"
    key += f", as {'is' if left == 1 else 'are'} {left:,} of the {count:,} clusters" * (left > 0)
    axis.legend(
        handles=keys, loc="upper center", bbox_to_anchor=(0.5, 0), ncols=3, frameon=False,
        title=f"{key}.", fontsize=8, title_fontsize=8,
    )  # fmt: skip
    title = f"Level {level}, upstream first: {total:.0%} of the weight between clusters goes down"
    axis.set(xlim=(0, 1), ylim=(heights.sum(), 0))
    axis.set_title(title, fontsize=10)
    axis.set_axis_off()


def _arrow(
    axis: Axes, curve: list[tuple[float, float]], width: float, gap: float, **style: Any
) -> None:
    """A curve that ends level, with a head that stops ``gap`` points short of its end."""
    side, head = np.sign(curve[2][0] - curve[3][0]), 5 + 1.3 * width
    shifted = axis.transData + ScaledTranslation(
        side * (gap + head) / 72, 0, axis.figure.dpi_scale_trans
    )
    start = [(curve[0][0] - side * 0.03, curve[0][1]), *curve[1:]]
    path = Path(start, [Path.MOVETO, *[Path.CURVE4] * 3])
    axis.add_patch(PathPatch(path, fill=False, linewidth=width, transform=shifted, **style))
    tip = Path([(0, 0.55), (-side, 0), (0, -0.55), (0, 0.55)])
    colour = {"color": style["edgecolor"], "alpha": style["alpha"], "markeredgewidth": 0}
    axis.plot(*curve[3], marker=tip, markersize=2 * head, transform=shifted, **colour)
