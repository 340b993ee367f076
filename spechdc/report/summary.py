"""A tree in words and small tables, so that the page never has to load a graph."""

from typing import Any

import numpy as np
from scipy.sparse.csgraph import connected_components

from spechdc.graphs.digraph import Digraph
from spechdc.graphs.hierarchy import Hierarchy
from spechdc.report.style import short

MAX_CLUSTERS = 100
LEADERS = 5


def summarise(tree: Hierarchy, stored: dict[str, Any], labels: dict[str, Any]) -> dict[str, Any]:
    """``stored`` is the tree's artifact, and ``labels`` that of the known labels and the truth."""
    numbers = range(1, len(tree.labels) + 1)
    confidence = dict(enumerate(stored.get("level_confidence", [stored["confidence"]]), start=1))
    return {
        "facts": graph_facts(tree.graph, labels["truth"])
        | {"labelled": np.sum(labels["known"] >= 0)},
        "levels": tree.levels,
        "settings": stored["settings"],
        "notes": stored["notes"],
        "clusters": [_clusters(tree, j, labels["class_names"], confidence.get(j)) for j in numbers],
    }


def graph_facts(graph: Digraph, truth: np.ndarray | None) -> dict[str, Any]:
    sent, received = graph.out_degree > 0, graph.in_degree > 0
    facts = {
        "vertices": graph.n_vertices,
        "edges": graph.n_edges,
        "loops": np.count_nonzero(graph.adjacency.diagonal()),
        "total weight": graph.volume,
        "components": connected_components(graph.adjacency, directed=False)[0],
        "send only": np.sum(sent & ~received),
        "receive only": np.sum(received & ~sent),
        "isolated": np.sum(~sent & ~received),
    }
    if truth is not None and truth.min() >= 0:
        facts |= {"classes": len(np.unique(truth)), "homophily": graph.homophily(truth)}
    return facts


def _clusters(
    tree: Hierarchy, level: int, names: list[str], confidence: np.ndarray | None
) -> list[dict[str, Any]]:
    """Each cluster's size, its main partner, and its best-connected vertices."""
    graph, labels = tree.graph, tree.labels[level - 1]
    strength, flows, parents = (
        graph.in_degree + graph.out_degree,
        tree.flows(level),
        tree.parents(level),
    )
    rows = []
    for cluster in range(min(labels.max() + 1, MAX_CLUSTERS)):
        members, sent = np.flatnonzero(labels == cluster), flows[[cluster]].toarray()[0]
        leaders = members[np.argsort(-strength[members], kind="stable")[:LEADERS]]
        row: dict[str, Any] = {"cluster": cluster}
        if level > 1:
            row["inside"] = parents[cluster]
        elif names:
            row["class"] = short(names[cluster], 60) if cluster < len(names) else "(discovered)"
        row["size"] = f"{len(members):,}"
        if confidence is not None:
            row["mean confidence"] = float(confidence[members].mean())
        row["sends most to"] = (
            f"{sent.argmax()} ({sent.max() / sent.sum():.0%})" if sent.any() else ""
        )
        row["leading vertices"] = ", ".join(short(vertex, 60) for vertex in graph.vertices[leaders])
        rows.append(row)
    return rows
