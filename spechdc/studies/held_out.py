"""Judging a partition without any truth: how well it predicts edges that it was not shown."""

import numpy as np
from scipy import sparse

from spechdc.graphs.coarsening import coarsen
from spechdc.graphs.digraph import Digraph, loopless


def hide_edges(graph: Digraph, seed: int = 0) -> tuple[Digraph, np.ndarray]:
    """The unweighted graph without a tenth of its joined pairs, and those pairs' edges (2×m)."""
    ends, n = np.array(loopless(graph).nonzero(), np.int64), graph.n_vertices
    pairs, pair = np.unique(ends.min(axis=0) * n + ends.max(axis=0), return_inverse=True)
    hidden = (np.random.default_rng(seed).random(len(pairs)) < 0.1)[pair]
    seen = sparse.coo_array((np.ones(int(np.sum(~hidden))), tuple(ends[:, ~hidden])), (n, n))
    return Digraph(seen), ends[:, hidden]


def predicted_bits(seen: Digraph, hidden: np.ndarray, labels: np.ndarray) -> float:
    """Bits saved on each hidden edge over the degrees alone, at the best mix of the two."""
    flows, (source, target) = coarsen(seen.adjacency, labels), labels[hidden]
    by_degrees = flows.sum(axis=1)[source] * flows.sum(axis=0)[target]
    lift = flows[source, target] / np.maximum(by_degrees, 1e-300)
    return max(
        float(np.log2(lift + doubt * (1 - lift)).mean()) for doubt in np.geomspace(1e-3, 1, 25)
    )
