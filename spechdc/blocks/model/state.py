"""A partition with its block graph and its priors, and the one number that judges it."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from spechdc.blocks.model.block_graph import BlockGraph, contract
from spechdc.blocks.model.covariates import DISPERSION, Covariates
from spechdc.blocks.model.dyads import Dyads
from spechdc.blocks.model.hyperparameters import concentration_factor, fit_assortativity
from spechdc.blocks.model.partition import Partition
from spechdc.blocks.model.prior import BaseMeasure, pair_alphas, urn_for
from spechdc.blocks.model.saturation import Saturation
from spechdc.blocks.model.terms import Terms
from spechdc.blocks.partitions import compact, majority, of_clusters


class Hyperparameters(NamedTuple):
    """Each is explained where its term is."""

    assortativity: tuple[np.ndarray, float] = np.empty((0, 3)), 0.0
    concentration: float = 0.3
    dispersion: np.ndarray = DISPERSION
    pseudo_count: float = 0.0


class Ancestors(NamedTuple):
    """The levels above a partition: a state over its clusters, what that expects of them, and what
    it adds to the description: a ``price``, and an ``upkeep`` for each cluster. ``below`` is the
    block graph that it was made for."""

    state: "State"
    base: BaseMeasure
    price: float
    upkeep: float
    below: BlockGraph


@dataclass(frozen=True, slots=True)
class State:
    """``labels`` number the clusters of the graph's nodes, ``blocks`` is the graph of these, and
    ``parents`` number their clusters in ``above``. ``lead`` remembers by how many nats each node's
    cluster was its best, so that a sweep can pass over the clear ones."""

    graph: BlockGraph
    labels: np.ndarray
    blocks: BlockGraph
    parents: np.ndarray
    prior: Hyperparameters
    above: Ancestors | None = None
    lead: np.ndarray | None = None
    _cache: dict = field(default_factory=dict, init=False)  # cached_property locks out threads

    @property
    def k(self) -> int:
        return len(self.parents)

    @property
    def terms(self) -> Terms:
        if "terms" not in self._cache:
            base = self.above.base if self.above else None
            urn = urn_for(self.blocks, self.parents, base, self.prior.concentration)
            self._set_terms(Dyads(self.blocks, urn, self.prior.assortativity))
        return self._cache["terms"]

    @property
    def length(self) -> float:
        """Nats to describe the graph given its degrees, less those that one cluster takes."""
        return self.remembered(_length)

    def remembered(self, measure: Callable[["State"], float]) -> float:
        if measure not in self._cache:
            self._cache[measure] = measure(self)
        return self._cache[measure]

    def with_lead(self, lead: np.ndarray | None) -> "State":
        state = State(
            self.graph, self.labels, self.blocks, self.parents, self.prior, self.above, lead
        )
        state._cache.update(self._cache)
        return state

    def lineage(self) -> list[np.ndarray]:
        """Each cluster's ancestor at each level, the coarsest first, and last itself."""
        higher = self.above.state.lineage() if self.above else []
        return [compact(row[self.parents]) for row in higher] + [np.arange(self.k, dtype=np.int32)]

    def _set_terms(self, dyads: Dyads) -> None:
        blocks, prior = self.blocks, self.prior
        partition = Partition(blocks, prior.pseudo_count, self.above.upkeep if self.above else 0.0)
        covariates = Covariates(blocks, prior.dispersion)
        self._cache["terms"] = Terms(partition, dyads, Saturation(blocks), covariates)


def _length(state: State) -> float:
    above = state.above.price if state.above else 0.0
    return state.terms.length() + above if state.k > 1 else 0.0


def shorter(*states: State) -> State:
    return min(states, key=lambda state: state.length)


def flat(graph: BlockGraph, labels: np.ndarray, pseudo_count: float = 0.0) -> State:
    """A partition with no level above it."""
    labels = compact(labels)
    blocks = contract(graph, labels)
    prior = Hyperparameters(pseudo_count=pseudo_count)
    return with_fitted_prior(
        State(graph, labels, blocks, np.zeros(blocks.n_nodes, np.int32), prior)
    )


def relabelled(state: State, labels: np.ndarray, parents: np.ndarray) -> State:
    """Other clusters under the same ancestors. Empty ones are dropped."""
    parents, labels = parents[np.bincount(labels, minlength=len(parents)) > 0], compact(labels)
    blocks = contract(state.graph, labels)
    return State(state.graph, labels, blocks, parents, state.prior, state.above, state.lead)


def regrouped(state: State, labels: np.ndarray) -> State:
    """Any other clusters, each under the parent that most of its members had."""
    labels = compact(labels)
    return relabelled(state, labels, majority(labels, state.parents[state.labels]))


def joined(state: State, groups: np.ndarray) -> State:
    """With each group of sibling clusters as one, without a look at the nodes."""
    parents, blocks = of_clusters(groups, state.parents), contract(state.blocks, groups)
    labels = groups.take(state.labels)
    return State(state.graph, labels, blocks, parents, state.prior, state.above, state.lead)


def with_fitted_prior(state: State) -> State:
    """With the hyperparameters under which the block graph is likeliest."""
    blocks, prior = state.blocks, state.prior
    if "terms" in state._cache:
        urn, alpha = state.terms.dyads.urn, state.terms.dyads.alpha
    else:
        base, alpha = state.above.base if state.above else None, np.empty(blocks.edges.n_half_edges)
        urn = urn_for(blocks, state.parents, base, prior.concentration)
        pair_alphas(urn, blocks.edges, alpha)
    factor = concentration_factor(blocks, urn, alpha, prior.concentration)
    fitted = prior.concentration * factor, Covariates(blocks, prior.dispersion).fitted()
    prior = Hyperparameters(fit_assortativity(blocks), *fitted, prior.pseudo_count)
    state = State(state.graph, state.labels, blocks, state.parents, prior, state.above, state.lead)
    state._set_terms(Dyads(blocks, urn.scaled(factor), prior.assortativity, alpha * factor))
    return state
