"""The default call beside Infomap, Leiden and graph-tool, on graphs as users bring them."""

import logging
from pathlib import Path

import numpy as np
from sklearn.metrics import adjusted_mutual_info_score

from spechdc.graphs.digraph import Digraph
from spechdc.graphs.generators import dsbm
from spechdc.readers.graph_reader import read_graph
from spechdc.readers.labels import read_labels
from spechdc.report.scores import ari
from spechdc.store.artifacts import save
from spechdc.studies import planted
from spechdc.studies.benchmark import links, order, refits, values, vertex_values
from spechdc.studies.benchmark.contestants import RESOLUTIONS
from spechdc.studies.benchmark.graph_tool_runner import run_graph_tool
from spechdc.studies.benchmark.measure import OUR_TIME_LIMIT, Row, run_trial, trial_command
from spechdc.studies.datasets import load_dataset
from spechdc.studies.held_out import hide_edges, predicted_bits

log = logging.getLogger(__name__)

METHODS = {
    "spechdc": "default",
    "spechdc, quick": "quick",
    "Infomap": "Infomap, all levels",
    "Leiden": "igraph Leiden",
    "Leiden, tuned": "igraph Leiden, tuned",
    "PLM": "NetworKit PLM",
    "PLM, tuned": "NetworKit PLM, tuned",
}
# By the key of a case that asks for one.
OTHER_TASKS = {
    "refits": refits.compare,
    "order": order.compare,
    "backward": order.compare_backward,
    "links": links.compare,
    "vertex_values": vertex_values.compare,
}


def compare(name: str, case: Row, folder: str | None, limit: float, scratch: Path) -> list[Row]:
    """A row for each method. A real graph is fitted without a tenth of its edges for ``bits``, and
    whole for the scores against its truth. A tuned peer gets its best resolution for each score,
    and the mean of their times."""
    if kind := next((key for key in case if key == "values" or key in OTHER_TASKS), None):
        if folder is None or not (place := Path(folder, case.get("folder", name))).is_dir():
            return [{"graph": name, "status": "not found; set benchmark.folder"}]
        if kind == "values":
            found = values.compare(place, case, limit, scratch)
        else:
            found = OTHER_TASKS[kind](place, case)
        return [{"graph": name} | row for row in found]
    if (loaded := _load(name, case, folder)) is None:
        return [{"graph": name, "status": "not found; set benchmark.folder"}]
    (graph, truth), rows = loaded, []
    splits = [hide_edges(graph, seed) for seed in range(case.get("draws", 1)) if case.get("real")]
    for method in case.get("methods", [*METHODS, "graph-tool"]):
        row: Row = {"graph": name, "n_edges": graph.n_edges, "method": method}
        scores = []
        for seen, hidden in splits:
            outcome, tree = _fit(method, seen, case, limit, scratch)
            row |= outcome
            if len(tree):
                bits = [predicted_bits(seen, hidden, labels) for labels in tree]
                scores.append((max(bits), tree[np.argmax(bits)].max() + 1))
        if scores:
            row |= dict(zip(("bits", "clusters_for_bits"), np.mean(scores, axis=0), strict=True))
        if truth is not None:
            outcome, tree = _fit(method, graph, case, limit, scratch)
            row |= outcome | _against(truth, tree)
        log.info("%s", row)
        rows.append(row)
    return rows


def _against(truth: np.ndarray, tree: np.ndarray) -> Row:
    """``ari`` is that of the worst-matched true level; of a flat truth, ours must be level 1."""
    if not len(tree):
        return {}
    scored = truth[-1] >= 0
    truth, tree = truth[:, scored], tree[:, scored]
    return {
        "ari_level_1": ari(truth[0], tree[0]),
        "ari": min(max(ari(row, labels) for labels in tree) for row in truth),
        "ami": max(adjusted_mutual_info_score(truth[-1], labels) for labels in tree),
    }


def _load(name: str, case: Row, folder: str | None) -> tuple[Digraph, np.ndarray | None] | None:
    if "dataset" in case:
        data = load_dataset(case["dataset"], f"data/{case['dataset']}")
        return data.graph, data.classes[None]
    if "dsbm" in case:
        graph, truth = dsbm(**case["dsbm"], random_state=0)
        return graph, truth[None]
    for kind in "communities", "flows", "families":
        if kind in case:
            return getattr(planted, kind)(**case[kind])
    if folder is None or not (edges := Path(folder, name, "edges.csv.gz")).is_file():
        return None
    graph, classes = read_graph(edges), edges.with_name("truth.csv")
    return graph, read_labels(classes, graph)[0][None] if classes.is_file() else None


def _fit(
    method: str, graph: Digraph, case: Row, limit: float, scratch: Path
) -> tuple[Row, np.ndarray]:
    labels = scratch / "labels.npy"
    if method != "graph-tool":
        save(scratch / "graph.npz", [graph.adjacency, None])
        limit = OUR_TIME_LIMIT if "spechdc" in method else case.get("time_limit", limit)
        row = run_trial(
            [*trial_command(METHODS[method], scratch / "graph.npz", limit), labels], limit
        )
        if "tuned" in method and row["status"] == "ok":
            row["seconds"] /= len(RESOLUTIONS)
    else:
        model = "nested" if case.get("real") else "flat"
        row = run_graph_tool(
            np.c_[graph.adjacency.nonzero()], graph.n_vertices, model, limit, labels
        )
    if row["status"] != "ok":
        return row, np.empty((0, graph.n_vertices), int)
    tree = np.array([np.unique(row, return_inverse=True)[1] for row in np.load(labels)])
    counts = dict.fromkeys(tree.max(axis=1) + 1)
    return row | {"levels": ", ".join(map(str, counts))}, tree
