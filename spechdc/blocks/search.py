"""The search for the shortest description, in rounds, while they pay and the budget lasts."""

import logging
from collections.abc import Callable
from dataclasses import replace

from spechdc.blocks.merges import descend
from spechdc.blocks.moves import settle
from spechdc.blocks.nesting import improved, nest, refitted
from spechdc.blocks.splits import by_component, halve, split
from spechdc.blocks.state import State, reweighed, shorter
from spechdc.blocks.work import Search

log = logging.getLogger(__name__)

WORTHWHILE = 1e-3  # the share of the length that a round must save
PATIENCE = 4
SW, HEAT = 6, 1.0
DETOUR = 0.03
GROWN = 1.4  # the factor in the number of clusters after which the levels above are built anew


def grow(state: State, search: Search) -> State:
    """From a flat state to a nested one, with as many clusters as pay."""
    if search.pinned is None and (parted := by_component(state)) is not state:
        state = parted
    state = nest(state, search)
    nested_at = state.k

    def step(state: State, by_flow: bool) -> State:
        nonlocal nested_at
        trial = split(state, search, by_flow)
        if trial is state:
            return state
        trial = descend(refitted(settle(refitted(trial), search, SW, HEAT)), search)
        if trial.above is None or not 1 / GROWN < trial.k / nested_at < GROWN:
            trial, nested_at = refitted(trial), trial.k
            trial = shorter(trial, nest(trial, search))
        else:
            trial = improved(trial, search)
        return refitted(settle(replace(trial, lead=None), search, 3))

    state = _rounds(state, search, step)
    return _rounds(shorter(state, nest(state, search)), search, lambda s, _: improved(s, search))


def reshuffle(state: State, search: Search) -> State:
    """A better flat state with as many clusters."""
    search = replace(search, fewest=state.k)

    def step(state: State, by_flow: bool) -> State:
        halved = halve(state, search, by_flow)[0]
        return settle(descend(reweighed(settle(halved, search, 3)), search, forced=True), search, 5)

    return _rounds(state, search, step)


def widen(state: State, search: Search, k: int) -> State:
    """A flat state with k clusters or more, if that many pay."""

    def step(state: State, by_flow: bool) -> State:
        trial = state if state.k >= k else split(state, search, by_flow)
        return state if trial is state else descend(settle(trial, search, 4), search)

    return _rounds(state, search, step)


def _rounds(best: State, search: Search, step: Callable[[State, bool], State]) -> State:
    """Until some rounds in a row save nothing: the cheaper they are, the more of them.

    A round may start from a slightly longer description than the best, to get out of its valley.
    """
    state, idle, cost, by_flow = best, 0, 0.0, False
    while search.budget.left > cost * (1 if idle < 2 else 2 * idle) and idle < PATIENCE:
        left, trial = search.budget.left, step(state, by_flow)
        saved = best.length - trial.length
        idle = 0 if saved > max(1, -WORTHWHILE * best.length) else idle + 1
        idle += (PATIENCE + 1) // 2 - 1 if trial is state else 0
        best, by_flow, cost = shorter(best, trial), not by_flow, left - search.budget.left
        state = trial if saved > DETOUR * best.length else best
        log.debug("%d clusters save %.0f nats, left %.1f", trial.k, -trial.length, search.budget.left/1e6)
    return best
