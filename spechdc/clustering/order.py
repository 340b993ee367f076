"""What the order of the vertices says about a tree's clusters."""

import numpy as np
from scipy import sparse
from scipy.special import rel_entr

from spechdc.graphs.coarsening import coarsen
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


def are_bands(graph: Digraph, some: np.ndarray, labels: np.ndarray) -> bool:
    """Whether the clusters of ``some`` whole components only cut up one smooth order: they do not
    say who is joined to whom, they follow the scores, and the scores have no gap between them."""
    k, edges, everyone = (
        labels.max() + 2,
        loopless(graph),
        np.full(graph.n_vertices, labels.max() + 1),
    )
    everyone[some], drawn = labels, sample(edges.nnz, SAMPLED_EDGES)
    ends = everyone[edges.indptr.searchsorted(drawn, "right") - 1], everyone[edges.indices[drawn]]
    joined = sparse.coo_array((np.ones(len(drawn)), ends), (k, k)).tocsr()[:-1, :-1]
    joined = (joined + joined.T).tocoo()
    expected = joined.sum(axis=1)[joined.row] * joined.sum(axis=0)[joined.col] / joined.sum()
    if (
        rel_entr(joined.data, expected).sum() > EVEN_MIXING * joined.sum()
        or not directedness_of(graph).has_order
    ):
        return False
    scores = heights_of(graph)[some]
    means = np.bincount(labels, scores) / np.bincount(labels)
    spread = np.std(scores - means[labels])
    return bool(spread**2 < scores.var() / 2 and np.diff(np.sort(means)).max() < CLEAR_GAP * spread)
