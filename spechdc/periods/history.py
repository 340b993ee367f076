"""A ``History``: graphs in a row, their vertices' clusters in each, and what changed."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pandas as pd

from spechdc.clustering.habits import Habits
from spechdc.estimator import SpecHDC, model_of
from spechdc.graphs.digraph import Digraph
from spechdc.periods import tables
from spechdc.periods.events import events_of
from spechdc.periods.paths import paths_of
from spechdc.periods.snapshots import snapshots
from spechdc.periods.visits import Visits, ends_between, visits_of
from spechdc.ranking.order import scores_of
from spechdc.store.tables import natural_ids

if TYPE_CHECKING:
    from matplotlib.axes import Axes

CLUSTERS = r"^level_\d+$|cluster$"  # the columns that hold them


@dataclass(repr=False, eq=False)
class History:
    """``model`` is the one tree of all periods, whose numbers hold throughout. ``periods`` has the
    names of the ``graphs``, and ``spans`` says where each ends.

    ``labels`` has the clusters of each of the ``visits`` (L×M), and ``chance`` that of a move which
    led there. Where the clusters are the user's own groups, ``names`` has their names.
    """

    periods: list[str]
    spans: list[str]
    graphs: list[Digraph]
    model: SpecHDC
    visits: Visits
    labels: np.ndarray
    chance: np.ndarray
    names: np.ndarray | None = None
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)

    @classmethod
    def on(
        cls,
        model: SpecHDC,
        graphs: dict[str, Digraph],
        spans: list[str] | None = None,
        names: np.ndarray | None = None,
    ) -> Self:
        """The vertices are followed through the model's tree, unless that is of named groups."""
        tree, own = model.hierarchy_, list(graphs.values())
        visits = visits_of(own, tree.graph.vertices)
        if names is None:
            labels, chance = paths_of(tree, visits, ends_between(own))
        else:
            labels, chance = tree.labels[:, visits.vertex], np.full((1, len(visits.vertex)), np.nan)
        return cls(list(graphs), spans or list(graphs), own, model, visits, labels, chance, names)

    @cached_property
    def models(self) -> list[SpecHDC]:
        """For each period, a fitted model with its graph and its vertices' clusters."""
        trees = snapshots(self.model.hierarchy_, self.graphs, self.visits, self.labels, self._sure)
        found, changes = [model_of(x, **self.model.get_params()) for x in trees], self.changes()
        for name, model in zip(self.periods[1:], found[1:], strict=True):
            model.changes_ = changes[changes.period == name].iloc[:, 1:].reset_index(drop=True)
        return found

    def table(self) -> pd.DataFrame:
        """A row for each vertex in each period in which it has an edge: ``vertex``, ``period``, its
        cluster at each level, its ``confidence`` at level 1 and its ``score`` in the ranking."""
        if "clusters" not in self.tables:
            columns: dict[str, Any] = {"vertex": self._ids, "period": self.visits.period}
            columns |= {f"level_{j}": pd.array(x, "Int64") for j, x in enumerate(self.labels, 1)}
            columns["confidence"] = self._sure[0].astype(float)
            columns["score"] = np.concatenate(list(map(scores_of, self.graphs)))
            self.tables["clusters"] = self._named(pd.DataFrame(columns))
        return self.tables["clusters"].copy()

    def changes(self) -> pd.DataFrame:
        """``period`` and the columns of ``changes_``, for each period after the first. A split or a
        merge is one row, whose ``cluster`` and ``previous_cluster`` are its two sides."""
        if "changes" not in self.tables:
            tree, ends, frames = self.model.hierarchy_, ends_between(self.graphs), []
            for level, labels in enumerate(self.labels[: len(tree.record.found_labels)], start=1):
                habits = Habits(ends, labels, self.visits.period, tree.levels[level - 1])
                frames.append(
                    tables.changes(self.visits, labels, events_of(habits, tree.parents(level)))
                )
            self.tables["changes"] = self._by_level(frames)
        return self.tables["changes"].copy()

    def moves(self) -> pd.DataFrame:
        """The vertices that changed cluster, the surest first.

        The columns are ``vertex``, ``period``, ``level``, ``from_cluster``, ``to_cluster`` and
        ``chance``: the probability that the vertex's edges did change, which is a half or more.
        """
        if "moves" not in self.tables:
            level, visit = np.nonzero(~np.isnan(self.chance))
            found = pd.DataFrame({
                "vertex": self._ids[visit],
                "period": self.visits.period[visit],
                "level": level + 1,
                "from_cluster": self.labels[level, self.visits.before[visit]].astype(np.int64),
                "to_cluster": self.labels[level, visit].astype(np.int64),
                "chance": self.chance[level, visit],
            })  # fmt: skip
            found = found.sort_values("chance", ascending=False, kind="stable", ignore_index=True)
            self.tables["moves"] = self._named(found)
        return self.tables["moves"].copy()

    def flows(self, level: int = 1) -> pd.DataFrame:
        """A row for each ``period``, and each ``source_cluster`` and ``target_cluster`` with a flow
        in any period. It has the ``weight``, its ``share`` of the period's, and the
        ``previous_share``. It has ``changed`` if the two differ beyond chance, allowing for the
        many pairs."""
        self.model.hierarchy_.parents(level)  # checks the level
        if (key := f"flows {level}") not in self.tables:
            found = tables.flows(self.visits, self.labels[level - 1], self.graphs)
            self.tables[key] = self._named(found)
        return self.tables[key].copy()

    def summary(self) -> pd.DataFrame:
        """A row for each ``period``, ``level`` and ``cluster``, with its ``size`` and its ``share``
        of the period's edges, by weight."""
        return self._by_level([tables.shares(self.visits, x, self.graphs) for x in self.labels])

    def plot(self, level: int = 1, ax: "Axes | None" = None) -> "Axes":
        """Draw the alluvial diagram of a level, on ``ax`` or a new figure; return the axes."""
        from spechdc.periods.alluvial import plot_history

        return plot_history(self, level, ax)

    def __repr__(self) -> str:
        return f"History: {self.account()}"

    def account(self) -> str:
        changes, count = self.changes().query("change != 'kept'"), len(self.periods)
        if count == 1:
            return f"1 period, {self.spans[0]}, so there is nothing to compare"
        events = changes.change[changes.level == 1].value_counts().sort_index()
        clusters = ", ".join(f"{n:,} {event}" for event, n in events.items()) or "all kept"
        if finer := int(changes.change[changes.level > 1].isin(["split", "merged"]).sum()):
            clusters += f"; splits and merges among their parts: {finer:,}"
        moves, flows = int(np.sum(self.moves().level == 1)), int(self.flows().changed.sum())
        return (
            f"{count:,} periods ({self.spans[0]} … {self.spans[-1]}); top clusters: {clusters}; "
            f"{moves:,} likely move{'s' * (moves != 1)} between them; "
            f"{flows:,} flow{'s' * (flows != 1)} changed"
        )

    @property
    def _ids(self) -> np.ndarray:
        graph = self.model.hierarchy_.graph
        return natural_ids(graph.vertices, graph)[self.visits.vertex]

    @property
    def _sure(self) -> np.ndarray:
        """The confidence of each visit: the tree's, or for a vertex that moves, that of its most
        doubtful move."""
        tree, vertex = self.model.hierarchy_, self.visits.vertex
        least = np.full(tree.labels.shape, np.nan)
        for own, chance in zip(least, self.chance, strict=True):
            np.fmin.at(own, vertex, chance)
        if tree.confidence is not None:
            least = np.where(np.isnan(least), tree.confidence, least)
        return np.minimum.accumulate(least)[:, vertex]

    def _by_level(self, frames: list[pd.DataFrame]) -> pd.DataFrame:
        for level, frame in enumerate(frames, start=1):
            frame.insert(1, "level", level)
        return self._named(
            pd.concat(frames).sort_values("period", kind="stable", ignore_index=True)
        )

    def _named(self, frame: pd.DataFrame) -> pd.DataFrame:
        """With names for the numbers of the periods, and of the user's groups."""
        frame["period"] = pd.Index(self.periods, str).take(frame.period)
        for column in () if self.names is None else frame.filter(regex=CLUSTERS):
            frame[column] = (
                frame[column].astype(object).map(dict(enumerate(np.asarray(self.names))))
            )
        return frame

    def __setstate__(self, state: dict[str, Any]) -> None:
        from spechdc.periods.released import upgraded

        vars(self).update(state if "model" in state else upgraded(**state))
