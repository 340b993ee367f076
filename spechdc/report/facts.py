"""A graph's counts and a tree's settings, so that the page never has to load a graph."""

from typing import Any

import numpy as np
from scipy.sparse.csgraph import connected_components

from spechdc.clustering.hierarchy import Hierarchy
from spechdc.graphs.digraph import Digraph, magnitudes


def tree_facts(tree: Hierarchy, stored: dict[str, Any], labels: dict[str, Any]) -> dict[str, Any]:
    """``stored`` is the tree's artifact, and ``labels`` that of the known labels and the truth."""
    return {
        "facts": graph_facts(tree.graph, labels["truth"])
        | {"labelled": np.sum(labels["known"] >= 0)},
        "levels": tree.levels,
        "settings": stored["settings"],
        "notes": stored["notes"],
    }


def graph_facts(graph: Digraph, truth: np.ndarray | None) -> dict[str, Any]:
    sent, received = graph.out_degree > 0, graph.in_degree > 0
    facts = {
        "vertices": graph.n_vertices,
        "edges": graph.n_edges,
        "loops": np.count_nonzero(magnitudes(graph).diagonal()),
        "total weight": graph.volume,
        "components": connected_components(magnitudes(graph), directed=False)[0],
        "send only": np.sum(sent & ~received),
        "receive only": np.sum(received & ~sent),
        "isolated": np.sum(~sent & ~received),
    }
    if truth is not None and truth.min() >= 0:
        facts |= {"classes": len(np.unique(truth)), "homophily": graph.homophily(truth)}
    return facts
