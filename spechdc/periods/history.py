"""``over_time``: a fit for each period, each an update of the one before, and what changed."""

import warnings
from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from spechdc.clustering.changes import changes_table
from spechdc.clustering.record import Previous
from spechdc.estimator import SpecHDC
from spechdc.graphs.digraph import Digraph
from spechdc.graphs.ids import locate
from spechdc.periods.cutting import period_graphs
from spechdc.ranking.order import scores_of
from spechdc.readers.source import ReadOptions, checked
from spechdc.store.tables import natural_ids

if TYPE_CHECKING:
    from matplotlib.axes import Axes

LIKELY = 0.9  # the chance from which a move is spoken of


def over_time(edges: Any, periods: Any, time: str = "date", **options: Any) -> "History":
    """The clusters of each period of an edge list, and what changed between them.

    Parameters
    ----------
    edges : a table or a file, with a row for each edge and its time
    periods : "year", "quarter", "month", "week" or "day", or a list of boundaries
        A period runs from one boundary up to the next, so ``["2019", "2021", "2024"]`` gives two.
    time : the column of times, which are dates or plain numbers
    options : those of ``SpecHDC``, and those of ``read_graph``

    Examples
    --------
    >>> from spechdc import dsbm
    >>> source, target = dsbm(90, 3, p=0.5, q=0.02, random_state=0)[0].adjacency.nonzero()
    >>> edges = pd.DataFrame({"source": source, "target": target})
    >>> history = over_time(edges.assign(date=2020 + edges.index % 2), "year")
    >>> history.periods, history.changes().change.tolist()
    (['2020', '2021'], ['kept', 'kept', 'kept'])
    """
    reading = {x.name: options.pop(x.name) for x in fields(ReadOptions) if x.name in options}
    if (method := SpecHDC(**options).method) != "refined":
        raise ValueError(f"only 'refined' can follow clusters over time, not {method!r}")
    graphs, models = (
        period_graphs(edges, periods, checked(reading | {"time": time})),
        list[SpecHDC](),
    )
    for name, graph in graphs.items():
        models.append(fit_period(name, graph, models[-1] if models else None, options))
    return History(list(graphs), models)


def fit_period(
    name: str, graph: Digraph, before: SpecHDC | None, options: dict[str, Any]
) -> SpecHDC:
    if before is not None and locate(graph.vertices, before.hierarchy_.graph.vertices).max() < 0:
        before = None
        note = "it shares no vertex with the one before, and starts anew"
        warnings.warn(f"period {name}: {note}", stacklevel=3)
    try:
        return SpecHDC(**options).fit(graph, previous=before)
    except ValueError as error:
        raise ValueError(f"period {name}: {error}") from None


def period_table(name: str, model: SpecHDC) -> pd.DataFrame:
    tree = model.hierarchy_
    columns = {"vertex": tree.graph.vertices, "period": name}
    columns |= {f"level_{j}": pd.array(row, "Int64") for j, row in enumerate(tree.labels, start=1)}
    scores = scores_of(tree.graph)
    return pd.DataFrame(
        columns | {"confidence": np.asarray(model.confidence_, float), "score": scores}
    )


def joined(tables: list[pd.DataFrame]) -> pd.DataFrame:
    """Where a period has fewer levels than another, its finer ones are blank."""
    return pd.concat(tables, ignore_index=True)[max((x.columns for x in tables), key=len)]


@dataclass(frozen=True, repr=False)
class History:
    """``periods`` has the names, and ``models`` a fitted ``SpecHDC`` for each.

    A cluster keeps its number from one period to the next, except that numbers run from 0 without a
    gap: when a cluster ends, the last one may take its number.
    """

    periods: list[str]
    models: list[SpecHDC]

    def table(self) -> pd.DataFrame:
        """A row for each vertex in each period in which it has an edge: ``vertex``, ``period``, its
        cluster at each level, its ``confidence`` at level 1 and its ``score`` in the ranking."""
        return self._with_ids(joined(list(map(period_table, self.periods, self.models))))

    def changes(self) -> pd.DataFrame:
        """``period`` and the columns of ``changes_``, for each period after the first."""
        frames = [
            model.changes_.assign(period=name)
            for name, model in zip(self.periods, self.models, strict=True)
            if model.changes_ is not None
        ]
        one = np.zeros((1, 1), int)
        empty = changes_table(one, Previous(one, one[0], [one[0] + 1], [0]))[:0]
        found = pd.concat(frames or [empty.assign(period="")], ignore_index=True)
        return found[["period", *empty.columns]]

    def moves(self) -> pd.DataFrame:
        """The vertices that changed cluster by themselves, and not in a split or a merge.

        The columns are ``vertex``, ``period``, ``level``, ``from_cluster``, ``to_cluster`` and
        ``chance``: the probability that the vertex's edges did change. The surest come first.
        """
        return self._with_ids(self._moves())

    def plot(self, level: int = 1, ax: "Axes | None" = None) -> "Axes":
        """Draw the alluvial diagram of a level, on ``ax`` or a new figure; return the axes."""
        from spechdc.report.single import plot_history

        return plot_history(self.periods, [model.hierarchy_ for model in self.models], level, ax)

    def __repr__(self) -> str:
        return "History: " + self._account()

    def _account(self) -> str:
        changes, moves, count = self.changes().query("level == 1"), self._moves(), len(self.periods)
        events = changes.change[changes.change != "kept"].value_counts().sort_index()
        clusters = ", ".join(f"{n:,} {event}" for event, n in events.items()) or "all kept"
        likely = np.sum((moves.level == 1) & (moves.chance >= LIKELY))
        if count == 1:
            return f"1 period, {self.periods[0]}, so there is nothing to compare"
        return (
            f"{count:,} periods ({self.periods[0]} … {self.periods[-1]}); top clusters: "
            f"{clusters}; {likely:,} likely move{'s' * int(likely != 1)} between them"
        )

    def _moves(self) -> pd.DataFrame:
        frames = []
        for name, model in zip(self.periods, self.models, strict=True):
            tree, stored = model.hierarchy_, model.hierarchy_.record.previous
            chance, old = np.empty((0, 0)), np.empty((0, 0), np.int64)
            if stored and stored.chance is not None:
                chance = stored.chance
                old = stored.labels[stored.rows]
            level, vertex = moved = np.nonzero(~np.isnan(chance))
            frames.append(pd.DataFrame({
                "vertex": tree.graph.vertices[vertex],
                "period": pd.array([name] * len(vertex), "string"),
                "level": level + 1,
                "from_cluster": old[moved].astype(np.int64),
                "to_cluster": tree.labels[moved].astype(np.int64),
                "chance": chance[moved].astype(float),
            }))  # fmt: skip
        found = pd.concat(frames, ignore_index=True).astype({"period": str})
        return found.sort_values("chance", ascending=False, kind="stable", ignore_index=True)

    def _with_ids(self, frame: pd.DataFrame) -> pd.DataFrame:
        """As integers, if they are that in every period."""
        graphs = [model.hierarchy_.graph for model in self.models]
        if all(natural_ids(graph.vertices[:1], graph).dtype != object for graph in graphs):
            return frame.astype({"vertex": np.int64})
        return frame
