"""A nested partition with its counts, and the one number that judges it."""

import math
from copy import copy
from dataclasses import dataclass

import numpy as np

from spechdc.blocks.graph.block_graph import BlockGraph
from spechdc.blocks.graph.contraction import contract
from spechdc.blocks.graph.partitions import clusters_of, compact, majority, meet, of_clusters
from spechdc.blocks.objective.levels import base_measure, graph_above, surcharge, table_graph
from spechdc.blocks.objective.terms import Prior, Terms, new_terms

STEP_WORK = 6_000  # what a step costs, however small its graph
PLAIN = Prior()


@dataclass
class Run:
    """What the states of one search share: its random stream, and the ``work`` done so far. That is
    counted in block pairs looked up, not in seconds, so that a seed gives one tree anywhere."""

    rng: np.random.Generator
    work: float = 0.0
    alone: bool = True  # whether it has the threads to itself
    gaining: bool = True  # whether its last round of the optimiser still saved much

    def spend(self, work: float) -> None:
        self.work += work + STEP_WORK


class State:
    """The nodes of a ``graph`` in clusters, which ``labels`` number from 0. ``blocks`` is the graph
    of the clusters. They are in turn the nodes of the state ``above``, if there is one, and
    ``parents`` are their clusters there.

    Clusters change through ``relabel`` and ``join``, under a ``prior`` that is held until
    ``refit``. Nodes of different ``kinds`` never share a cluster or an ancestor, and ``fixed`` ones
    never move. ``copy`` and ``restore`` undo any change.
    """

    _terms: Terms | None
    _lengths: dict[str, float] | None

    def __init__(
        self,
        graph: BlockGraph,
        labels: np.ndarray,
        run: Run,
        kinds: np.ndarray | None = None,
        fixed: np.ndarray | None = None,
        prior: Prior = PLAIN,
    ) -> None:
        self.graph, self.run, self.kinds, self.fixed = graph, run, kinds, fixed
        self.above: State | None = None
        self.lead: np.ndarray | None = None  # each node's, from the last sweep
        self.prior = prior._replace(vertices=int(graph.sizes.sum()))
        self.relabel(labels if kinds is None else meet(kinds, labels))
        self.refit()

    @property
    def k(self) -> int:
        return len(self.parents)

    @property
    def length(self) -> float:
        """Nats to describe the tree and the graph given its degrees, less those with one
        cluster."""
        return float(sum(self.lengths.values())) if self.k > 1 else self.lengths["staying"]

    @property
    def lengths(self) -> dict[str, float]:
        """The parts of the length, by term."""
        if self._lengths is None:
            return self._measure(False)[1]
        return self._lengths

    @property
    def terms(self) -> Terms:
        if self._terms is None:
            return self._measure(False)[0]
        return self._terms

    def cluster_kinds(self) -> np.ndarray:
        kinds = np.zeros(self.k, np.int32)
        if self.kinds is not None:
            kinds[self.labels] = self.kinds
        return kinds

    def islands(self) -> np.ndarray:
        """The clusters with no edge to any other. Nothing relates them, so they form one family."""
        return self.blocks.edges.lengths() == 0

    def lineage(self) -> list[np.ndarray]:
        """Each cluster's ancestor at each level above, the coarsest first."""
        if self.above is None:
            return []
        return [compact(row[self.parents]) for row in self.above.lineage()] + [
            compact(self.parents)
        ]

    def copy(self) -> "State":
        """It shares what no move writes to."""
        other = copy(self)
        other.labels, other._terms = self.labels.copy(), None
        other.blocks = BlockGraph(*self.blocks[:2], *(sums.copy() for sums in self.blocks[2:]))
        other.above, other.lead = self.above and self.above.copy(), None
        return other

    def restore(self, earlier: "State") -> None:
        vars(self).update(vars(earlier.copy()))

    def keep_shorter(self, other: "State") -> None:
        if other.length < self.length:
            self.restore(other)

    def relabel(self, labels: np.ndarray, parents: np.ndarray | None = None) -> None:
        """Count anew for other labels. Empty clusters are dropped. Unless their ``parents`` are
        given, each takes the one that most of its members had."""
        clusters = clusters_of(labels, None if parents is None else len(parents))
        if self.above is None:
            parents = np.zeros(len(clusters.names), np.int32)
        elif parents is None:
            parents = majority(clusters.labels, self.parents[self.labels])
        else:
            parents = parents[clusters.names]
        self._set(clusters.labels, contract(self.graph, clusters), parents)
        self.run.spend(self.graph.n_entries / 8)

    def join(self, into: np.ndarray) -> None:
        """Merge each cluster ``into`` a sibling or itself, without a look at the nodes."""
        groups = clusters_of(into, self.k)
        blocks = contract(self.blocks, groups)
        self._set(groups.labels.take(self.labels), blocks, self.parents[groups.names])

    def refit(self) -> None:
        """Fit the levels above to the clusters as they now are, and then the prior."""
        if self.above is not None:
            self._recount_above(self.above)
        self.refit_prior()

    def refit_prior(self) -> None:
        self._measure(True)

    def set_lineage(self, lineage: list[np.ndarray]) -> None:
        """Put the clusters under given ancestors.

        Table counts and the urn are fitted by turns. They settle soonest from the whole counts.
        """
        if not lineage:
            self._drop_above()
            return self.refit_prior()
        graph = graph_above(self.blocks)
        above = State(graph, lineage[-1], self.run, self.cluster_kinds())
        first = of_clusters(above.labels, np.arange(self.k))
        if len(lineage) > 1:
            above.set_lineage([row[first] for row in lineage[:-1]])
        self.adopt(above)

    def adopt(self, above: "State") -> None:
        """Take the parents from a state whose nodes are the clusters, and fit all to them."""
        self._centre_on(above)
        self.refit_prior()
        self.refit()

    def _recount_above(self, above: "State") -> None:
        islands, kinds = self.islands(), self.cluster_kinds()
        parents = np.where(islands, above.k + kinds, self.parents)
        if (parents[~islands] == parents[islands.argmin()]).all():
            return self._drop_above()
        above.graph = table_graph(self.blocks, self.terms.dyads.urn.alpha)
        above.kinds, above.fixed, above.lead = 2 * kinds + islands, islands, None
        above.prior = above.prior._replace(vertices=self.k)
        above.relabel(parents, above.parents.take(np.arange(parents.max() + 1), mode="clip"))
        above.refit()
        self._centre_on(above)

    def _centre_on(self, above: "State") -> None:
        base, counted = base_measure(above.blocks.edges, above.terms.dyads)
        apart = int(self.islands().sum())  # which they are follows from this level, at no cost
        known = math.lgamma(self.k + 1) - math.lgamma(apart + 1) - math.lgamma(self.k - apart + 1)
        price = max(above.length + counted - known, 0)
        each = surcharge(price, self.k)
        self.prior = self.prior._replace(base=base, surcharge=each, remainder=price - each * self.k)
        self.above, self.parents = above, above.labels.copy()
        self._terms = self._lengths = None

    def _drop_above(self) -> None:
        self.prior = self.prior._replace(base=None, surcharge=0.0, remainder=0.0)
        self.above, self.parents = None, np.zeros(self.k, np.int32)
        self._terms = self._lengths = None

    def _set(self, labels: np.ndarray, blocks: BlockGraph, parents: np.ndarray) -> None:
        self.labels, self.blocks, self.parents = labels, blocks, parents
        self._terms = self._lengths = None

    def _measure(self, refit: bool) -> tuple[Terms, dict[str, float]]:
        found = new_terms(self.prior, self.blocks, self.labels, self.parents, refit)
        self.prior, self._terms, self._lengths = found
        self.run.spend(3 * self.blocks.n_entries)
        return found[1:]
