"""``results/report.html``."""

from pathlib import Path
from typing import Any

import pandas as pd

from spechdc.report import markup
from spechdc.report.markup import cards, section, tag
from spechdc.report.numbers import as_json
from spechdc.report.page_size import fitted

SCRIPTS = "parts tree flows layers story cluster vertex lists history signals search explorer"
MAX_SIGNALS = 50
PICTURE_BYTES = 2_500_000  # the page must stay small
PLOTS = {
    "tree": (
        "The tree",
        "Each bar is a level, cut into its clusters by size. A cluster lies inside the one above.",
    ),
    "flows": (
        "Who sends to whom",
        "The share of all edge weight from the row's cluster to the column's. A dark diagonal "
        "means communities; a cell darker than its mirror image means flow in one direction. "
        "Below, each flow is divided by what the two clusters' totals predict; with signs, the "
        "negative weights stand there.",
    ),
    "adjacency": (
        "The adjacency matrix in tree order",
        "Dark cells hold edges, and red lines part the level-1 clusters. Good clusters show as "
        "blocks that differ in shade.",
    ),
    "levels": (
        "Levels and rectangles",
        "Above, the graph (a sample, if it is large) coloured by each level. Below, a cluster's "
        "rectangle is as wide as what it receives and as tall as what it sends.",
    ),
    "denoising": (
        "Noisy against denoised",
        "Each dot is a vertex, and grey lines part the level-1 clusters. The more the blue dots "
        "gather, the more of the grey spread was judged to be noise.",
    ),
    "series": (
        "Series before and after",
        "A few vertices, from the one that varies most to a calm one, and those with the most "
        "spikes and gaps. intervals.parquet lists every value that was filled or replaced.",
    ),
    "decomposition": (
        "The signal, level by level",
        "The top row is the signal as level 1 sees it; each row below is what a finer level adds. "
        "The rows sum to the noisy signal, and most of the noise is in the last.",
    ),
}


def run_page(
    summaries: list[dict[str, Any]],
    metrics: pd.DataFrame,
    denoising: dict[str, pd.DataFrame],
    trees: list[dict[str, Any]],
) -> str:
    """``denoising`` maps a summary's folder to its table, if the graph has signals. ``trees`` come
    from ``explorer_data``."""
    said = {f"{s['name']}/{s['method']}": _said(s) for s in summaries}
    trees, rest = [tree | said[tree["key"]] for tree in trees], list[str]()
    for name in dict.fromkeys(summary["name"] for summary in summaries):
        mine, scores = [s for s in summaries if s["name"] == name], metrics[metrics.graph == name]
        parts = _overview(mine, scores)
        for summary in mine:
            room = sum(len(part) for part in rest + parts) < PICTURE_BYTES
            parts += _method(summary, scores, denoising.get(summary["folder"]), room)
        rest.append(markup.folded(f"{name}: counts, settings, scores and pictures", "".join(parts)))
    title = ", ".join(list(dict.fromkeys(summary["name"] for summary in summaries))[:3])
    return markup.page(f"{title} · spechdc", [*explorer_parts(trees), *rest], headed=False)


def _said(summary: dict[str, Any]) -> dict[str, Any]:
    notes = list(dict.fromkeys([*summary["notes"], *summary.get("signal_notes", ())]))
    return {"source": summary["source"], "notes": notes, "account": summary.get("account")}


def explorer_parts(trees: list[dict[str, Any]]) -> list[str]:
    if not trees:
        return []
    script = "".join(markup.asset(f"{name}.js") for name in SCRIPTS.split())
    return [
        '<header><h1>spechdc</h1><input type="search" id="search" aria-label="Find a vertex" '
        'placeholder="Find a vertex by its name or attributes" autocomplete="off">'
        '<select id="run" aria-label="Graph and method"></select></header>',
        '<div id="found" aria-live="polite"></div><main id="view"></main>',
        "<noscript>Exploring needs JavaScript; summary.csv has the same in a table.</noscript>",
        f'<script type="application/json" id="explorer-data">{as_json(fitted(trees))}</script>',
        f"<script>(() => {{\n{script}}})();</script>",
    ]


def _overview(summaries: list[dict[str, Any]], scores: pd.DataFrame) -> list[str]:
    first = summaries[0]
    settings = pd.DataFrame(
        {"method": s["method"], "clusters by level": ", ".join(map(str, s["levels"]))}
        | {key: None if value is None else str(value) for key, value in s["settings"].items()}
        for s in summaries
    )
    notes = dict.fromkeys(note for summary in summaries for note in _said(summary)["notes"])
    return [
        tag("p", f"{first['source']}."),
        *(tag("p", f"{note[0].upper()}{note[1:]}.", class_="warning") for note in notes),
        section(
            "What was read",
            "Check these counts, and the direction of the edges, against what you know.",
            cards(pd.DataFrame([first["facts"]])),
        ),
        section(
            "Settings",
            "As given, or as chosen from the graph. Alpha weighs connection and beta direction, in "
            "the spectral methods.",
            cards(settings),
        ),
        section(
            "Scores",
            "Compare each method with majority, which ignores the graph. Flow bits say how much "
            "an edge's source cluster tells about its target's. Modularity rewards only edges "
            "inside clusters, so clusters defined by flow score 0 or less. Other scores need true "
            "classes; accuracy counts the vertices whose label was not given.",
            cards(_wide(scores[scores.signal.isna()], ["method", "level", "clusters"], "metric")),
        ),
    ]


def _method(
    summary: dict[str, Any], scores: pd.DataFrame, denoising: pd.DataFrame | None, pictured: bool
) -> list[str]:
    def plot(name: str, text: str | None = None) -> str:
        title, how = PLOTS[text or name]
        path = Path(summary["folder"], "plots", f"{name}.png")
        return section(title, how, markup.image(path, title)) if pictured else ""

    parts = [tag("h3", f"Method: {summary['method']}"), plot("tree")]
    parts += [tag("p", "Its fixed pictures are left out, to keep the page small.")] * (not pictured)
    parts += [plot("flows"), plot("adjacency"), plot("levels")]
    if denoising is not None:
        parts += _signals(denoising, scores[scores.method == summary["method"]])
        parts += [
            plot("denoising", "series" if summary.get("series") else None),
            plot("decomposition"),
        ]
    return parts


def _signals(denoising: pd.DataFrame, scores: pd.DataFrame) -> list[str]:
    if denoising.denoiser.iloc[0] == "joint":  # one mixture serves all columns
        each = denoising.drop_duplicates("signal")
        denoising = denoising[denoising.signal == each.signal.iloc[0]].assign(
            signal=f"all {len(each):,}, jointly",
            sigma=each.sigma.median(),
            n_filled=each.n_filled.sum(),
            n_spikes=each.n_spikes.sum(),
        )
    rows = [
        {
            "signal": name,
            "noise σ": group.sigma.iloc[0],
            "estimated gain (dB)": group.estimated_gain_db.iloc[0],
            "filled in": group.n_filled.iloc[0],
            "spikes": group.n_spikes.iloc[0],
            "parts": "; ".join(
                f"{r.weight:.0%} {r.candidate}"
                for r in group.head(3).itertuples()
                if r.weight >= 0.005
            ),
        }
        for name, group in list(denoising.groupby("signal", sort=False))[:MAX_SIGNALS]
    ]
    how = (
        "A gain of 3 dB halves the squared error; it is blank where it cannot be known. "
        "The parts are those of the model that weigh most. "
        "Without sigma, a σ of 0 says that nothing showed any noise."
    )
    parts = [section("Denoising", how, cards(pd.DataFrame(rows)))]
    if len(measured := scores[scores.metric == "snr_db"]):
        how = "In dB against the clean signal; higher is better. Mean shrinks toward the average."
        parts.append(
            section("Signal-to-noise ratio", how, cards(_wide(measured, ["signal"], "denoiser")))
        )
    return parts


def _wide(rows: pd.DataFrame, index: list[str], columns: str) -> pd.DataFrame:
    return rows.pivot_table("value", index, columns, sort=False).reset_index()
