"""A graph's ranking and its directedness. Each is computed once for a graph, when first asked
for."""

from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import connected_components
from scipy.special import ndtri

from spechdc.graphs.digraph import Digraph, loopless, once
from spechdc.ranking.pairs import pairs_of
from spechdc.ranking.scores import ROUGH, factor_of, height_errors
from spechdc.threads import repeatable

COVERAGE = 0.9
EXACT, TIED = 1e-11, 1e-7  # the heights' tolerance, and the gap below which two are equal
FLIPS = 7, 63  # as many as FLIPPED_PAIRS allows
FLIPPED_PAIRS = 3e6
LEAST_ORDER = 0.1  # the share of what chance leaves that an order must explain, to be spoken of
NEARLY_ALL = 0.95  # of the net direction


class Directedness(NamedTuple):
    """The share of the pairs' net direction that one order ``explained``; the mean of that share
    with whole pairs turned at random, and its standard deviation. That share of it ``agrees`` with
    the ranking. The graph may be ``acyclic``."""

    explained: float
    by_chance: float
    chance_spread: float
    agrees: float
    acyclic: bool

    @property
    def has_order(self) -> bool:
        """Chance explains a tree wholly too, yet it has an order."""
        least = max(3 * self.chance_spread, LEAST_ORDER * (1 - self.by_chance), 1e-3)
        plain = self.acyclic or self.agrees >= NEARLY_ALL
        return plain or self.explained - self.by_chance > least


@once
@repeatable
def heights_of(graph: Digraph) -> np.ndarray:
    """By least squares: a pair's net direction against a difference of heights."""
    pairs, place = pairs_of(graph)
    heights = pairs.heights(pairs.pulls(pairs.net)[:, None], EXACT)[:, 0]
    order = np.argsort(heights)
    first = np.diff(heights[order], prepend=-np.inf) > TIED
    heights[order] = heights[order][first][first.cumsum() - 1]
    return heights[place]


@once
@repeatable
def scores_of(graph: Digraph) -> np.ndarray:
    (pairs, place), heights = pairs_of(graph), heights_of(graph)
    return heights * factor_of(pairs, heights[np.argsort(place)]) if heights.any() else heights


@once
@repeatable
def ranks_of(graph: Digraph) -> dict[str, np.ndarray]:
    """An end of an interval is the rank that the end of the height's own interval would have."""
    (pairs, place), heights, scores = pairs_of(graph), heights_of(graph), scores_of(graph)
    errors = height_errors(pairs, *(x[np.argsort(place)] for x in (heights, scores)))
    reach = ndtri((1 + COVERAGE) / 2) * np.sqrt(np.mean(errors**2, axis=1))[place]
    field = np.sort(-heights)
    return {
        "score": scores,
        "rank": field.searchsorted(-heights) + 1,
        "rank_low": field.searchsorted(-heights - reach) + 1,
        "rank_high": field.searchsorted(-heights + reach, "right"),
    }


@once
@repeatable
def directedness_of(graph: Digraph) -> Directedness:
    """Whole pairs are turned, since turning single edges finds order in most weighted graphs."""
    pairs, place = pairs_of(graph)
    net, flips = pairs.net, int(np.clip(FLIPPED_PAIRS / (len(pairs) + pairs.n), *FLIPS))
    if (total := net @ net) < 1e-12:
        return Directedness(0.0, 0.0, 0.0, 0.0, False)
    gaps = pairs.gaps(heights_of(graph)[np.argsort(place)])
    pulls = pairs.random_pulls(net, flips, np.random.default_rng(0))
    chance = np.minimum(np.einsum("ij,ij->j", pulls, pairs.heights(pulls, ROUGH)) / total, 1)
    agrees = np.sum(net**2, where=gaps * net > 0) / total
    acyclic = connected_components(loopless(graph), connection="strong")[0] == graph.n_vertices
    figures = (min(gaps @ net / total, 1), chance.mean(), chance.std(ddof=1), agrees)
    return Directedness._make([*map(float, figures), bool(acyclic)])
