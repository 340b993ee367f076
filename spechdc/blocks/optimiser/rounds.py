"""The optimiser: rounds of splits, sweeps and merges (Peixoto 2020), while they pay.

A round that lengthens the description is undone. The optimiser knows the terms only through that
one number, and it treats the levels above as it does the vertices.
"""

import logging
from dataclasses import dataclass
from itertools import count

from spechdc.blocks.graph.edges import LARGE
from spechdc.blocks.graph.partitions import majority
from spechdc.blocks.moves.directions import Way, ways
from spechdc.blocks.moves.merge import agglomerate
from spechdc.blocks.moves.split import split
from spechdc.blocks.moves.sweep import sweep
from spechdc.blocks.optimiser.nesting import MOST_PARENTS, WIDEST, fewest_parents, nest
from spechdc.blocks.state import State

log = logging.getLogger(__name__)

WORTHWHILE = 1e-3  # the share of the length that a round must save, or it is idle
PATIENCE = 4, 1e7  # idle rounds, or their work
ROUND_WORK = 3  # for each entry of the graph: what a round takes at the least
GAINING = 0.01  # the share of the length that a step must save, for more to be worth having
GROWN = 1.4  # the factor in the number of clusters after which the levels above are sought anew


@dataclass(frozen=True)
class Limits:
    """The ``fewest`` and the ``most`` clusters, and whether the optimiser ``nests`` them. If it
    does not, they keep the ancestors that they have."""

    fewest: int = 1
    most: int | None = None
    nests: bool = True


FREE = Limits()


def optimise(state: State, budget: float, limits: Limits = FREE) -> bool:
    """Shorten the state's description. False if the ``budget`` of work ended the search."""
    run, end = state.run, state.run.work + budget
    meet_limits(state, limits)
    if limits.nests and state.above is None:
        nest(state)
    idle, gained_at, nested_at = 0, run.work, state.k
    cost = ROUND_WORK * float(state.graph.n_entries)
    for turn in count():
        if (
            done := idle >= PATIENCE[0] or run.work - gained_at > PATIENCE[1]
        ) or run.work + cost > end:
            break
        before, began = state.copy(), run.work
        _split_and_merge(state, turn, limits)
        if limits.nests and state.above and 1 / GROWN < state.k / nested_at < GROWN:
            improve_above(state, turn)
        elif limits.nests:
            nest(state)
        sweep(state, 3, fewest=limits.fewest)
        state.refit()
        state.keep_shorter(before)
        if not _gained(before, state) and state.k > limits.fewest:
            _merge_first(state, limits)
        nested_at = nested_at if 1 / GROWN < state.k / nested_at < GROWN else state.k
        idle, cost = idle + 1, run.work - began
        run.gaining = before.length - state.length > -GAINING * state.length
        if _gained(before, state):
            idle, gained_at = 0, run.work
        loudness = logging.INFO if state.graph.n_entries > LARGE else logging.DEBUG
        log.log(loudness, "round %d: %d clusters save %.0f nats", turn + 1, state.k, -state.length)
    lengths = [state.length]
    while (
        state.above
        and turn
        and limits.nests
        and (len(lengths) < 3 or lengths[-3] - lengths[-1] > state.k)
    ):
        improve_above(state, len(lengths) - 1)
        lengths.append(state.length)
    return done


def _gained(before: State, state: State) -> bool:
    return before.length - state.length > max(1, -WORTHWHILE * before.length)


def _merge_first(state: State, limits: Limits) -> None:
    """Clusters that were all cut alike can keep each other so, through the prior that is fitted to
    them. So where splits save nothing, some merges are forced."""
    before = state.copy()
    agglomerate(state, limits.fewest, max(state.k - max(state.k // 8, 1), limits.fewest))
    state.refit()
    state.keep_shorter(before)


def meet_limits(state: State, limits: Limits) -> None:
    """Split or merge, at any cost, until the number of clusters is allowed."""
    for turn in range(limits.fewest):
        if state.k >= limits.fewest:
            break
        split(state, _way(state, turn), keep=True)
        sweep(state, 4, fewest=state.k)
    if state.k > (limits.most or state.k):
        agglomerate(state, limits.fewest, limits.most)
        sweep(state, 10, fewest=limits.fewest)
    state.refit()


def improve_above(state: State, turn: int) -> None:
    """One round on each level above, where it shortens the whole description."""
    state.refit()
    if state.above is None:
        return nest(state)
    before, above = state.copy(), state.above
    limits = Limits(fewest_parents(state), max(min(int(WIDEST * state.k), MOST_PARENTS), above.k))
    _split_and_merge(above, turn, limits)
    improve_above(above, turn)
    state.adopt(above)
    state.keep_shorter(before)


def _split_and_merge(state: State, turn: int, limits: Limits) -> None:
    """Where the splits pay even before any merge, the clusters that they began with are tried as a
    level above. And while they pay well, more follow at once."""
    whole = state.labels.copy()
    for depth in count():
        k, length = state.k, state.length
        split(state, _way(state, turn, depth))
        state.refit()
        sweep(state, 4, 1.0, limits.fewest)
        state.refit()
        if limits.most or not limits.nests or state.k < GROWN * k:
            break
        if depth == 0 and k <= MOST_PARENTS:
            deeper, parents = state.copy(), majority(state.labels, whole)
            deeper.set_lineage([*state.lineage(), parents])
            if deeper.length < length:
                state.keep_shorter(deeper)
        if length - state.length < GAINING * abs(length):
            break
    agglomerate(state, limits.fewest, limits.most)


def _way(state: State, turn: int, depth: int = 0) -> Way:
    """A cut by balance seldom pays, so it would end a run of splits that do."""
    options = [way for way in ways(state) if not depth or way != "balance"]
    return options[(turn + depth) % len(options)]
