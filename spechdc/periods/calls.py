"""``over_time`` and ``compare``."""

from collections.abc import Mapping
from dataclasses import fields
from typing import Any

import numpy as np
import pandas as pd

from spechdc.clustering.hierarchy import Hierarchy
from spechdc.estimator import SpecHDC, model_of
from spechdc.graphs.digraph import Digraph, TypedEdges, all_edges, of_edges
from spechdc.graphs.ids import aligned, id_order, spelling
from spechdc.periods.cutting import cut
from spechdc.periods.history import History
from spechdc.readers.graph_reader import as_graph
from spechdc.readers.source import ReadOptions, checked

NO_GROUP = "(no group)"


def over_time(
    edges: Any, periods: Any, time: str = "date", *, previous: Any = None, **options: Any
) -> History:
    """One tree for all of an edge list, and what changed on it from each period to the next.

    Parameters
    ----------
    edges : a table or a file, with a row for each edge and its time
    periods : "year", "quarter", "month", "week" or "day", or a list of boundaries
        A period runs from one boundary up to the next, so ``["2019", "2021", "2024"]`` gives two.
    time : the column of times, which are dates or plain numbers
    previous : an earlier history's ``model``, whose numbers are kept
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
    model = _estimator(options)
    whole, graphs, spans = cut(edges, periods, checked(reading | {"time": time}))
    return History.on(model.fit(whole, previous=previous), graphs, spans)


def compare(graphs: Mapping[Any, Any], groups: Any = None, **options: Any) -> History:
    """The same history for any named graphs, in their order. Vertices are matched by id.

    Parameters
    ----------
    graphs : a dict of anything that ``SpecHDC.fit`` takes
    groups : a Series or a dict of each vertex's class, optional
        These are then compared under their own names, and nothing is fitted.
    options : those of ``SpecHDC``

    Examples
    --------
    >>> from spechdc import dsbm
    >>> young, adult = (dsbm(90, 3, p=0.5, q=q, random_state=0)[0] for q in (0.02, 0.04))
    >>> compare({"young": young, "adult": adult}).periods
    ['young', 'adult']
    """
    if not isinstance(graphs, Mapping) or not graphs:
        raise ValueError(
            "graphs must be a dict of graphs by name, such as {'young': a, 'adult': b}"
        )
    model, own = _estimator(options), {}
    for name, graph in graphs.items():
        try:
            own[str(name)] = as_graph(graph)
        except ValueError as error:
            raise ValueError(f"graph {name!r}: {error}") from None
    whole = _summed(list(own.values()))
    if groups is None:
        return History.on(model.fit(whole), own)
    given = pd.Series(groups) if isinstance(groups, Mapping) else groups
    classes, missing = aligned(given, whole.vertices, "groups")
    if classes.shape != (whole.n_vertices,):
        raise ValueError(f"groups must name a class for each of {whole.n_vertices:,} vertices")
    codes, names = pd.factorize(np.where(missing, NO_GROUP, classes.astype(object)), sort=True)
    tree = Hierarchy(whole, codes)
    tree.known, tree.classes = codes, list(names)
    return History.on(model_of(tree), own, names=names)


def _estimator(options: dict[str, Any]) -> SpecHDC:
    if (model := SpecHDC(**options)).method != "refined":
        raise ValueError(f"only 'refined' can follow clusters over time, not {model.method!r}")
    return model


def _summed(graphs: list[Digraph]) -> Digraph:
    ids = np.concatenate([graph.vertices.astype(object) for graph in graphs])
    _, first, which = np.unique(list(map(spelling, ids)), return_index=True, return_inverse=True)
    order, parts, names = id_order(ids[first]), [], dict[str, int]()
    places = np.split(np.argsort(order)[which], np.cumsum([x.n_vertices for x in graphs]))
    for place, edges in zip(places, map(all_edges, graphs), strict=False):
        known = np.array([names.setdefault(name, len(names)) for name in edges.names or [""]])
        parts.append((place[edges.source], place[edges.target], known[edges.type], edges.weight))
    source, target, kind, weight = map(np.concatenate, zip(*parts, strict=True))
    types = [] if list(names) == [""] else list(names)
    whole = of_edges(TypedEdges(source, target, kind, weight, types), ids[first][order])
    whole.from_file = all(graph.from_file for graph in graphs)
    return whole
