"""Graphs between clusters."""

import numpy as np
from scipy import sparse
from scipy.special import xlogy


def membership(labels: np.ndarray, k: int | None = None) -> sparse.csr_array:
    """N×k, with a 1 for each vertex's cluster."""
    parts = np.ones(len(labels), np.float32), labels, np.arange(len(labels) + 1)
    return sparse.csr_array(parts, (len(labels), k or labels.max() + 1))


def coarsen(matrix: sparse.csr_array, labels: np.ndarray) -> sparse.csr_array:
    """The share of all weight that goes from each cluster to each: it sums to 1."""
    k = int(labels.max()) + 1
    small = labels.astype(np.min_scalar_type(k * k))  # a table that stays in cache
    source, target = np.repeat(small, np.diff(matrix.indptr)), small[matrix.indices]
    if k * k <= 4 * matrix.nnz:
        flows = sparse.csr_array(np.bincount(source * k + target, matrix.data, k * k).reshape(k, k))
    else:
        flows = sparse.coo_array((matrix.data, (source, target)), (k, k)).tocsr()
    flows.data /= flows.data.sum()
    return flows


def block_likelihood(flows: sparse.csr_array) -> float:
    """The degree-corrected block model's log-likelihood per unit weight, against one block.

    It is the mutual information between the clusters of an edge's two ends.
    """
    shares = flows.data, flows.sum(axis=1), flows.sum(axis=0)
    joint, sent, received = (float(xlogy(share, share).sum()) for share in shares)
    return joint - sent - received


def modularity(flows: sparse.csr_array) -> float:
    """Directed modularity: the weight inside clusters, less what the degrees alone would give."""
    return float(flows.trace() - flows.sum(axis=1) @ flows.sum(axis=0))
