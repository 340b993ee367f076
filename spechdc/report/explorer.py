"""What the page's script explores: one tree's clusters and vertices, as plain JSON values."""

import json
from collections.abc import Sequence

import numpy as np
import pandas as pd

from spechdc.clustering.attributes import shown, title_column, titles_of
from spechdc.clustering.bridging import edges_elsewhere
from spechdc.clustering.changes import changes_of
from spechdc.clustering.hierarchy import Hierarchy
from spechdc.clustering.leaders import first_members
from spechdc.graphs.digraph import is_signed, loopless
from spechdc.graphs.ids import locate
from spechdc.ranking.order import directedness_of
from spechdc.ranking.table import cycles_of, direction_in_words, ranking_of
from spechdc.report.cluster_details import cluster_details
from spechdc.report.numbers import Json, numbers
from spechdc.report.overview import remarks
from spechdc.report.page_size import BYTES, trimmed
from spechdc.report.vertex_details import MOST_COLUMNS, vertex_details

MEMBERS = 4  # of each cluster, that even the smallest page has
LISTED = 20  # likewise at each end of the ranking, and of each top cluster's bridges
DOUBTFUL = 0.8  # the confidence below which a member is listed as that
MOST_CLUSTERS = 12_000  # over all levels; finer ones are left out
MOST_ROWS = 1000  # of a list
LONGEST_TEXT = 1000
ODD = 3.0  # standard deviations, from which a value is listed
FEW_EDGES = 5  # a share of so many counts half, where bridges are chosen


def explorer_data(
    tree: Hierarchy,
    summary: pd.DataFrame,
    signals: Json | None,
    attributes: pd.DataFrame | None = None,
    surprising: pd.DataFrame | None = None,
    missing: Json | None = None,
    history: Json | None = None,
    show: Sequence[str] = (),
) -> Json:
    """``attributes`` have a row for each vertex, of which the user wants to ``show`` some. The
    dicts come from ``shown_signals``, ``shown_missing`` and ``shown_history``."""
    attributes = shown(tree, attributes, show)
    titles = titles_of(attributes)
    graph, depth = tree.graph, max(1, int(np.sum(np.cumsum(tree.levels) <= MOST_CLUSTERS)))
    sure = np.ones(tree.labels.shape) if tree.confidence is None else tree.confidence
    sure = np.fmin.accumulate(sure[:depth].astype(float))  # a level that was asked for has none
    lists = {"surprising": _surprising(tree, surprising), "bridges": _bridges(tree)}
    lists["missing"], (lists["backward"], against) = _missing(missing), _backward(tree)
    lists |= _odd_values(signals)
    order = _by_importance(tree, sure, lists)
    place, order = np.argsort(order), order[: BYTES // 10]
    for key, (ends, _) in lists.items():
        lists[key] = place[ends], lists[key][1]
    rows = {
        key: list(zip(*ends.tolist(), *rest, strict=True)) for key, (ends, rest) in lists.items()
    }
    columns = len(signals["names"][: None if signals["series"] else MOST_COLUMNS]) if signals else 0
    detailed = order[: max(BYTES // (200 + 4 * columns), 1)]
    changes, known, strays = changes_of(tree.record), tree.known, tree.unattached
    second = tree.record.runner_up
    labelled = known is not None and known.max() >= 0
    data = {
        "vertices": graph.n_vertices,
        "volume": graph.volume,
        "signed": is_signed(graph),
        "weighted": bool(np.any(graph.adjacency.data != 1)),
        "counts": list(tree.levels),
        "conventional": tree.record.conventional,
        "ordered": bool(directedness_of(graph).has_order),
        "direction": direction_in_words(graph),
        "remarks": remarks(tree)[1:],
        "doubtful": DOUBTFUL,
        "levels": [
            cluster_details(tree, summary, j + 1, sure[j] < DOUBTFUL, attributes)
            for j in range(depth)
        ],
        "classes": list(map(str, tree.classes)) if labelled else [],
        "known": [] if known is None else np.flatnonzero(known[order] >= 0).tolist(),
        "name": [str(name)[:LONGEST_TEXT] for name in graph.vertices[order]],
        "title": [] if titles is None else [x[:LONGEST_TEXT] for x in titles.iloc[order]],
        "about": _about(attributes, order),
        "measured": len(tree.labels) - bool(tree.record.max_size),
        "cluster": tree.labels[depth - 1, order].tolist(),
        "rank": numbers(ranking_of(graph)["rank"][order].astype(float)),
        "doubt": [] if tree.confidence is None else _in_thousandths(sure[:, order]),
        "second": [] if second is None else second[:depth, order].tolist(),
        "unattached": [] if strays is None else np.flatnonzero(strays[order]).tolist(),
        "details": vertex_details(tree, depth, detailed, place, signals, missing),
        "surprising": rows["surprising"],
        "bridges": rows["bridges"],
        "backward": {"rows": rows["backward"]} | against,
        "missing": missing and {
            "rows": rows["missing"], "check": missing["check"], "better": bool(missing["better"])
        },
        "changes": [] if changes is None else _changes(changes[changes.level <= depth]),
        "history": history,
        "signals": signals and {
            "names": signals["names"][:columns],
            "columns": len(signals["names"]),
            "series": signals["series"],
            "coverage": signals["coverage"],
            "odd": rows["odd"],
            "replaced": rows["replaced"],
        },
    }  # fmt: skip
    return trimmed(data, BYTES)


Listing = tuple[np.ndarray, list[list[object]]]  # the columns of vertices, and the other columns


def _by_importance(tree: Hierarchy, sure: np.ndarray, lists: dict[str, Listing]) -> np.ndarray:
    """First the vertices that a list or a cluster names, then those with most weight."""
    strength, ranked = tree.graph.in_degree + tree.graph.out_degree, ranking_of(tree.graph)["rank"]
    first = [ends.ravel() for ends, _ in lists.values()]
    first += [np.argsort(sign * ranked, kind="stable")[:LISTED] for sign in (1, -1)]
    for row, own in zip(tree.labels, sure, strict=False):
        first += [*first_members(row, -strength, MEMBERS), *first_members(row, own, 2)]
    return np.lexsort((-strength, ~np.isin(np.arange(len(strength)), np.concatenate(first))))


def _in_thousandths(sure: np.ndarray) -> list[list[int]]:
    """The doubt is rounded up, so that the same vertices are doubtful as in the tables."""
    return (1000 - np.floor(1000 * np.minimum(sure, 1))).astype(int).tolist()


def _surprising(tree: Hierarchy, table: pd.DataFrame | None) -> Listing:
    if table is None or not len(table):
        return np.zeros((2, 0), int), []
    ends = locate([*table.source, *table.target], tree.graph.vertices).reshape(2, -1)
    columns = [numbers(table.surprise.round(1)), table.reason.tolist(), numbers(table.weight)]
    return ends, columns + ([table["type"].tolist()] if "type" in table else [])


def _backward(tree: Hierarchy) -> tuple[Listing, Json]:
    """With each one's weight and the size of its cycle; and their count and share of the weight."""
    ends, _, cycle = cycles_of(tree.graph)
    weight = loopless(tree.graph)[tuple(ends)] if ends.size else np.empty(0)
    some = np.argsort(-weight, kind="stable")[:MOST_ROWS]
    sizes = np.bincount(cycle + 1)[cycle[ends[0, some]] + 1]
    whole = {"count": len(weight), "share": weight.sum() / tree.graph.volume}
    return (ends[:, some], [numbers(weight[some]), sizes.tolist()]), whole


def _odd_values(signals: Json | None) -> dict[str, Listing]:
    """The oddest values that were kept, and those that were replaced: each with its column, as it
    was given, as it was expected or became, and its oddness."""
    if signals is None:
        return {}
    signals = {
        "oddness": np.zeros(signals["noisy"].shape),
        "expected": signals["denoised"],
    } | signals
    oddness, found = np.nan_to_num(signals["oddness"]), {}
    kinds = {"odd": ~signals["spikes"] & (oddness > ODD), "replaced": signals["spikes"]}
    for (key, wanted), other in zip(kinds.items(), ("expected", "denoised"), strict=True):
        some = np.argwhere(wanted)[np.argsort(-oddness[wanted], kind="stable")[:MOST_ROWS]].T
        columns = [
            numbers(x[*some], 9) for x in (signals["noisy"], signals[other], oddness.round(1))
        ]
        found[key] = some[:1], [[signals["names"][s] for s in some[1]], *columns]
    return found


def _missing(shown: Json | None) -> Listing:
    if shown is None:
        return np.zeros((2, 0), int), []
    columns = numbers(shown["probability"][:MOST_ROWS], 4), list(shown["reason"][:MOST_ROWS])
    return shown["ends"][:, :MOST_ROWS], list(columns)


def _bridges(tree: Hierarchy) -> Listing:
    """With their edges, the percent of those that go elsewhere, and the usual percent. They are
    chosen by how far they pass the usual one, since in a flow all edges leave the cluster."""
    elsewhere, edges = edges_elsewhere(tree.graph, labels := tree.labels[0])
    usual = (np.bincount(labels, elsewhere) / np.maximum(np.bincount(labels, edges), 1))[labels]
    excess = (elsewhere - usual * edges) / (edges + FEW_EDGES)
    some = np.concatenate(first_members(labels, -excess, LISTED))
    some = some[np.argsort(-excess[some], kind="stable")[:MOST_ROWS]]
    some = some[excess[some] > 0.05]
    shares = np.round(100 * np.array([elsewhere[some] / edges[some], usual[some]])).astype(int)
    return some[None], [edges[some].tolist(), *shares.tolist()]


def _about(attributes: pd.DataFrame | None, order: np.ndarray) -> list[str]:
    """Each vertex's attributes in a line, but for its title."""
    if attributes is None:
        return []
    attributes = attributes.drop(columns=title_column(attributes) or [])
    parts = []
    for name, column in attributes.iloc[order].items():
        style, numeric = ".10g" * (column.dtype.kind == "f"), column.dtype.kind in "iufb"
        lead = f"{name}: " * (numeric or attributes.shape[1] > 1)
        cells = zip(column.tolist(), column.isna(), strict=True)
        parts.append(["" if gap else f"{lead}{x:{style}}" for x, gap in cells])
    return [" · ".join(filter(None, row))[:LONGEST_TEXT] for row in zip(*parts, strict=True)]


def _changes(table: pd.DataFrame) -> list[Json]:
    rows = table[(table.level == 1) | (table.change != "kept")][:MOST_ROWS]
    return json.loads(rows.to_json(orient="records"))
