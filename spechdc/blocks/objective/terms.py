"""The description length as a sum of terms. This is the only place that lists them.

A term is a module with a tuple of its statistics and its prior, and a function that builds the
tuple and gives its length: the nats beyond those that one cluster takes. With the prior held,

- ``move_cost`` is the length with a node in a cluster, less that with it in none;
- ``shift`` books such a move in the statistics;
- ``merge_change`` is what joining two sibling clusters adds.

The node, or the first of the two clusters, has been tallied.
"""

from typing import NamedTuple

import numpy as np

from spechdc.blocks.graph.block_graph import BlockGraph, Tally
from spechdc.blocks.graph.edges import HalfEdges
from spechdc.blocks.objective import (
    balance,
    dyads,
    features,
    partition,
    saturation,
    staying,
    urn,
    values,
)
from spechdc.blocks.objective.hyperparameters import fit_assortativity, fit_concentration
from spechdc.graphs.coarsening import membership
from spechdc.graphs.compiled import FloatRows, inlined, kernel


class Prior(NamedTuple):
    """What is held while clusters change. Each number is explained where its term is.

    The first four are given. The levels above set the next three: their ``base`` measure, and
    their own length as a ``surcharge`` for each cluster and a ``remainder``. The rest are fitted.
    """

    vertices: int = 0
    pseudo_count: float = 0.0
    points: np.ndarray | None = None
    home: np.ndarray | None = None
    base: urn.BaseMeasure | None = None
    surcharge: float = 0.0
    remainder: float = 0.0
    concentration: float = 0.3
    assortativity: tuple[np.ndarray, float] = np.empty((0, 3)), 0.0
    dispersion: np.ndarray = values.FIRST_DISPERSION
    discriminants: features.Discriminants | None = None


class Terms(NamedTuple):
    partition: partition.Partition
    dyads: dyads.Dyads
    values: values.Values
    saturation: FloatRows
    balance: FloatRows
    features: features.Features
    staying: staying.Staying


def new_terms(
    prior: Prior, blocks: BlockGraph, labels: np.ndarray, parents: np.ndarray, refit: bool
) -> tuple[Prior, Terms, dict[str, float]]:
    """The prior, the terms, and the parts of the length by name. To ``refit`` is to take the
    numbers under which the block graph is likeliest."""
    k, width = blocks.inside.shape
    beta, paid = prior.assortativity
    dispersion = prior.dispersion
    discriminants, base = prior.discriminants, prior.base or urn.no_base(width)
    if refit:
        beta, dispersion = np.empty((width, 3)), values.fit_dispersion(blocks.values, dispersion)
        if prior.points is not None:
            discriminants = features.Discriminants(prior.points, membership(labels))
    named = features.new_features(discriminants, labels, k)
    apart = staying.new_staying(prior.home, labels, k)
    terms = Terms(
        partition.new_partition(blocks.sizes, prior.vertices, prior.pseudo_count, prior.surcharge),
        dyads.new_dyads(blocks, urn.new_urn(blocks, parents, base), beta),
        values.new_values(blocks.values, dispersion),
        blocks.moments,
        blocks.balance,
        named[0],
        apart[0],
    )
    fitted = prior.concentration, paid, refit, np.empty(base.inside.shape)
    concentration, paid, *nats = _measure(
        terms.partition, terms.dyads, blocks.moments, blocks.edges, base, *fitted
    )
    lengths = dict(zip(("partition", "dyads", "saturation"), nats, strict=True))
    lengths.update(
        values=values.length(terms.values, blocks.values),
        balance=balance.length(blocks.balance),
        features=named[1],
        staying=apart[1],
        above=prior.remainder,
    )
    if refit:
        prior = Prior._make([*prior[:-4], concentration, (beta, paid), dispersion, discriminants])
    return prior, terms, lengths


@kernel
def _measure(
    names: partition.Partition,
    term: dyads.Dyads,
    moments: FloatRows,
    edges: HalfEdges,
    base: urn.BaseMeasure,
    concentration: float,
    paid: float,
    refit: bool,
    sums: FloatRows,
) -> tuple[float, float, float, float, float]:
    for r in range(len(term.outside)):
        for c in range(len(term.between)):
            term.between[c] += term.outside[r, c]
    urn.centre(term.urn, edges, term.outside, base, concentration, sums)
    if refit:
        concentration = fit_concentration(term.urn, edges, term.between, concentration)
        paid = fit_assortativity(edges, term.inside, term.outside, term.assortativity)
    nats = partition.length(names), dyads.length(term, edges) + paid, saturation.length(moments)
    return concentration, paid, nats[0], nats[1], nats[2]


def with_pairs(terms: Terms, blocks: BlockGraph, graph: BlockGraph) -> Terms:
    """With the tables of block pairs that moving the nodes of ``graph`` takes."""
    return terms._replace(
        dyads=dyads.with_pairs(terms.dyads, blocks, graph),
        values=values.with_pairs(terms.values, blocks, graph),
    )


@inlined
def has_room(terms: Terms, tally: Tally) -> bool:
    """Whether the tables can take the block pairs that a move of the node may open."""
    return terms.dyads.pairs.room[0] >= 2 * tally.n[0] and terms.values.pairs.room[0] >= tally.n[1]


@inlined
def move_cost(terms: Terms, graph: BlockGraph, tally: Tally, node: int, own: int, s: int) -> float:
    alone = s == own and terms.partition.sizes[s] == graph.sizes[node]
    return (
        partition.move_cost(terms.partition, graph.sizes[node], own, s)
        + dyads.move_cost(terms.dyads, graph, tally, node, own, s)
        + values.move_cost(terms.values, tally, own, s)
        + saturation.move_cost(terms.saturation, graph.moments, node, own, s)
        + balance.move_cost(terms.balance, graph.balance, node, own, s, alone)
        + features.move_cost(terms.features, node, own, s)
        + staying.move_cost(terms.staying, node, own, s)
    )


@inlined
def _shift_sums(sums: FloatRows, of_nodes: FloatRows, node: int, s: int, sign: float) -> None:
    for j in range(sums.shape[1]):
        sums[s, j] += sign * of_nodes[node, j]


@inlined
def shift(terms: Terms, graph: BlockGraph, tally: Tally, node: int, s: int, sign: float) -> None:
    """Let the node join (1) or leave (-1) cluster s."""
    partition.shift(terms.partition, graph.sizes[node], s, sign)
    dyads.shift(terms.dyads, graph, tally, node, s, sign)
    values.shift(terms.values, tally, s, sign)
    _shift_sums(terms.saturation, graph.moments, node, s, sign)
    _shift_sums(terms.balance, graph.balance, node, s, sign)
    features.shift(terms.features, node, s, sign)


@inlined
def merge_change(terms: Terms, blocks: BlockGraph, tally: Tally, r: int, s: int) -> float:
    return (
        partition.merge_change(terms.partition, r, s)
        + dyads.merge_change(terms.dyads, blocks.edges, tally, r, s)
        + (values.merge_change(terms.values, blocks.values, tally, r, s) if tally.n[1] else 0.0)
        + saturation.merge_change(terms.saturation, r, s)
        + balance.merge_change(terms.balance, r, s)
        + staying.merge_change(terms.staying, r, s)
    )
