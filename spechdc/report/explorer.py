"""What the page's script explores: one tree's clusters and vertices, as plain JSON values.

Vertices are listed by importance, so that a smaller page keeps the start of each list. All that
fit are searchable; the first of them also have their neighbours and signals.
"""

import json
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from spechdc.clustering.hierarchy import Hierarchy
from spechdc.clustering.summary import first_members, heaviest, weights_between
from spechdc.graphs.digraph import loopless

BYTES = 7_500_000  # for all trees of a page
MEMBERS = 4
PARTNERS = 6
NEIGHBOURS = 4
IN_VIEW = 12  # siblings, whose flows are drawn
MOST_COLUMNS = 400
MOST_CLUSTERS = 12_000  # over all levels; finer ones are left out
LONGEST_NAME = 200

Json = dict[str, Any]


def explorer_data(tree: Hierarchy, summary: pd.DataFrame, signals: Json | None) -> Json:
    """``signals`` has ``names``, ``noisy``, ``denoised``, ``spikes`` and ``series``."""
    graph, depth = tree.graph, max(1, int(np.sum(np.cumsum(tree.levels) <= MOST_CLUSTERS)))
    strength = graph.in_degree + graph.out_degree
    sure = np.ones(tree.labels.shape) if tree.confidence is None else tree.confidence
    leaders = [first_members(row, -strength, MEMBERS) for row in tree.labels[:depth]]
    doubtful = [first_members(row, sure[j], MEMBERS) for j, row in enumerate(tree.labels[:depth])]
    named = np.zeros(graph.n_vertices, bool)
    named[np.concatenate([some for level in leaders + doubtful for some in level])] = True
    order = np.lexsort((-strength, ~named))
    place, order = np.argsort(order), order[: BYTES // 10]
    levels = []
    for level in range(1, depth + 1):
        rows, between = summary[summary.level == level], weights_between(tree, level)[1]
        levels.append({
            "parent": tree.parents(level).tolist(),
            "size": rows["size"].tolist(),
            "role": rows.role.tolist(),
            "traits": [text[: 2 * LONGEST_NAME] for text in rows.get("distinctive_features", ())],
            "known": rows.commonest_class.fillna("").tolist(),
            **{key: _short(rows[key]) for key in ("inside", "sent", "received", "mean_confidence")},
            "leaders": [place[some].tolist() for some in leaders[level - 1]],
            "doubtful": [place[some].tolist() for some in doubtful[level - 1]],
            "to": list(map(_flat, heaviest(between, PARTNERS))),
            "from": list(map(_flat, heaviest(between.T, PARTNERS))),
            "flows": _sibling_flows(between, tree.parents(level), rows["size"].to_numpy()),
        })  # fmt: skip
    percent = np.minimum(np.round(100 * sure[:depth, order]), 100).astype(int)
    data = {
        "vertices": graph.n_vertices,
        "depth": len(tree.labels),
        "inView": IN_VIEW,
        "levels": levels,
        "name": [str(name)[:LONGEST_NAME] for name in graph.vertices[order]],
        "cluster": tree.labels[depth - 1, order].tolist(),
        "doubt": [] if tree.confidence is None else (100 - percent).tolist(),
        "details": _details(tree, order, place, signals),
        "signals": signals
        and {
            "names": signals["names"][:MOST_COLUMNS],
            "columns": len(signals["names"]),
            "series": signals["series"],
        },
    }
    return trimmed(data, BYTES)


def trimmed(data: Json, size: int) -> Json:
    """Within about ``size`` bytes, unless the clusters alone take more."""
    size -= len(as_json(data["levels"]))
    basic = np.cumsum(
        [len(as_json(name).encode()) + 6 + 2.2 * len(data["doubt"]) for name in data["name"]]
    )
    n = max(int(np.searchsorted(basic, 0.85 * size)), min(100, len(basic)))
    detailed = np.cumsum([len(as_json(row)) + 1 for row in data["details"][:n]])
    return data | {
        "name": data["name"][:n],
        "cluster": data["cluster"][:n],
        "doubt": [row[:n] for row in data["doubt"]],
        "details": data["details"][: np.searchsorted(detailed, size - basic[n - 1], "right")],
    }


def as_json(value: Any) -> str:
    """Safe inside a script element, whatever the text in it."""
    return _ENCODER.encode(value).replace("<", "\\u003c")


_ENCODER = json.JSONEncoder(ensure_ascii=False, separators=(",", ":"), allow_nan=False)


def _details(
    tree: Hierarchy, order: np.ndarray, place: np.ndarray, signals: Json | None
) -> list[Any]:
    """For each vertex: whom it sends to and receives from; then before, after and spikes."""
    columns = min(len(signals["names"]), MOST_COLUMNS) if signals else 0
    order, matrix = order[: BYTES // (70 + 10 * columns)], loopless(tree.graph)
    sides = (heaviest(side[order], NEIGHBOURS) for side in (matrix, sparse.csr_array(matrix.T)))
    details = [
        [_flat([(int(place[other]), weight) for other, weight in side]) for side in both]
        for both in zip(*sides, strict=True)
    ]
    for row, vertex in zip(details, order, strict=True) if signals else ():
        assert signals is not None
        row += [_short(signals[key][vertex, :columns]) for key in ("noisy", "denoised")]
        row.append(np.flatnonzero(signals["spikes"][vertex, :columns]).tolist())
    return details


def _sibling_flows(between: sparse.csr_array, parents: np.ndarray, sizes: np.ndarray) -> list[Any]:
    """Source, target and weight, over and over, among each family's largest clusters."""
    shown = np.zeros(len(sizes), bool)
    shown[np.concatenate(first_members(parents, -sizes, IN_VIEW))] = True
    cells = between.tocoo()
    kept = shown[cells.row] & shown[cells.col] & (parents[cells.row] == parents[cells.col])
    triples = zip(
        cells.row[kept].tolist(), cells.col[kept].tolist(), _short(cells.data[kept]), strict=True
    )
    return [part for triple in triples for part in triple]


def _flat(pairs: list[tuple[int, float]]) -> list[Any]:
    return [part for index, weight in pairs for part in (index, _number(weight))]


def _short(values: Any) -> list[Any]:
    return [_number(value) for value in values.tolist()]


def _number(value: float) -> float | None:
    if value != value:
        return None
    value = float(f"{value:.5g}")
    return int(value) if value.is_integer() and abs(value) < 1e15 else value
