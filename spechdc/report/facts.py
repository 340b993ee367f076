"""A graph's counts and a tree's settings, so that the page never has to load a graph."""

from typing import Any

import numpy as np
from scipy.sparse.csgraph import connected_components

from spechdc.clustering.hierarchy import Hierarchy
from spechdc.graphs.digraph import Digraph, magnitudes
from spechdc.report.overview import counts_in_words, remarks, top_clusters
from spechdc.report.scores import partition_scores


def tree_facts(tree: Hierarchy, labels: dict[str, Any]) -> dict[str, Any]:
    """``labels`` is the artifact of the known labels and the truth."""
    return {
        "facts": graph_facts(tree.graph, labels["truth"])
        | {"labelled": np.sum(labels["known"] >= 0)},
        "levels": tree.levels,
        "settings": tree.record.settings,
        "notes": tree.record.notes,
        "remarks": remarks(tree),
    }


def findings(tree: Hierarchy, summary: Any, labels: dict[str, Any]) -> dict[str, Any]:
    """What the terminal says at the end of a run."""
    scores = partition_scores(tree.graph, tree.labels[0], labels["truth"], labels["known"])
    shown = {"ari": "ARI", "nmi": "NMI", "accuracy": "accuracy"}
    return {
        "sizes": [np.sort(np.bincount(row))[::-1].tolist() for row in tree.labels],
        "counts": counts_in_words(tree),
        "top": top_clusters(summary),
        "scores": {name: scores[key] for key, name in shown.items() if key in scores},
        "remarks": remarks(tree),
        "notes": tree.record.notes,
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
