"""The plots and the page of one tree, for the library."""

from collections.abc import Sequence
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from spechdc.clustering.hierarchy import Hierarchy
from spechdc.clustering.summary import cluster_summary
from spechdc.readers.features import as_attributes
from spechdc.report import tree_plots
from spechdc.report.explorer import explorer_data
from spechdc.report.facts import tree_facts
from spechdc.report.metrics import cluster_rows
from spechdc.report.run_page import run_page
from spechdc.report.style import lettered, save_figure
from spechdc.signals.knots import derive_knots
from spechdc.store.atomic import write_text
from spechdc.store.tables import metrics_table


@lettered
def plot_tree(tree: Hierarchy, axis: Axes | None, describe: Any) -> Axes:
    axis, names = axis or new_axes(10, 1 + 0.6 * len(tree.labels)), _names(tree, describe)
    tree_plots.draw_tree(axis, tree, derive_knots(tree), names)
    return axis


@lettered
def plot_flows(tree: Hierarchy, level: int, axis: Axes | None, describe: Any) -> Axes:
    tree.parents(level)  # checks the level
    size, draw = tree_plots.level_flows(tree, level, _names(tree, describe)[level - 1])
    draw(axis := axis or new_axes(*size))
    return axis


def _names(tree: Hierarchy, describe: Any) -> tree_plots.Names:
    attributes = None if describe is None else as_attributes(describe, tree.graph)
    return tree_plots.names_in(cluster_summary(tree, attributes, scores=False))


def new_axes(width: float, height: float) -> Axes:
    from matplotlib import pyplot

    return pyplot.subplots(figsize=(width, height), layout="constrained")[1]


def write_report(
    tree: Hierarchy, method: str, path: Path, describe: Any, missing: int, show: Sequence[str]
) -> Path:
    from spechdc.edges.missing import missing_edges, shown_missing
    from spechdc.edges.surprise import KEPT, surprising_edges

    graph, record = tree.graph, tree.record
    attributes = None if describe is None else as_attributes(describe, graph)
    summary = cluster_summary(tree, attributes)
    known = np.full(graph.n_vertices, -1) if tree.known is None else tree.known
    labels, name = {"known": known, "truth": None}, path.stem
    rows = [row | {"graph": name} for row in cluster_rows(graph, method, record, labels)]
    shown = shown_missing(tree, missing_edges(tree, missing)) if missing else None
    data = explorer_data(
        tree, summary, None, attributes, surprising_edges(tree, KEPT), shown, show=show
    )
    with TemporaryDirectory() as folder:
        figures = tree_plots.all_figures(tree, derive_knots(tree), tree_plots.names_in(summary))
        for plot, figure in figures.items():
            save_figure(figure, Path(folder, "plots", f"{plot}.png"))
        facts = tree_facts(tree, labels) | {"name": name, "method": method, "folder": folder}
        facts["source"] = f"A graph of {graph.n_vertices:,} vertices and {graph.n_edges:,} edges"
        page = run_page([facts], metrics_table(rows), {}, [data | {"key": f"{name}/{method}"}])
    write_text(path, page)
    return path
