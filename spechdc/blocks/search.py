"""One search: from a start to a tree with as many clusters as pay, and on to a given count."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from spechdc.blocks.beliefs import faint
from spechdc.blocks.beliefs.search import BeliefSearch
from spechdc.blocks.level import Level
from spechdc.blocks.moves.merge import agglomerate
from spechdc.blocks.moves.sweep import last_sweep, sweep
from spechdc.blocks.optimiser.kinship import flows_of, parted_lineage
from spechdc.blocks.optimiser.nesting import nest
from spechdc.blocks.optimiser.pruning import LEVEL_SAVING, hides_direction, prune
from spechdc.blocks.optimiser.rounds import FREE, ROUND_WORK, Limits, optimise
from spechdc.blocks.optimiser.tiers import pool_tiers
from spechdc.blocks.state import Run, State
from spechdc.threads import both

PSEUDO_COUNT = 3.0  # vertices: the smallest group that can be closer within than without
TRIAL_COUNT = 12
FEATURE_REFITS = 4


@dataclass(frozen=True)
class Found:
    """A search's ``levels``, the coarsest first, and the ``length`` by which it is judged. It has
    ``converged`` unless a budget ended it, and then it may still have been ``gaining``. It took
    that much ``work``, from that ``start``. If its clusters are ``faint``, they and the length are
    those of belief propagation. They are ``pooled`` from many tiers, or not. The count of level 1
    may be ``conventional``."""

    levels: list[Level]
    length: float
    converged: bool
    faint: bool = False
    gaining: bool = False
    pooled: bool = False
    conventional: bool = False
    work: float = 0.0
    start: np.ndarray | None = None

    @classmethod
    def stored(cls, fields: dict[str, Any]) -> "Found":
        return replace(cls(**fields), levels=[Level(**level) for level in fields["levels"]])


def free_search(
    state: State,
    budget: float,
    points: np.ndarray | None,
    beliefs: BeliefSearch | None = None,
    keep_kinds: bool = False,
    limits: Limits = FREE,
) -> Found:
    """As many clusters and levels as pay. With ``keep_kinds``, the state's kinds are level 1."""
    if limits.nests and state.k == len(set(state.cluster_kinds().tolist())):
        _leave_null(state, budget)
    converged = many_tiers = False
    if budget >= ROUND_WORK * state.graph.n_entries or not limits.nests:
        converged = optimise(state, budget, limits)
        if many_tiers := pool_tiers(state) and limits.nests:
            nest(state)
        weigh_features(state, points)
        finest = last_sweep(state, move=not many_tiers)  # or hubs would gather in tiers again
    else:  # the clusters stay those of the start, so the vertices need not wait for the ancestors
        weigh_features(state, points)
        swept, swept.run = state.copy(), Run(state.run.rng.spawn(1)[0])
        finest = both(lambda: last_sweep(swept), lambda: nest(state))[0]
    if proposed := beliefs and faint.of_any_count(state, finest, beliefs):
        finest, state = proposed[0], State(state.graph, proposed[0].labels, state.run, state.kinds)
        nest(state)
    if limits.nests:
        # The counts of clusters with tiers vary with their hubs, which the model forgets.
        saving = state.k if many_tiers else LEVEL_SAVING
        if keep_kinds:  # a middle level gets the benefit of the doubt
            state.set_lineage([state.cluster_kinds(), *state.lineage()])
            saving = state.k * (1 if many_tiers else -0.1)
        prune(state, keep_kinds, saving)
    length = proposed[1] if proposed else state.length
    lineage = [state.cluster_kinds(), *state.lineage()[1:]] if keep_kinds else state.lineage()
    if limits.nests:
        lineage = parted_lineage(flows_of(state.blocks), lineage[state.fixed is not None :])
        lineage = [row for row in lineage if not hides_direction(state, row)]
    gaining = state.run.gaining and not (converged or proposed)
    return Found(finest.under(lineage), length, converged, bool(proposed), gaining, many_tiers)


def _leave_null(state: State, budget: float) -> None:
    """Several faint clusters can pay where no two do, so they are sought at a fixed count."""
    trial, count = state.copy(), min(TRIAL_COUNT, len(state.labels) // 4)
    if count > state.k:
        optimise(trial, budget, Limits(count, count, nests=False))
        agglomerate(trial)
        state.keep_shorter(trial)


def with_count(
    state: State,
    k: int,
    free: Found,
    budget: float,
    points: np.ndarray | None,
    beliefs: BeliefSearch,
) -> Found:
    """One level of exactly k clusters, from those of the ``free`` search: merges or splits to that
    count, and a polish. Where those were pooled, a polish would bring the tiers back."""
    if free.pooled and state.k < k:
        state.kinds = state.labels.copy()
    state.prior = state.prior._replace(pseudo_count=PSEUDO_COUNT)
    state.refit()
    limits, polish = Limits(k, k, nests=False), not free.pooled or state.k < k
    converged = optimise(state, budget * polish, limits)
    weigh_features(state, points)
    level, length = last_sweep(state), state.length
    if polish:
        level, length = faint.polished(state, level, beliefs)
    return Found([level], length, converged, length < 0 < state.length)


def weigh_features(state: State, points: np.ndarray | None) -> None:
    """They join the description only now, since they are slow to fit and make no clusters."""
    if points is None or state.k == 1:
        return
    state.prior = state.prior._replace(points=points)
    state.refit()
    for _ in range(FEATURE_REFITS if state.lengths["features"] else 0):
        before = state.copy()
        sweep(state, 3, fewest=state.k)
        state.refit()
        if state.length > before.length - 1:
            state.keep_shorter(before)
            break
    state.prior = state.prior._replace(points=None)  # the discriminants stay as they are
