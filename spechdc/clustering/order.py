"""What the order of the vertices says about a tree's clusters."""

import numpy as np
from scipy import sparse

from spechdc.graphs.coarsening import block_likelihood, coarsen
from spechdc.graphs.digraph import Digraph, loopless, magnitudes
from spechdc.graphs.sampling import sample
from spechdc.ranking.order import directedness_of, heights_of, scores_of

FORWARD = 0.7  # the share of the weight between clusters that must go downstream, for layers
EVEN_MIXING = 0.05  # nats that one end of a pair tells of the other's cluster, direction aside
SAMPLED_EDGES = 20_000
CLEAR_GAP = 4.5  # spreads between two neighbours' mean scores; bands of an even order have 3.5


def mean_scores(graph: Digraph, labels: np.ndarray) -> np.ndarray:
    return np.bincount(labels, scores_of(graph)) / np.bincount(labels)


def positions(graph: Digraph, labels: np.ndarray) -> np.ndarray:
    """Each cluster's place from upstream, counted from 1, in an order that little of the flow
    between the clusters goes against. Those with no such flow come last."""
    from spechdc.ranking.backward import layers_of  # it may compile

    flows = coarsen(magnitudes(graph), labels)
    heights = np.bincount(labels, heights_of(graph)) / np.bincount(labels)
    joined = sparse.triu(flows + flows.T, 1).tocoo().coords
    apart = ~np.isin(np.arange(len(heights)), joined)
    return np.argsort(np.lexsort((-heights, layers_of(flows, heights).layer, apart))) + 1


def is_layered(graph: Digraph, labels: np.ndarray) -> bool:
    """Whether the graph has an order, and the flows between these clusters mostly follow one."""
    if labels.max() == 0 or not directedness_of(graph).has_order:
        return False
    flows, place = coarsen(magnitudes(graph), labels).tocoo(), positions(graph, labels)
    forward = flows.data @ (place[flows.row] < place[flows.col])
    return bool(forward > FORWARD * (flows.data @ (flows.row != flows.col)))


def are_bands(graph: Digraph, some: np.ndarray, labels: np.ndarray, above: np.ndarray) -> bool:
    """Whether the clusters of ``some`` whole components only cut up a smooth order in each cluster
    ``above``: they say no more of who is joined to whom, they follow the scores, and the scores
    have no gap between them."""
    edges, place = loopless(graph), np.full(graph.n_vertices, -1)
    place[some], drawn = np.arange(len(some)), sample(edges.nnz, SAMPLED_EDGES)
    ends = place[np.array([edges.indptr.searchsorted(drawn, "right") - 1, edges.indices[drawn]])]
    ends = ends[:, ends[0] >= 0]
    if _mixing(labels[ends]) - _mixing(above[ends]) > EVEN_MIXING:
        return False
    if not directedness_of(graph).has_order:
        return False
    scores = heights_of(graph)[some]
    own, wider = ((np.bincount(x, scores) / np.bincount(x))[x] for x in (labels, above))
    order, spread = np.lexsort((own, above)), np.std(scores - own)
    gap = np.max(np.diff(own[order]) * (np.diff(above[order]) == 0))
    return bool(spread**2 < np.var(scores - wider) / 2 and gap < CLEAR_GAP * spread)


def _mixing(ends: np.ndarray) -> float:
    """The mutual information of the clusters at the two ends (2×M), direction aside."""
    joined = sparse.coo_array((np.ones(ends.size), (ends.ravel(), ends[::-1].ravel()))).tocsr()
    return block_likelihood(joined / ends.size)
