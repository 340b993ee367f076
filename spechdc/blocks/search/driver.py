"""The merge-split search (Peixoto 2020), with a free, a least or a fixed number of clusters.

It goes in rounds, while they pay and the budget lasts, and returns the shortest state that it has
seen. It knows the terms only through their sum.
"""

import logging
from collections.abc import Callable
from dataclasses import replace
from itertools import count, cycle

import numpy as np

from spechdc.blocks.model.ancestors import refitted, under
from spechdc.blocks.model.selection import selection_length
from spechdc.blocks.model.state import State, shorter, with_fitted_prior
from spechdc.blocks.partitions import majority
from spechdc.blocks.search.context import LEAST_WORK, ROUND_WORK, Budget, Search
from spechdc.blocks.search.directions import Way, ways
from spechdc.blocks.search.merges import agglomerate, best_merges, merge
from spechdc.blocks.search.moves import CLEAR_LEAD, sweep_moves
from spechdc.blocks.search.nesting import drafted, improved, nest, selected
from spechdc.blocks.search.splits import halve, split

log = logging.getLogger(__name__)

WORTHWHILE = 1e-3  # the share of the length that a round must save
GAINING = 0.01  # the share of the length that splits must save, for more to follow at once
PATIENCE = 15  # idle rounds; one that ends where it began counts five times
DETOUR = 0.03  # the share of the length that a round may lose, and yet be gone on from
SLACK = 1.5
CHEAP = 0.2  # the share of a cluster's mean saving that a merge loses
GROWN = 1.4  # the factor in the number of clusters after which the levels above are built anew


def merge_split(start: State, search: Search, cost: float = 0.0) -> State:
    """To a nested state, with as many clusters as pay. ``cost`` is the work that the first round
    is expected to take."""
    if search.skips(start):
        return unpolished(start, search)
    state = start if start.above else drafted(start, search)
    nested_at = state.k

    def step(state: State, way: Way) -> State:
        nonlocal nested_at
        if (trial := _finer(state, search, way)) is state:
            return _pruned(state, search)
        if deep := _has_grown(trial, state):
            trial = _deepened(trial, state, search, way)
        trial = agglomerate(trial, search)
        if trial.above is None or not (deep or 1 / GROWN < trial.k / nested_at < GROWN):
            trial, nested_at = drafted(refitted(trial), search), trial.k
        else:
            trial, nested_at = improved(trial, search, deep), trial.k if deep else nested_at
        trial = refitted(sweep_moves(trial.with_lead(None), search, 3))
        return trial if trial.length < state.length - 1 else _pruned(trial, search)

    state = _rounds(state, search, step, cost)
    state = shorter(state, refitted(sweep_moves(state, search, 10)))
    found = selected(state, search)
    anew = found if found.above and search.budget.ran_out else nest(state, search)
    return min(found, anew, start, key=selection_length)


def unpolished(state: State, search: Search) -> State:
    """The same clusters, under a draft of their ancestors."""
    search.budget.ran_out = True
    return selected(drafted(state, search), search)


def merged_back(state: State, search: Search) -> State:
    """From a good partition, cut too finely. Under a flat prior, merges would undo too much."""
    return refitted(agglomerate(refitted(sweep_moves(drafted(state, search), search, 3)), search))


def _finer(state: State, search: Search, way: Way) -> State:
    """With the clusters halved and the nodes moved."""
    trial = (halve if _is_unsure(state, search) else split)(state, search, way)
    return state if trial is state else refitted(sweep_moves(refitted(trial), search, 4, 1.0))


def _is_unsure(state: State, search: Search) -> bool:
    """Whether the labels cost more than they save, and most nodes would do nearly as well
    elsewhere. Then a first cut says little of what a split is worth, since they all sort anew."""
    if not 0 < -state.length < state.terms.partition.length():
        return False
    lead = (sweep_moves(state, search, 1) if state.lead is None else state).lead
    return lead is not None and bool(np.median(lead) < CLEAR_LEAD / 2)


def _has_grown(trial: State, state: State) -> bool:
    return trial.k > GROWN * state.k and trial.length < state.length - GAINING * abs(state.length)


def _deepened(trial: State, coarse: State, search: Search, way: Way) -> State:
    """Split again and again while that pays even before any merge. The coarse clusters serve as
    the parents, which saves building the levels above at each count."""
    state, turns = under(trial, majority(trial.labels, coarse.labels)), ways(trial)
    for turn in count(turns.index(way) + 1):
        before, state = state, _finer(state, search, turns[turn % len(turns)])
        if state is before and turns[turn % len(turns)] != way:  # the first way may still work
            state = _finer(state, search, way)
        if not _has_grown(state, before):
            break
    return state


def _pruned(state: State, search: Search) -> State:
    """Without the clusters that barely hold: misplaced vertices can keep each other in them."""
    best, detour = state, SLACK * len(state.labels) ** 0.5 + 20
    while state.length < best.length + detour and (merged := merge(state, search, 1, SLACK)):
        state = refitted(sweep_moves(merged.with_lead(None), search, 6, 1.0))
        best = shorter(best, refitted(merged), state)
        if search.budget.left < 0:
            break
    return best


def merge_split_fixed(state: State, search: Search) -> State:
    """A better flat state with as many clusters.

    Each split must be paid for by a merge. Where none is cheap, little is left to gain, and the
    search gets no more than a small graph's budget.
    """
    search = replace(search, fewest=state.k)
    if best_merges(state, search)[1].min() > -CHEAP * state.length / state.k:
        search = replace(search, budget=Budget(min(search.budget.left, LEAST_WORK)))

    def step(state: State, way: Way) -> State:
        if (more := split(state, search, way)) is state:
            return state
        fewer = agglomerate(with_fitted_prior(sweep_moves(more, search, 4, 1.0)), search, True)
        return sweep_moves(sweep_moves(fewer.with_lead(None), search, 8, 1.0), search, 3)

    return _rounds(state, search, step)


def merge_split_at_least(state: State, search: Search, k: int) -> State:
    """A flat state with k clusters or more, if that many pay."""

    def step(state: State, way: Way) -> State:
        trial = state if state.k >= k else split(state, search, way)
        return state if trial is state else agglomerate(sweep_moves(trial, search, 4), search)

    return _rounds(state, search, step)


def _rounds(
    best: State, search: Search, step: Callable[[State, Way], State], cost: float = 0.0
) -> State:
    """Until some rounds in a row save nothing: the cheaper they are, the more of them.

    A round may start from a slightly longer description than the best, to get out of its valley.
    """
    state, idle, cost = best, 0, max(cost, ROUND_WORK * best.graph.n_entries)
    for way in cycle(ways(best)):
        if idle >= PATIENCE or search.budget.left <= cost * (1 if idle < 3 else 3):
            search.budget.ran_out = idle == 0
            break
        left, trial = search.budget.left, step(state, way)
        saved = best.length - trial.length
        idle += 5 if abs(saved) < 0.1 else 1
        idle *= saved <= max(1, -WORTHWHILE * best.length)
        best, cost = shorter(best, trial), left - search.budget.left
        state = trial if saved > DETOUR * best.length else best
        log.debug("%d clusters save %.0f nats", trial.k, -trial.length)
    return best
