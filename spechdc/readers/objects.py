"""A NetworkX or igraph graph, or a matrix, as a Digraph with its vertices in their own order."""

import logging
from typing import Any

import numpy as np

from spechdc.graphs.digraph import Digraph, TypedEdges, of_edges
from spechdc.readers.attributes import types_of, weights_of
from spechdc.readers.source import ReadOptions

log = logging.getLogger(__name__)


def as_digraph(graph: Any, types: str | None = None) -> Digraph:
    """The edges may have their types in the attribute ``types``."""
    if hasattr(graph, "is_directed") and hasattr(graph, "adj"):
        vertices, place = list(graph), {vertex: i for i, vertex in enumerate(graph)}
        listed = [(place[i], place[j], data) for i, j, data in graph.edges(data=True)]
    elif hasattr(graph, "get_edgelist"):
        named = [graph.vs[key] for key in ("name", "_nx_name") if key in graph.vs.attributes()]
        vertices = named[0] if named else list(range(graph.vcount()))
        listed = [(*edge.tuple, edge.attributes()) for edge in graph.es]
    elif types is not None:
        raise ValueError("types names a column of a DataFrame, or an attribute of a graph's edges")
    else:
        return graph if isinstance(graph, Digraph) else Digraph(graph)
    if not listed:
        raise ValueError("the graph has no edges")
    if not graph.is_directed():
        listed += [(j, i, data) for i, j, data in listed if i != j]
    source, target, edges = zip(*listed, strict=True)
    given = [{key: x for key, x in edge.items() if x is not None} for edge in edges]
    notes, names, kind = list[str](), [], np.zeros(len(given), int)
    weight = weights_of(given, ReadOptions(types=types), notes)
    if weight is None and (unused := sorted({str(key) for x in given for key in x} - {types})):
        log.warning(
            "the graph is unweighted, though its edges have %s; 'weight' would count", unused
        )
    elif notes and notes != ["weighted by weight"]:
        log.warning("the graph is %s", ", ".join(notes))
    if types is not None and (written := types_of(given, types, notes)) is not None:
        distinct, kind = np.unique(written.to_pylist(), return_inverse=True)
        names = distinct.tolist()
    weight = np.ones(len(given)) if weight is None else weight
    return of_edges(TypedEdges(np.array(source), np.array(target), kind, weight, names), vertices)
