"""The columns of the ranking, and what the workflow stores of them."""

from typing import Any

import numpy as np

from spechdc.graphs.digraph import Digraph, derived, loopless, magnitudes, once
from spechdc.graphs.ids import id_order
from spechdc.ranking.order import Directedness, directedness_of, heights_of, ranks_of, scores_of

DAMPING = 0.85
WORDS = {
    0.8: "flows one way",
    0.6: "leans one way",
    0.0: "flows both ways nearly alike",
}  # by share


@once
def ranking_of(graph: Digraph) -> dict[str, np.ndarray]:
    """A ``cycle`` of -1 is none."""
    _, layer, cycle = cycles_of(graph)
    return ranks_of(graph) | {"layer": layer, "cycle": cycle, "pagerank": pagerank(graph)}


@once
def cycles_of(graph: Digraph) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The fields of ``Layers``. They are sought in the order of the ids, so that the order in which
    the vertices were given changes nothing."""
    from spechdc.ranking.backward import layers_of  # it may compile

    order = id_order(graph.vertices)
    matrix = loopless(graph)[order][:, order].sorted_indices()
    found, place = layers_of(matrix, heights_of(graph)[order]), np.argsort(order)
    return order[found.backward], found.layer[place], found.cycle[place]


def downstream_share(graph: Digraph) -> float:
    """Of the weight, without the loops: all but that of the backward edges."""
    ends, matrix = cycles_of(graph)[0], loopless(graph)
    return float(1 - matrix[tuple(ends)].sum() / matrix.sum()) if ends.size else 1.0


def direction_in_words(graph: Digraph) -> str:
    found = directedness_of(graph)
    if not found.explained and not found.by_chance:
        return "The graph has no net direction that an order of the vertices could explain."
    if found.acyclic:
        return "The graph is acyclic: all its weight goes down one order, and no path leads back."
    ranked = (
        f"explains {found.explained:.0%} of its net direction, against {found.by_chance:.0%} by "
        "chance."
    )
    if not found.has_order:
        return f"The graph has no clear order: the ranking {ranked}"
    share = downstream_share(graph)
    lead = next(words for least, words in WORDS.items() if share >= least)
    down = f"{min(share, 0.99):.0%} of its weight goes down the best order found"
    return f"The graph {lead}: {down}. The ranking {ranked}"


def pagerank(graph: Digraph) -> np.ndarray:
    """A walk follows the edges by their weights, and else jumps anywhere."""
    sent, n = graph.out_degree, graph.n_vertices
    sent, found, before = np.where(sent > 0, sent, np.inf), np.full(n, 1 / n), np.zeros(n)
    while np.abs(found - before).sum() > 1e-10:
        before, found = found, DAMPING * (magnitudes(graph).T @ (found / sent))
        found += (1 - found.sum()) / n
    return found


def stored_order(graph: Digraph) -> dict[str, Any]:
    """What the workflow's later stages need."""
    kept = heights_of, scores_of, directedness_of, ranking_of, cycles_of
    return {function.__name__: function(graph) for function in kept}


def restore_order(graph: Digraph, stored: dict[str, Any]) -> None:
    derived(graph).update(stored, directedness_of=Directedness(*stored["directedness_of"]))
