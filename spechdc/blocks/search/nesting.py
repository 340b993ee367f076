"""The search for the levels above a partition: the same steps, on its graph of clusters."""

from dataclasses import replace

import numpy as np

from spechdc.blocks.edge_values import NO_VALUES
from spechdc.blocks.edges import HalfEdges
from spechdc.blocks.model.ancestors import (
    attached,
    flattened,
    islands,
    refitted,
    skipped,
    under,
    values_above,
    with_islands,
)
from spechdc.blocks.model.block_graph import of_vertices
from spechdc.blocks.model.selection import selection_length
from spechdc.blocks.model.state import State, flat, shorter, with_fitted_prior
from spechdc.blocks.partitions import compact, meet
from spechdc.blocks.search import modularity
from spechdc.blocks.search.context import CALL, Search
from spechdc.blocks.search.directions import ways
from spechdc.blocks.search.merges import agglomerate
from spechdc.blocks.search.moves import sweep_moves
from spechdc.blocks.search.splits import halve

MARGIN = 4.0  # nats that a level must save, since its price is an estimate
WIDEST = 0.5  # a level's clusters, as a share of those below it
DRAFTED = 4  # times √k: the most parents in a draft, which later rounds may split
SEEDS = 3  # for each parent


def nest(state: State, search: Search, with_values: bool = False, draft: bool = False) -> State:
    """The partition under the ancestors that describe it most briefly, which may be none.

    The values on the edges count only if asked for. They do not change what the ancestors expect
    of the partition's dyads, so the search for the partition does without them. A ``draft`` is not
    improved, which is enough while the partition still changes.
    """
    alone, edges = flattened(state), state.blocks.edges
    free = over(state, search)
    if state.k < 2 * free.fewest:
        return alone
    values = values_above(alone) if with_values else NO_VALUES
    damped = edges._replace(multiplicity=np.sqrt(edges.multiplicity).round().astype(np.int32))
    found, misses, widest = None, 0, WIDEST * state.k
    if draft and state.k > 20:
        widest = min(widest / 2, DRAFTED * state.k**0.5)
    start = meet(_kinds(state, search), _seeds(damped, widest, search))
    upper = flat(of_vertices(damped, values), with_islands(alone, start))
    while upper.k > free.fewest and misses < 2 - draft:
        count = int(upper.k * (0.7 if upper.k < 20 else 0.5))
        to_count = replace(free, fewest=max(free.fewest, min(count, int(widest))))
        upper = sweep_moves(agglomerate(upper, to_count, forced=True), to_count, 4, 1.0)
        trial = under(alone, upper.labels, values)
        search.spend(18 * edges.n_half_edges + 6 * CALL)
        misses = misses + 1 if found and trial.length > found.length else 0
        found = shorter(trial, found or trial)
    if found is None or found.length > alone.length + state.k + 10:  # beyond a better draft's reach
        return alone
    if draft and found.above and found.length < alone.length:
        higher = nest(found.above.state, over(found, search), draft=True)
        return shorter(found, refitted(attached(found, higher))) if higher.above else found
    return selected(improved(found, search, anew=True), search)


def _seeds(edges: HalfEdges, parents: float, search: Search) -> np.ndarray:
    """Small groups to merge from, where they spare many rounds of merges; else each node alone."""
    most, alone = int(SEEDS * parents), np.arange(edges.n_nodes)
    found = modularity.flows(edges, most, search.rng) if edges.n_nodes > 2 * most else iter([])
    return next((labels for labels in found if labels.max() >= parents), alone)


def drafted(state: State, search: Search) -> State:
    """Under new ancestors in draft, if that is shorter."""
    return shorter(state, nest(state, search, draft=True))


def selected(state: State, search: Search) -> State:
    """Without the levels above that hardly group anything, or that do not earn their place."""
    if state.above is None:
        return state
    free = over(state, search)
    if (upper := selected(state.above.state, free)) is not state.above.state:
        state = attached(state, upper)
    if not free.fewest <= upper.k < 1.2 * WIDEST * state.k + islands(state).any():
        return selected(skipped(state), search)
    alone = flattened(state)
    return state if selection_length(state) < selection_length(alone) - MARGIN else alone


def improved(state: State, search: Search, anew: bool = False) -> State:
    """After a round of search on each level above, from where it stands or ``anew`` further up."""
    state = refitted(state)
    for turn in range(2):
        if state.above is None:
            return state
        upper, free = state.above.state, over(state, search)
        if (room := int(WIDEST * state.k) - upper.k) > 0:
            upper = halve(upper, free, ways(upper)[turn], room)
        upper = with_fitted_prior(sweep_moves(upper.with_lead(None), free, 5, 1.0))
        upper = agglomerate(upper, free)
        if turn:
            upper, valued = shorter(upper, state.above.state), len(upper.graph.values.family) > 0
            upper = nest(upper, free, valued) if anew else improved(upper, free)
        state = shorter(state, refitted(attached(state, upper)))
        search.spend(9 * state.blocks.edges.n_half_edges + 4 * CALL)
    return state


def over(state: State, search: Search) -> Search:
    """The search on a state's graph of clusters. A level must say more than its constraints do."""
    kinds, modes = _kinds(state, search), search.modes_of(state)
    fewest = int(kinds.max()) + 2
    return Search(search.rng, search.budget, fewest, kinds, islands(state), None, modes)


def _kinds(state: State, search: Search) -> np.ndarray:
    """Clusters of two kinds share no parent: senders, receivers and islands."""
    return compact(np.where(islands(state), 2, search.modes_of(state)))
