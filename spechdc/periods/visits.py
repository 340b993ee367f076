"""All periods as one graph, whose nodes are *visits*: a vertex in a period."""

from typing import NamedTuple

import numpy as np

from spechdc.clustering.habits import Ends, ends_of
from spechdc.graphs.digraph import Digraph
from spechdc.graphs.ids import locate


class Visits(NamedTuple):
    """Period after period, each in the order of its graph's vertices. ``vertex`` is the place in
    the whole graph. A visit's ``before`` is the same vertex's last one, or -1."""

    vertex: np.ndarray
    period: np.ndarray
    before: np.ndarray

    @property
    def following(self) -> np.ndarray:
        """Whether the vertex was there in the period just before."""
        return (self.before >= 0) & (self.period[self.before] == self.period - 1)


def visits_of(graphs: list[Digraph], vertices: np.ndarray) -> Visits:
    vertex = locate(np.concatenate([graph.vertices.astype(object) for graph in graphs]), vertices)
    period = np.repeat(np.arange(len(graphs)), [graph.n_vertices for graph in graphs])
    order, before = np.argsort(vertex, kind="stable"), np.full(len(vertex), -1)
    before[order[1:]] = np.where(np.diff(vertex[order]) == 0, order[:-1], -1)
    return Visits(vertex, period, before)


def ends_between(graphs: list[Digraph]) -> Ends:
    """The edges between the visits."""
    firsts = np.cumsum([0, *(graph.n_vertices for graph in graphs)])
    parts = (
        ends._replace(own=ends.own + first, other=ends.other + first)
        for ends, first in zip(ends_of(*graphs), firsts, strict=False)
    )
    return Ends(*map(np.concatenate, zip(*parts, strict=True)))
