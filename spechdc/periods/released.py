"""A history of 0.9, which was a chain of updates, as the fields of today's."""

from typing import Any

import numpy as np
import pandas as pd

from spechdc.estimator import SpecHDC
from spechdc.periods import tables
from spechdc.periods.visits import visits_of


def upgraded(periods: list[str], models: list[SpecHDC]) -> dict[str, Any]:
    """Its tables stay as they were, and its last model stands for the one tree."""
    graphs, rows, moves = [model.hierarchy_.graph for model in models], [], []
    for name, model in zip(periods, models, strict=True):
        own = model.table().filter(regex=r"^level_|^confidence$").reset_index()
        own = own.astype(dict.fromkeys(own.filter(like="level_"), "Int64"))
        own.insert(1, "period", name)
        rows.append(own.assign(score=model.ranking().score.to_numpy()))
        chance, old = np.empty((0, 0)), np.empty((0, 0), int)
        if (previous := model.hierarchy_.record.previous) and previous.chance is not None:
            chance, old = previous.chance, previous.labels[previous.rows]
        level, vertex = moved = np.nonzero(~np.isnan(chance))
        ends = {"from_cluster": old[moved], "to_cluster": model.hierarchy_.labels[moved]}
        own = own.loc[vertex, ["vertex", "period"]]
        moves.append(own.assign(level=level + 1, **ends, chance=chance[moved].astype(float)))
    table = pd.concat(rows, ignore_index=True)[max((x.columns for x in rows), key=len)]
    visits = visits_of(graphs, pd.unique(np.concatenate([x.vertices for x in graphs])))
    labels = table.filter(like="level_").ffill(axis=1).to_numpy(int).T
    changes = [tables.changes(visits, labels[0], [])[:0].assign(level=1, period="")]
    changes += [
        x.changes_.assign(period=name)
        for name, x in zip(periods, models, strict=True)
        if x.changes_ is not None
    ]
    columns = ["period", "level", *changes[0].columns[1:-1]]
    stored = {"clusters": table, "changes": pd.concat(changes, ignore_index=True)[columns]}
    stored["moves"] = pd.concat(moves).sort_values("chance", ascending=False, ignore_index=True)
    fields = {"periods": periods, "spans": periods, "graphs": graphs, "models": models}
    return fields | {"model": models[-1], "visits": visits, "labels": labels, "tables": stored}
