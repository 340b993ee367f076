"""What the terminal and the page say of a history, as plain JSON values."""

import json
from typing import Any

import numpy as np
import pandas as pd

from spechdc.periods.alluvial import layout_of
from spechdc.periods.history import History

MOST_ROWS = 1000  # of each list
MOST_STEPS = 150_000  # visits, of the vertices whose paths are shown


def shown_history(history: History, notes: list[str]) -> dict[str, Any]:
    """Periods go by their place. A vertex's path has the period, its top cluster and its score for
    each visit. The paths of those that moved come first, and then those of the most often present.
    ``shares`` has each drawn cluster's, by period."""
    layout, table = layout_of(history.visits, history.labels[0]), history.table()
    moves, flows = history.moves().query("level == 1"), history.flows().query("changed")
    flows = flows.iloc[np.argsort(-np.abs(flows.share - flows.previous_share), kind="stable")]
    events = history.changes().query("change != 'kept'").sort_values("level", kind="stable")
    counts = table.vertex.value_counts()
    counts = counts.iloc[np.argsort(~counts.index.isin(moves.vertex), kind="stable")]
    paths: dict[str, list[Any]] = {}
    steps = table.assign(period=history.visits.period, score=table.score.round(1))
    steps = steps[table.vertex.isin(counts.index[counts.cumsum() <= MOST_STEPS])]
    for vertex, *step in _rows(steps[["vertex", "period", "level_1", "score"]], "values"):
        paths.setdefault(vertex, []).append(step)
    shares = history.summary().query("level == 1").groupby("cluster").share
    drawn, place = {bar.cluster for bar in layout.bars}, pd.Index(history.periods).get_indexer
    lists = {"moves": moves, "flows": flows, "events": events}
    return {
        key: _rows(x.assign(period=place(x.period))[:MOST_ROWS]) for key, x in lists.items()
    } | {
        "counts": {key: len(rows) for key, rows in lists.items()},
        "account": history.account(),
        "notes": notes,
        "periods": history.periods,
        "spans": history.spans,
        "shares": [[int(r), own.round(4).tolist()] for r, own in shares if r in drawn],
        "bars": np.round(layout.bars, 2).tolist(),
        "bands": np.round(layout.bands, 2).tolist(),
        "height": layout.height,
        "paths": list(paths.items()),
    }


def _rows(frame: pd.DataFrame, orient: str = "records") -> list[Any]:
    """The page has its ids as text."""
    frame = frame.astype({"vertex": str}) if "vertex" in frame else frame
    return json.loads(frame.to_json(orient=orient))
