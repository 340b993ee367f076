"""Flat partitions to search from, of several origins. Each is swept and merged before it is
judged."""

import logging
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain
from typing import Any

import numpy as np

from spechdc.blocks.covariates.saturation import tier_saving
from spechdc.blocks.graph.block_graph import BlockGraph
from spechdc.blocks.graph.values import FAMILIES
from spechdc.blocks.moves.directions import POWER_STEPS, ValueProfiles
from spechdc.blocks.moves.merge import agglomerate, best_merges, merge_batch
from spechdc.blocks.moves.split import split
from spechdc.blocks.moves.sweep import sweep
from spechdc.blocks.objective import values
from spechdc.blocks.optimiser import modularity
from spechdc.blocks.optimiser.effort import EFFORTS, budget
from spechdc.blocks.optimiser.spectral_starts import MOST_COMPONENTS, SpectralStarts
from spechdc.blocks.problem import Problem
from spechdc.blocks.state import Run, State
from spechdc.spectral.kmeans import kmeans
from spechdc.spectral.settings import Settings
from spechdc.threads import both, repeatable

log = logging.getLogger(__name__)

CLEAR = 0.2  # nats saved for each dyad, from which a start needs no rival
STARTS_WORK = 5e6  # up to which rivals are tried all the same
SETTLING = 0.05  # nats for each dyad that two sweeps must save, for more to follow
FINER = 1.5  # times as many clusters, below which a finer partition is not worth a look
MINOR = 0.15  # the share of the saving, below which the values only refine what the dyads say
RESOLVED = 1.5  # times √N: about the most clusters that a flat model tells apart (Peixoto 2013)
RIVAL = 0.95  # the share of the best start's saving, from which searches use an origin
HALVING = 0.9  # the share of the saving that is left, where halving the clusters goes on
COARSEST = 4  # clusters


@dataclass(frozen=True)
class Starts:
    """Partitions of all vertices, with the fragments as one cluster: the ``best`` one, and the
    ``spectral`` ones as k-means left them. Further starts come from the ``origins``. ``points`` and
    ``settings`` are of an embedding, and ``families`` name the values that say something. These are
    ``minor`` if they add little to the dyads' own partition. They are scored again beside a
    ``coarse`` partition: the best one's finer distinctions may come from the first scores of the
    weights, and would then be built in."""

    best: np.ndarray
    origins: list[str]
    spectral: list[np.ndarray]
    points: np.ndarray
    settings: dict[str, Any]
    families: list[str]
    minor: bool
    coarse: np.ndarray


@repeatable
def find_starts(problem: Problem, levels: tuple[int, ...] | None, settings: Settings) -> Starts:
    """Of given ``levels`` only the first counts here, and known labels play no part."""
    log.info("seeking a start among %s vertices", f"{len(problem.core):,}")
    modes, fewest = problem.core_modes, levels[0] if levels else 1
    spectral = SpectralStarts(problem, levels[0] if levels else None, settings)
    valued, once = problem.graph(list(FAMILIES)), EFFORTS[settings.effort].most == 1

    def by_dyads() -> dict[str, State]:
        run = Run(settings.rng("starts"))
        origins = _origins(problem, run, fewest, spectral if levels else None)
        return _settled(origins, fewest, 0 if once else STARTS_WORK)

    def by_values() -> list[State]:
        return _from_values(valued, Run(settings.rng("values"), alone=False), modes, fewest)

    if problem.values and not once:
        found, others = both(by_dyads, by_values)
    else:
        found, others = by_dyads(), []
    best = plain = min(found.values(), key=lambda state: state.length)
    families: list[str] = []
    if problem.values:
        best, families = _with_values(
            plain, valued, others or ([] if _is_clear(plain) else by_values())
        )
    minor = plain.length < (1 - MINOR) * best.length < 0 and np.array_equal(
        best.labels, plain.labels
    )
    coarse = _coarser(best.copy()) if "weights" in families and not minor else best.labels
    rivals = [
        name
        for name in modularity.ORIGINS
        if name in found and found[name].length <= RIVAL * plain.length
    ]
    return Starts(
        problem.of_all(best.labels),
        rivals or list(modularity.ORIGINS),
        list(map(problem.of_all, spectral.found)),
        *spectral.findings(),
        families,
        minor and bool(families),
        problem.of_all(coarse),
    )


def _origins(
    problem: Problem, run: Run, fewest: int, spectral: SpectralStarts | None
) -> Iterator[tuple[str, State]]:
    """The embedding comes first where few clusters are wanted."""
    plain, modes = problem.plain, problem.core_modes
    moved = (
        (name, from_modularity(plain, run, modes, name, fewest)) for name in modularity.ORIGINS
    )
    if spectral is None:
        return moved
    embedded = ((f"embedding {i}", state) for i, state in enumerate(spectral.states(run)))
    return chain(embedded, moved) if fewest <= MOST_COMPONENTS else chain(moved, embedded)


def _settled(origins: Iterator[tuple[str, State]], fewest: int, work: float) -> dict[str, State]:
    """Once the ``work`` is done, it ends at a clear start, and those that begin no better than one
    cluster wait until last."""
    found, waiting = {}, {}
    for name, state in origins:
        if state.run.work > work and state.length > 0 and fewest == 1:
            waiting[name] = state
            continue
        found[name] = settle(state, fewest)
        if state.run.work > work and _is_clear(state):
            break
    for name in sorted(waiting, key=lambda name: waiting[name].length):
        if not any(map(_is_clear, found.values())):
            found[name] = settle(waiting[name], fewest)
    if fewest == 1 and not any(map(_is_clear, found.values())):
        found["none"] = State(state.graph, np.zeros_like(state.labels), state.run, state.kinds)
    return found


def _is_clear(state: State) -> bool:
    return state.length < -CLEAR * state.graph.edges.n_half_edges / 2


def another_start(best: State, origin: str, fewest: int) -> State:
    """For a further search: from an origin of modularity's. Where that finds far less
    than the ``best`` start did, in all or in the values, from that with a third of its vertices
    placed at random."""
    graph, run = best.graph, best.run
    own = from_modularity(graph, run, best.kinds, origin, fewest)
    if not best.length < 0 < own.length + best.length:  # else it has too far to go
        settle(own, fewest)
    blind = own.lengths["values"] > min(best.lengths["values"], 0) / 2
    if own.length > best.length / 2 or blind:
        moved = run.rng.random(graph.n_nodes) < 1 / 3
        shaken = np.where(moved, run.rng.permutation(best.labels), best.labels)
        own.keep_shorter(settle(State(graph, shaken, run, best.kinds), fewest))
    return own


def from_modularity(
    graph: BlockGraph, run: Run, kinds: np.ndarray | None, origin: str, fewest: int
) -> State:
    """The coarsest of the modularity's partitions, or a finer one while that is shorter."""
    run.spend(3 * graph.n_entries)
    found = modularity.ORIGINS[origin](
        graph.edges, max(int(4 * graph.n_nodes**0.35), 2 * fewest), run.rng
    )
    best = State(graph, next(found), run, kinds)
    for labels in found if best.length < 0 else ():
        if labels.max() >= FINER * best.k:
            if (finer := State(graph, labels, run, kinds)).length >= best.length:
                break
            best = finer
    return best


def settle(state: State, fewest: int) -> State:
    """Sweeps go on while they gain fast, since a faint trace of clusters grows with each. Then the
    clusters merge. A clear start with more clusters than a flat model resolves is left as it is."""
    if state.k > RESOLVED * len(state.labels) ** 0.5 and -state.length > state.graph.n_entries / 2:
        return state
    end = state.run.work + budget(state.graph, 0.3)
    while True:
        before = state.length
        sweep(state, 2, fewest=fewest, again=True)
        state.refit()
        gain = before - state.length
        if gain < SETTLING * state.graph.edges.n_half_edges / 2 or state.run.work > end:
            break
    agglomerate(state, fewest)
    _try_halves(state, fewest)
    log.debug("a start of %d clusters saves %.0f nats", state.k, -state.length)
    return state


def _try_halves(state: State, fewest: int) -> None:
    """On a sparse graph, clusters that were fitted to noise can each resist a merge, though far
    fewer would be shorter. So their number is halved again and again, while that loses little."""
    trial = state.copy()
    while trial.k > max(2, fewest) and trial.length <= HALVING * state.length < 0:
        agglomerate(trial, fewest, max((trial.k + 1) // 2, fewest))
        trial.refit()
        state.keep_shorter(trial)


def _coarser(state: State) -> np.ndarray:
    """Half as many clusters, and without the distinctions that saturation could explain."""
    count, slack = max(state.k // 2, COARSEST), tier_saving(state.graph)
    agglomerate(state, count, count)
    while slack > 0 and state.k > 2:
        change = best_merges(state)[1]
        if change.min() > slack * (state.blocks.sizes[change.argmin()] + 20):
            break
        merge_batch(state, 1, forced=True)
        state.refit()
    return state.labels


def _with_values(plain: State, graph: BlockGraph, others: list[State]) -> tuple[State, list[str]]:
    """The best start once the values count, and the families that shorten it. Before the values
    are dropped, they may yet part the dyads' clusters."""
    best = State(graph, plain.labels, plain.run, plain.kinds)
    for other in others:
        best.keep_shorter(other)
    if not (families := _telling(best)):
        whole = best.copy()
        split(best, "values")
        best.refit()
        agglomerate(best)
        best.keep_shorter(whole)
        families = _telling(best)
    return (best, families) if families and best.length < plain.length else (plain, [])


def _from_values(graph: BlockGraph, run: Run, kinds: np.ndarray | None, fewest: int) -> list[State]:
    """By k-means on the principal components of the vertices' profiles."""
    profiles, count = ValueProfiles(graph.values), min(MOST_COMPONENTS, graph.n_nodes - 1)
    points, found = run.rng.standard_normal((graph.n_nodes, count)), []
    for _ in range(POWER_STEPS):
        points = profiles @ np.linalg.qr(points)[0]
    axes, strengths, _ = np.linalg.svd(points, full_matrices=False)
    for k in count // 4, count:  # a few faint clusters would drown in the components of many
        k = max(min(k, graph.n_nodes // 3), fewest)
        labels = kmeans((axes * strengths)[:, :k], k, run.rng, n_starts=2).astype(np.int32)
        found.append(settle(State(graph, labels, run, kinds), fewest))
    return found


def _telling(state: State) -> list[str]:
    """The families of values that pay for themselves under a partition."""
    saved = values.savings(state.blocks.values, state.prior.dispersion).sum(axis=1)
    return [name for name, nats in zip(FAMILIES, saved, strict=True) if nats > values.PRICE]
