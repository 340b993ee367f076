"""The search for the shortest description, in rounds, while they pay and the budget lasts."""

import logging
from collections.abc import Callable
from dataclasses import replace

from spechdc.blocks.merges import descend, merge
from spechdc.blocks.moves import settle
from spechdc.blocks.nesting import improved, nest, refitted, vetted
from spechdc.blocks.splits import by_component, split
from spechdc.blocks.state import State, reweighed, shorter
from spechdc.blocks.work import Search

log = logging.getLogger(__name__)

WORTHWHILE = 1e-3  # the share of the length that a round must save
PATIENCE = 4  # idle rounds; one that finds nothing to split counts twice
DETOUR = 0.03  # the share of the length that a round may lose, and yet be gone on from
SLACK = 1.5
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
            return _pruned(state, search)
        trial = descend(refitted(settle(refitted(trial), search, 6, heat=1.0)), search)
        if trial.above is None or not 1 / GROWN < trial.k / nested_at < GROWN:
            trial, nested_at = refitted(trial), trial.k
            trial = shorter(trial, nest(trial, search))
        else:
            trial = improved(trial, search)
        return refitted(settle(replace(trial, lead=None), search, 3))

    state = _rounds(state, search, step)
    state = shorter(vetted(state), nest(state, search))
    return vetted(_rounds(state, search, lambda state, _: improved(state, search)))


def _pruned(state: State, search: Search) -> State:
    """Without the clusters that barely hold: misplaced vertices can keep each other in them."""
    fewer = state
    for _ in range(3):
        if not (merged := merge(fewer, search, 1, SLACK)):
            break
        fewer = refitted(settle(replace(merged, lead=None), search, 8, heat=1.0))
    return fewer if fewer.length < state.length else state


def reshuffle(state: State, search: Search) -> State:
    """A better flat state with as many clusters."""
    search = replace(search, fewest=state.k)

    def step(state: State, by_flow: bool) -> State:
        if (more := split(state, search, by_flow)) is state:
            return state
        fewer = descend(reweighed(settle(more, search, 4, heat=1.0)), search, forced=True)
        return settle(settle(replace(fewer, lead=None), search, 8, heat=1.0), search, 3)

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
        idle += trial is state
        best, by_flow, cost = shorter(best, trial), not by_flow, left - search.budget.left
        state = trial if saved > DETOUR * best.length else best
        log.debug("%d clusters save %.0f nats", trial.k, -trial.length)
    return best
