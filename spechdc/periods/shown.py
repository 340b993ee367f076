"""What the terminal and the page say of a history, as plain JSON values."""

import json
from typing import Any

import numpy as np
import pandas as pd

from spechdc.periods.history import History
from spechdc.report.alluvial import bar_names, cluster_names, layout_of

MOST_ROWS = 500  # of moves, and of changes
MOST_STEPS = 150_000  # vertices times periods, whose paths are shown
LISTED = 0.5  # the chance from which a move is


def shown_history(history: History, table: pd.DataFrame, notes: list[str]) -> dict[str, Any]:
    """A vertex's path has its top cluster and its score in each period, and None where it has no
    edge. The paths of those that moved come first, and then those of the most often present."""
    trees, moves = [model.hierarchy_ for model in history.models], history._moves()
    layout, moves = layout_of(trees, 1), moves[moves.chance >= LISTED].astype({"vertex": str})
    table, changes = table.astype({"vertex": str}), history.changes().query("change != 'kept'")
    wanted = dict.fromkeys([*moves.vertex, *table.vertex.value_counts().index])
    table = table[table.vertex.isin(list(wanted)[: MOST_STEPS // len(trees)])]
    paths: dict[str, list[Any]] = {vertex: [None] * len(trees) for vertex in table.vertex.unique()}
    steps = pd.Index(history.periods).get_indexer(table.period)
    for vertex, step, cluster, score in zip(
        table.vertex, steps, table.level_1, table.score, strict=True
    ):
        paths[vertex][step] = [int(cluster), round(score, 1)]
    warned = [note for tree in trees for note in tree.record.notes]
    names = bar_names(trees, 1, layout.bars)
    named = {f"{x.period},1,{x.cluster}": name for x, name in zip(layout.bars, names, strict=True)}
    lists = {
        key: [
            _named(row, history, old, new, named)
            for row in json.loads(rows[:MOST_ROWS].to_json(orient="records"))
        ]
        for key, rows, old, new in (
            ("moves", moves, "from_cluster", "to_cluster"),
            ("changes", changes, "previous_cluster", "cluster"),
        )
    }
    return lists | {
        "account": history._account(),
        "notes": notes
        + warned[:3]
        + [f"{len(warned) - 3:,} more such, in logs/"] * (len(warned) > 3),
        "periods": history.periods,
        "bars": np.round(layout.bars, 2).tolist(),
        "names": names,
        "named": named,
        "bands": np.round(layout.bands, 2).tolist(),
        "height": layout.height,
        "moveCount": len(moves),
        "paths": list(paths.items()),
    }


def _named(
    row: dict[str, Any], history: History, old: str, new: str, named: dict[str, str]
) -> dict[str, Any]:
    """The row with the level of its ``old`` cluster. Both clusters' names go into ``named``, by
    period, level and number."""
    period = history.periods.index(row["period"])
    record = history.models[period].hierarchy_.record
    assert record.previous
    row["from_level"] = int(record.previous.rows[row["level"] - 1]) + 1
    for step, level, cluster in (
        (period - 1, row["from_level"], row[old]),
        (period, row["level"], row[new]),
    ):
        if cluster is not None and f"{step},{level},{cluster}" not in named:
            names = cluster_names(history.models[step].hierarchy_, level)
            named |= {f"{step},{level},{r}": name for r, name in enumerate(names)}
    return row
