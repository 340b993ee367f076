"""The levels above a partition, each a block model of the graph of clusters below it.

A Pólya urn explains a block pair's later dyads by its earlier ones, so only some of them, the
*table counts*, come from the level above. That level describes the graph of table counts, with the
block pairs' effects as its weights. Its price is its own description, less what the urn had already
charged for the table counts.
"""

from dataclasses import replace

import numpy as np
from scipy.special import betaln, xlogy

from spechdc.blocks.edge_values import (
    NO_VALUES,
    TYPES,
    WEIGHTS,
    EdgeValues,
    between_nodes,
    edge_values,
)
from spechdc.blocks.kernels.special import table_count
from spechdc.blocks.model.block_graph import BlockGraph, contract, of_vertices
from spechdc.blocks.model.prior import measure_from
from spechdc.blocks.model.state import Ancestors, State, flat, with_fitted_prior
from spechdc.blocks.model.types import types_above
from spechdc.blocks.model.weights import weights_above
from spechdc.blocks.partitions import compact
from spechdc.graphs.compiled import Floats, Ints, kernel

# Of a cluster's share in the price of the levels above: about what a merge wins back once they are
# refitted. The rest pays for table counts that the merged cluster keeps.
REFUNDED = 0.5
MOST_UPKEEP = 100.0  # nats, so that the weight of a new cluster does not underflow


def islands(state: State) -> np.ndarray:
    """The clusters with no edge to any other. Nothing relates them, so they form one family."""
    return state.blocks.edges.lengths() == 0


def with_islands(state: State, parents: np.ndarray) -> np.ndarray:
    return np.where(islands(state), parents.max() + 1, parents).astype(np.int32)


def flattened(state: State) -> State:
    if state.above is None:
        return state
    return with_fitted_prior(replace(state, parents=np.zeros(state.k, np.int32), above=None))


def under(state: State, parents: np.ndarray, values: EdgeValues = NO_VALUES) -> State:
    """The partition under one level of given parents, which may describe its ``values_above``."""
    state = attached(state, flat(of_vertices(state.blocks.edges, values), parents))
    return refitted(refitted(state))


def refitted(state: State) -> State:
    """With the table counts taken again, and all levels above fitted to them."""
    if state.above is None:
        return with_fitted_prior(state)
    parents, upper = with_islands(state, state.parents), state.above.state
    labels, kept = compact(parents), np.unique(parents)
    if labels.max() <= islands(state).any():
        return flattened(state)
    if labels.max() == state.k - 1:
        return skipped(state)
    edges = state.blocks.edges
    tables = np.empty(edges.n_half_edges, np.int32)
    _table_counts(state.terms.dyads.alpha, edges.multiplicity, tables)
    values = upper.graph.values
    if len(values.family) and state.above.below is not state.blocks:
        values = values_above(state)
    graph = of_vertices(edges._replace(multiplicity=tables), values)
    higher = upper.parents.take(kept, mode="clip")
    upper = State(graph, labels, contract(graph, labels), higher, upper.prior, upper.above)
    return attached(state, refitted(upper))


def skipped(state: State) -> State:
    """Without the level directly above."""
    upper = state.above.state if state.above else None
    if upper is None or upper.above is None:
        return flattened(state)
    return refitted(replace(state, parents=upper.parents[state.parents], above=upper.above))


def values_above(state: State) -> EdgeValues:
    values, found = state.blocks.values, []
    for family, above in (WEIGHTS, weights_above), (TYPES, types_above):
        if family in values.family and len((listed := between_nodes(values, family)).source):
            found.append(above(listed, state.k, state.prior.dispersion[family, 0]))
    return edge_values(state.k, [listed for listed in found if listed])


def attached(state: State, upper: State) -> State:
    blocks, dyads = upper.blocks, upper.terms.dyads
    degree, outside = blocks.inside + blocks.outside, blocks.outside.sum() + 1
    counts, total = blocks.edges.multiplicity, degree.sum(axis=0)
    expected = (counts + dyads.alpha) * (outside / (outside + dyads.urn.total.sum()))
    fit = counts @ np.log(expected) + xlogy(blocks.inside, blocks.inside).sum()
    fit += xlogy(total, total).sum() - 2 * xlogy(degree, degree).sum()
    fit -= _loopless(blocks, blocks.inside, degree, blocks.loops)
    fit += _loopless(blocks, total, total, blocks.loops.sum(axis=0))
    apart = int(islands(state).sum())  # which they are follows from the level below
    known = betaln(apart + 1, state.k - apart + 1) + np.log(state.k + 1)
    price = max(upper.length + fit / 2 + known, _values_length(upper))
    upkeep = min(max(REFUNDED * price / state.k, 0.0), MOST_UPKEEP)
    base = measure_from(blocks, dyads.urn, dyads.alpha)
    above = Ancestors(upper, base, price - upkeep * state.k, upkeep, state.blocks)
    return with_fitted_prior(replace(state, parents=upper.labels, above=above))


def _values_length(state: State) -> float:
    """No level's price is below this: only the values can save more than was charged."""
    if not len(state.blocks.values.family):
        return 0.0
    return state.terms.covariates.length() + (
        _values_length(state.above.state) if state.above else 0
    )


def _loopless(
    blocks: BlockGraph, inside: np.ndarray, degree: np.ndarray, loops: np.ndarray
) -> float:
    possible = degree * (degree[..., blocks.edges.opposite] - blocks.edges.mutual)
    return float(np.vdot(inside, np.log(np.maximum(1 - loops / np.maximum(possible, 1), 1e-12))))


@kernel
def _table_counts(alpha: Floats, counts: Ints, tables: Ints) -> None:
    for e in range(len(counts)):
        tables[e] = int(table_count(alpha[e], 1.0 * counts[e])[0] + 0.5001)
