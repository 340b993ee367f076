"""A partition with its counts and its prior, and the one number that judges it."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import gammaln

from spechdc.blocks.edges import HalfEdges
from spechdc.blocks.model.block_graph import BlockGraph, compact, count
from spechdc.blocks.model.dyads import cluster_term, log_rising, null_term, total_term
from spechdc.blocks.model.prior import (
    BaseMeasure,
    Prior,
    fit_stay,
    pair_alphas,
    prior_for,
    root_measure,
)
from spechdc.graphs.compiled import FloatRows, Floats, Ints, kernel

WEIGHTS = (1e-4, 10.0)
FEWEST_ENDS = 5  # the least weight is worth no more, or a large graph would pay for it by the edge


@dataclass(frozen=True)
class Ancestors:
    """The levels above a partition: a state over its clusters, what that expects of them, and what
    it adds to the description."""

    state: "State"
    base: BaseMeasure
    price: float


@dataclass(frozen=True)
class State:
    """``labels`` number the clusters of the graph's nodes, and ``parents`` those of the clusters
    in ``above``. ``weight`` is how far the prior is trusted, beside the counts, and ``stay`` comes
    from ``fit_stay``. ``lead`` remembers by how much each node's cluster was its best."""

    graph: HalfEdges
    labels: np.ndarray
    counts: BlockGraph
    parents: np.ndarray
    stay: tuple[np.ndarray, float]
    above: Ancestors | None = None
    weight: float = 0.3
    lead: np.ndarray | None = None

    @property
    def k(self) -> int:
        return len(self.parents)

    @cached_property
    def prior(self) -> Prior:
        base = self.above.base if self.above else root_measure(self.counts)
        return prior_for(self.counts, self.parents, base, self.weight, self.stay[0])

    @cached_property
    def alpha(self) -> np.ndarray:
        """The prior's weight for each entry of ``counts.between``."""
        alpha = np.empty(self.counts.between.n_half_edges)
        pair_alphas(self.prior, self.counts.between, alpha)
        return alpha

    @cached_property
    def terms(self) -> np.ndarray:
        """Each cluster's ``cluster_term``, under the first channel of each kind."""
        terms = np.zeros_like(self.counts.inside)
        _cluster_terms(*self.counts[1:4], self.prior, self.graph.opposite, terms)
        return terms

    @cached_property
    def length(self) -> float:
        """Nats to describe the graph given its degrees, less those that one cluster takes."""
        if self.k == 1:
            return 0.0
        own = length_under(self.counts, self.prior, self.alpha)
        mutual = self.graph.opposite == np.arange(len(self.graph.opposite))
        ends, weight = self.counts.outside.sum(axis=0), self.prior.total
        spread = np.log1p(2 * np.pi * ends * weight / (ends + weight) / (1 + mutual))
        prior = self.stay[1] + math.log(len(self.labels)) + spread @ (1 + mutual) / 4
        return own + float(prior) + (self.above.price if self.above else 0.0)

    def lineage(self) -> list[np.ndarray]:
        """Each cluster's ancestor at each level, the coarsest first, and last itself."""
        higher = self.above.state.lineage() if self.above else []
        return [compact(row[self.parents]) for row in higher] + [np.arange(self.k, dtype=np.int32)]


def shorter(*states: State) -> State:
    return min(states, key=lambda state: state.length)


def flat(graph: HalfEdges, labels: np.ndarray) -> State:
    """A partition with no level above it."""
    labels = compact(labels)
    counts = count(graph, labels)
    parents = np.zeros(len(counts.sizes), np.int32)
    return with_fitted_prior(State(graph, labels, counts, parents, fit_stay(counts)))


def relabelled(state: State, labels: np.ndarray, parents: np.ndarray) -> State:
    """Other clusters under the same ancestors. Empty ones are dropped."""
    parents, labels = parents[np.bincount(labels, minlength=len(parents)) > 0], compact(labels)
    return replace(state, labels=labels, counts=count(state.graph, labels), parents=parents)


def with_fitted_prior(state: State) -> State:
    """With the ``weight`` and ``stay`` under which the counts are likeliest."""
    block_pairs, mutual = (
        state.counts.between,
        state.graph.opposite == np.arange(len(state.graph.opposite)),
    )
    total, ends = state.prior.total / (1 + mutual), state.counts.outside.sum(axis=0) / (1 + mutual)

    def likelihood(step: float) -> float:
        scaled = total * math.exp(step)
        urns = (gammaln(scaled + ends) - gammaln(scaled)) @ (1 + mutual) / 2
        return _cells_term(block_pairs, state.alpha, math.exp(step)) - urns

    least = min(WEIGHTS[0], FEWEST_ENDS / (state.counts.outside.sum() + 1))
    step, (low, high) = 0.0, np.log(np.array([least, WEIGHTS[1]]) / state.weight)
    left, middle, right = map(likelihood, (-0.7, 0.0, 0.7))
    while right > middle + 1e-9 and step < high:
        step += 0.7
        left, middle, right = middle, right, likelihood(step + 0.7)
    while left > middle + 1e-9 and step > low:
        step -= 0.7
        left, middle, right = likelihood(step - 0.7), left, middle
    if middle >= max(left, right) and 2 * middle - left - right > 1e-6:
        step += 0.35 * (right - left) / (2 * middle - left - right)
    factor = math.exp(min(max(step, low), high))
    result = replace(state, weight=state.weight * factor, stay=fit_stay(state.counts))
    vars(result)["alpha"] = state.alpha * factor
    return result


def length_under(counts: BlockGraph, prior: Prior, alpha: np.ndarray) -> float:
    """The partition, and the pairs given it, under a prior that is taken as given."""
    n, k = counts.sizes.sum(), len(counts.sizes)
    partition = (
        math.lgamma(prior.concentration + n)
        - math.lgamma(prior.concentration)
        - k * math.log(prior.concentration)
    )
    partition -= gammaln(counts.sizes).sum()
    terms = np.empty_like(counts.inside)
    margins = _cluster_terms(*counts[1:4], prior, counts.between.opposite, terms)
    return float(partition + margins - _cells_term(counts.between, alpha, 1.0))


@kernel
def _cluster_terms(
    inside: FloatRows,
    outside: FloatRows,
    loops: FloatRows,
    prior: Prior,
    opposite: Ints,
    terms: FloatRows,
) -> float:
    length = 0.0
    for c in range(len(opposite)):
        back, ends, between, all_loops = opposite[c], 0.0, 0.0, 0.0
        if c <= back:
            for r in range(len(inside)):
                ends += inside[r, c] + outside[r, c]
                between += outside[r, c]
                all_loops += loops[r, c]
                terms[r, c] = cluster_term(
                    inside[r, c], outside[r, c], outside[r, back], loops[r, c],
                    prior.margin[r, c], prior.margin[r, back], c == back, prior.stay, c,
                )  # fmt: skip
                length += terms[r, c]
            length += total_term(between, prior.total[c], c == back)
            length -= null_term(ends, all_loops, c == back)
    return length


@kernel
def _cells_term(block_pairs: HalfEdges, alpha: Floats, factor: float) -> float:
    term = 0.0
    for r in range(len(block_pairs.start) - 1):
        for end in range(block_pairs.start[r], block_pairs.start[r + 1]):
            if r < block_pairs.neighbour[end]:
                term += log_rising(factor * alpha[end], np.float64(block_pairs.weight[end]))
    return term
