"""The search for the shortest description, in rounds, while they pay and the budget lasts."""

import logging
from dataclasses import replace

from spechdc.blocks.merges import descend
from spechdc.blocks.moves import settle
from spechdc.blocks.nesting import improved, nest, refitted
from spechdc.blocks.splits import split
from spechdc.blocks.state import State
from spechdc.blocks.work import Search

log = logging.getLogger(__name__)

WORTHWHILE = 1e-3  # the share of the length that a round must save
GROWN = 1.4  # the factor in the number of clusters after which the levels above are built anew


def grow(state: State, search: Search) -> State:
    """From a flat state to a nested one, with as many clusters as pay."""
    state = nest(state, search)
    nested_at, idle, cost, by_flow = state.k, 0, 0.0, False
    while idle < 2 and search.budget.left > cost:
        left, trial = search.budget.left, split(state, search, by_flow)
        if trial is not state:
            trial = descend(refitted(settle(refitted(trial), search, 4)), search)
            anew = trial.above is None or not 1 / GROWN < trial.k / nested_at < GROWN
            trial = refitted(trial) if anew else improved(trial, search)
            if anew:
                trial, nested_at = shorter(trial, nest(trial, search)), trial.k
            trial = refitted(settle(replace(trial, lead=None), search, 3))
        saved = state.length - trial.length
        idle = 0 if saved > max(1, -WORTHWHILE * state.length) else idle + 1
        state, by_flow, cost = shorter(state, trial), not by_flow, left - search.budget.left
        log.debug("round: %s clusters, %.0f nats", state.k, trial.length)
    return state


def shorter(*states: State) -> State:
    return min(states, key=lambda state: state.length)
