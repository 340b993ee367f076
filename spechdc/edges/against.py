"""The edges against the order, and the paths along it, as tables."""

import numpy as np
import pandas as pd
from scipy.sparse.csgraph import dijkstra

from spechdc.clustering.hierarchy import Hierarchy
from spechdc.edges.reasons import with_clusters
from spechdc.graphs.digraph import loopless
from spechdc.ranking.table import cycles_of


def backward_edges(tree: Hierarchy) -> pd.DataFrame:
    """The heaviest first."""
    ends, _, cycle = cycles_of(tree.graph)
    source, target = tree.graph.vertices[ends]
    found = with_clusters(pd.DataFrame({"source": source, "target": target}), tree, ends, True)
    found.insert(2, "weight", found.pop("weight"))
    found["cycle"] = cycle[ends[0]]
    return found.sort_values("weight", key=lambda x: -x.abs(), kind="stable", ignore_index=True)


def reach(tree: Hierarchy, vertex: int, direction: str) -> pd.DataFrame:
    """The nearest first."""
    if direction not in ("upstream", "downstream"):
        raise ValueError(f"direction must be 'upstream' or 'downstream', got {direction!r}")
    edges = loopless(tree.graph)
    steps = dijkstra(edges.T if direction == "upstream" else edges, indices=vertex, unweighted=True)
    some = np.argsort(steps, kind="stable")[1 : np.isfinite(steps).sum()]
    columns = {"steps": steps[some].astype(np.int64), "cluster": tree.labels[0, some]}
    return pd.DataFrame({"vertex": tree.graph.vertices[some]} | columns)
