"""A graph's ranking and its directedness. Each is computed once for a graph, when first asked
for."""

from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtri

from spechdc.graphs.digraph import Digraph, derived, once
from spechdc.graphs.solver import solve
from spechdc.ranking.bradley_terry import Scores, fit_scores, posterior_draws
from spechdc.ranking.pairs import Pairs, pairs_of
from spechdc.threads import repeatable

COVERAGE = 0.9
FLIPS = 7, 63  # as many as FLIPPED_PAIRS allows
FLIPPED_PAIRS = 3e6
LEAST_ORDER = 0.1  # the share of what chance leaves that an order must explain, to be spoken of


class Directedness(NamedTuple):
    """The share of the pairs' net direction that one order ``explained``; the mean of that share
    with whole pairs turned at random, and its standard deviation."""

    explained: float
    by_chance: float
    chance_spread: float

    @property
    def has_order(self) -> bool:
        least = max(3 * self.chance_spread, LEAST_ORDER * (1 - self.by_chance), 1e-3)
        return self.explained - self.by_chance > least

    def in_words(self) -> str:
        if not self.explained and not self.by_chance:
            return "The graph has no net direction that an order of the vertices could explain."
        lead = "The graph flows one way" if self.has_order else "The graph has no clear order"
        return (
            f"{lead}: one order of the vertices explains {self.explained:.0%} of its net "
            f"direction, against {self.by_chance:.0%} by chance."
        )


@once
@repeatable
def scores_of(graph: Digraph) -> Scores:
    pairs, place = pairs_of(graph)
    found = fit_scores(pairs)
    return found._replace(values=found.values[place])


@once
@repeatable
def ranking_of(graph: Digraph) -> dict[str, np.ndarray]:
    """The columns of the table. An end of an interval is the rank that the end of the score's own
    interval would have among the others' scores, as uncertain as those are."""
    (pairs, place), scores = pairs_of(graph), scores_of(graph)
    errors = posterior_draws(pairs, scores._replace(values=scores.values[np.argsort(place)]))[place]
    values, n = scores.values, graph.n_vertices
    field = np.sort((values[:, None] + errors[:, : 1 + 10**6 // n]).ravel())
    reach = ndtri((1 + COVERAGE) / 2) * np.sqrt(np.mean(errors**2, axis=1))
    low, high = (n * (1 - field.searchsorted(values + x) / len(field)) for x in (reach, -reach))
    rank = np.sort(-values.round(9)).searchsorted(-values.round(9)) + 1
    return {
        "score": values,
        "rank": rank,
        "rank_low": np.clip(np.ceil(low), 1, rank).astype(np.int64),
        "rank_high": np.clip(np.ceil(high), rank, n).astype(np.int64),
    }


@once
@repeatable
def directedness_of(graph: Digraph) -> Directedness:
    """By least squares: a pair's net direction, from −1 to 1, against a difference of heights.
    Whole pairs are turned, since turning single edges finds order in most weighted graphs."""
    pairs = pairs_of(graph)[0]
    net, flips = 2 * pairs.share - 1, int(np.clip(FLIPPED_PAIRS / (len(pairs) + 1), *FLIPS))
    if (total := net @ net) < 1e-12:
        return Directedness(0.0, 0.0, 0.0)
    pulls = np.c_[pairs.pulls(net), pairs.random_pulls(net, flips, np.random.default_rng(0))]
    heights = _least_squares(pairs, pulls)
    own, *chance = np.minimum(np.einsum("ij,ij->j", pulls, heights) / total, 1).tolist()
    return Directedness(own, float(np.mean(chance)), float(np.std(chance, ddof=1)))


@once
@repeatable
def heights_of(graph: Digraph) -> np.ndarray:
    """Those heights, which are far quicker to find than the scores."""
    pairs, place = pairs_of(graph)
    return _least_squares(pairs, pairs.pulls(2 * pairs.share - 1)[:, None])[place, 0]


def _least_squares(pairs: Pairs, pulls: np.ndarray) -> np.ndarray:
    product, diagonal = pairs.laplacian(np.ones(len(pairs)))
    return solve(product, np.maximum(diagonal, 1), pulls, 1e-3)


def stored_order(graph: Digraph) -> dict[str, Any]:
    """What the workflow's later stages need."""
    return {
        "scores": scores_of(graph),
        "directedness": directedness_of(graph),
        "ranking": ranking_of(graph),
    }


def restore_order(graph: Digraph, stored: dict[str, Any]) -> None:
    derived(graph)[scores_of.__name__] = Scores(*stored["scores"])
    derived(graph)[directedness_of.__name__] = Directedness(*stored["directedness"])
    derived(graph)[ranking_of.__name__] = stored["ranking"]
