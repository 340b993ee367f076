"""An order of the vertices that keeps clusters together and puts like beside like.

Nothing here is random. Vertices that the graph cannot tell apart keep the graph's own order, which
for a file is the order of their ids.
"""

import numpy as np
from scipy import sparse

from spechdc.clustering.hierarchy import Hierarchy
from spechdc.graphs.digraph import links_of

SMOOTHING_STEPS = 12
MAX_CHAINED = 2000  # siblings; a larger family is ordered by size


def tree_order(tree: Hierarchy) -> np.ndarray:
    """The vertices from left to right."""
    rank = np.zeros(1, dtype=np.int64)
    for level in range(1, len(tree.labels) + 1):
        rank = _rank_clusters(tree, level, rank)
    cluster = rank[tree.labels[-1]]
    return np.lexsort((_leaf_key(tree, cluster), cluster))


def _rank_clusters(tree: Hierarchy, level: int, parent_rank: np.ndarray) -> np.ndarray:
    """Chain each family: every cluster is followed by its most similar remaining sibling."""
    flows, parents = tree.flows(level), tree.parents(level)
    _, first, sizes = np.unique(tree.labels[level - 1], return_index=True, return_counts=True)
    sent, received = flows.sum(axis=1), flows.sum(axis=0)
    canonical = np.lexsort(
        (first, sent.round(12), received.round(12), -sizes, parent_rank[parents])
    )
    # The cosine of these rows is high for clusters with the same partners, or with each other.
    profile = sparse.hstack([flows, flows.T], format="csr").sqrt()
    profile = sparse.csr_array(profile / np.sqrt(sent + received + 1e-300)[:, None])
    chain: list[int] = []
    for family in np.split(canonical, np.flatnonzero(np.diff(parents[canonical])) + 1):
        if len(family) > MAX_CHAINED:
            chain.extend(family)
            continue
        rows = profile[family]
        similarity = (rows @ rows.T).toarray().round(9)
        start = (rows @ profile[chain[-1:]].T).toarray()[:, 0] if chain else -similarity.sum(axis=1)
        current = int(start.round(9).argmax())
        for _ in family:
            chain.append(family[current])
            similarity[:, current] = -1
            current = int(similarity[current].argmax())
    return np.argsort(chain)


def _leaf_key(tree: Hierarchy, cluster: np.ndarray) -> np.ndarray:
    """A coordinate that varies slowly along the edges inside each cluster.

    It starts from where a vertex's neighbours lie, and from its degrees. Averaging it over
    neighbours, standardised within each cluster, moves it toward the cluster's Fiedler vector.
    """
    links, sizes = links_of(tree.graph), np.bincount(cluster)
    degree = np.maximum(links.degree, 1e-30)

    def standard(values: np.ndarray) -> np.ndarray:
        values = values - (np.bincount(cluster, values) / sizes)[cluster]
        return values / np.sqrt(np.bincount(cluster, values**2) / sizes + 1e-12)[cluster]

    key = standard(np.where(links.degree > 0, links.both(cluster.astype(float)) / degree, cluster))
    key += 0.1 * standard(np.log1p((links.out_degree + 2 * links.in_degree) / degree.mean()))
    for _ in range(SMOOTHING_STEPS):
        key = standard(key + links.both(key) / degree)
    return key.round(5)
