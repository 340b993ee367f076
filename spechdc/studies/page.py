"""A study's tables, figures and page, written into its folder."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure

from spechdc.clustering.hierarchy import Hierarchy
from spechdc.report import markup
from spechdc.report.facts import graph_facts
from spechdc.report.style import save_figure
from spechdc.report.tree_plots import flows_figure, levels_figure
from spechdc.signals.knots import derive_knots
from spechdc.store.artifacts import load
from spechdc.store.atomic import write_text
from spechdc.studies.plan import CACHE, Json, Plan
from spechdc.studies.plots import heat_figure, lines_figure
from spechdc.studies.tables import as_latex, as_markdown, experiment_tables

HOW_TO_READ = (
    "Cells give the mean ± one standard deviation over seeds, and bands in figures the same. A "
    "value in [brackets] is the one printed by Wang, Kitimoon, Mhaskar and Zhuang. Majority "
    "ignores the graph; ceiling is belief propagation started from the truth; Tikhonov filters "
    "are tuned on the clean signal."
)


def write_study(
    study: Json,
    budget: str,
    plan: Plan,
    frames: dict[str, pd.DataFrame],
    printed: Path,
    folder: Path,
) -> None:
    """Write ``tables/``, ``figures/`` and ``report.html``.

    ``printed`` is the paper's table of data set statistics.
    """
    for name in "tables", "figures":
        (folder / name).mkdir(parents=True, exist_ok=True)
    parts = [markup.tag("p", f"Budget: {budget}. {HOW_TO_READ}", class_="how")]
    if len(statistics := _statistics(plan, printed)):
        parts += [
            markup.tag("h2", "The data sets"),
            *_tables(folder, "datasets", [("Statistics", statistics)]),
        ]
    for name, experiment in study["experiments"].items():
        rows = frames[experiment["output"]]
        rows = rows[rows.experiment == name]
        parts.append(markup.tag("h2", experiment["title"]))
        for stem, figure in _figures(name, experiment, rows, plan):
            for suffix in "png", "pdf":
                save_figure(figure, folder / "figures" / f"{stem}.{suffix}")
            parts.append(markup.tag("h4", stem.replace("_", " ")) * (stem != name))
            parts.append(markup.image(folder / "figures" / f"{stem}.png", experiment["title"]))
        parts += _tables(folder, name, list(experiment_tables(rows, experiment)))
    write_text(folder / "report.html", markup.page(study["title"], parts))


def _tables(folder: Path, name: str, tables: list[tuple[str, pd.DataFrame]]) -> list[str]:
    for suffix, render in ("md", as_markdown), ("tex", as_latex):
        write_text(folder / "tables" / f"{name}.{suffix}", "\n".join(render(*t) for t in tables))
    if len(tables) > 2:
        return [markup.folded(caption, markup.table(table)) for caption, table in tables]
    return [markup.tag("h4", caption) + markup.table(table) for caption, table in tables]


def _figures(
    name: str, experiment: Json, rows: pd.DataFrame, plan: Plan
) -> Iterator[tuple[str, Figure]]:
    kind = experiment.get("figure")
    if kind in ("lines", "heat"):
        yield name, (lines_figure if kind == "lines" else heat_figure)(rows, experiment)
    elif kind == "example":
        for use in plan.uses:
            method = use.columns["method"]
            if (use.columns["experiment"], use.columns["seed"]) == (name, 0) and method in (
                "paper",
                "refined",
            ):
                cases = load(f"{CACHE}/{use.job.split('/')[0]}/graphs.npz")
                graph = cases[plan.jobs[use.job][use.index]["case"]]["graph"]
                tree = Hierarchy(graph, load(f"{CACHE}/{use.job}.npz")[use.index]["labels"])
                names = [list(map(str, range(k))) for k in tree.levels]
                draw = levels_figure if len(names) > 1 else partial(flows_figure, names=names)
                yield f"{name}_{method}", draw(tree, derive_knots(tree))


def _statistics(plan: Plan, printed: Path) -> pd.DataFrame:
    real = [name for name, cases in plan.batches.items() if "dataset" in cases[0]]
    cases = [case for name in real for case in load(f"{CACHE}/{name}/graphs.npz")]
    rows = [
        {"graph": case["dataset"]}
        | graph_facts(case["graph"], case["classes"])
        | {"homophily": f"{case['graph'].homophily(case['classes'], both_sides=True):.4f}"}
        for case in cases
    ]
    table = pd.DataFrame(rows).map(markup.cell)
    if rows:
        theirs = pd.read_csv(printed, dtype=str, index_col="graph")
        for column in theirs:
            table[column] += (" [" + theirs[column] + "]").reindex(table.graph).fillna("").array
    return table
