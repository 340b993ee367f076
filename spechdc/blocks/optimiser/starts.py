"""Flat partitions to search from, of several origins. Each is swept and merged before it is
judged."""

import logging
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from spechdc.blocks.covariates.saturation import tier_saving
from spechdc.blocks.graph.block_graph import BlockGraph
from spechdc.blocks.graph.edges import LARGE
from spechdc.blocks.graph.values import FAMILIES
from spechdc.blocks.moves.directions import POWER_STEPS, ValueProfiles
from spechdc.blocks.moves.merge import agglomerate, best_merges, merge_batch
from spechdc.blocks.moves.split import split
from spechdc.blocks.moves.sweep import sweep
from spechdc.blocks.objective import values
from spechdc.blocks.optimiser import modularity
from spechdc.blocks.optimiser.effort import EFFORTS, budget
from spechdc.blocks.problem import Problem
from spechdc.blocks.state import Run, State
from spechdc.graphs.products import Links
from spechdc.spectral.embedding import GRID, embed_at
from spechdc.spectral.kmeans import kmeans
from spechdc.spectral.settings import Settings
from spechdc.threads import both, repeatable

log = logging.getLogger(__name__)

CLEAR = 0.2  # nats saved for each dyad, from which a start needs no rival
STARTS_WORK = 5e6  # up to which rivals are tried all the same
SETTLING = 0.05  # nats for each dyad that two sweeps must save, for more to follow
FINER = 1.5  # times as many clusters, below which a finer partition is not worth a look
RESOLVED = 1.5  # times √N: about the most clusters that a flat model tells apart (Peixoto 2013)
RIVAL = 0.95  # the share of the best start's saving, from which searches use an origin
MOST_COMPONENTS = 12
PRODUCTS = 7  # of the eigensolver, for a brief look
COARSEST = 4  # clusters


@dataclass(frozen=True)
class Starts:
    """The ``best`` partition of all vertices, with the fragments as one cluster. Further starts
    come from the ``origins``, and ``families`` name the values that say something. These are
    scored again beside a ``coarse`` partition: the best one's finer distinctions may come from the
    first scores of the weights, and would then be built in."""

    best: np.ndarray
    coarse: np.ndarray
    origins: list[str]
    families: list[str]


@repeatable
def find_starts(problem: Problem, levels: tuple[int, ...] | None, settings: Settings) -> Starts:
    """Of given ``levels`` only the first counts here, and known labels play no part."""
    log.info("seeking a start among %s vertices", f"{len(problem.core):,}")
    modes, valued = problem.core_modes, problem.graph(list(FAMILIES))
    once = EFFORTS[settings.effort].most == 1

    def by_dyads() -> dict[str, State]:
        origins = _origins(
            problem, Run(settings.rng("starts")), levels[0] if levels else 0, settings
        )
        return _settled(origins, 0 if once else STARTS_WORK)

    def by_values() -> list[State]:
        return _from_values(valued, Run(settings.rng("values"), alone=False), modes)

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
    rivals = [
        name
        for name in modularity.ORIGINS
        if name in found and found[name].length <= RIVAL * plain.length
    ]
    coarse = _coarser(best.copy()) if "weights" in families else best.labels
    return Starts(
        problem.of_all(best.labels),
        problem.of_all(coarse),
        rivals or list(modularity.ORIGINS),
        families,
    )


def _origins(problem: Problem, run: Run, k: int, settings: Settings) -> Iterator[tuple[str, State]]:
    """Modularity is slow to find a few vast clusters. So where a few are asked for in a large
    graph, a brief look at the paper's embedding comes first."""
    plain, modes = problem.plain, problem.core_modes
    if 1 < k <= MOST_COMPONENTS and plain.n_entries > LARGE:
        links = Links(sparse.csr_array(problem.matrix.sign()))
        embedding = embed_at(links, *GRID[0], k, k, Settings(seed=settings.seed), 0.02, PRODUCTS)
        labels = kmeans(embedding.points(k), k, run.rng, n_starts=2).astype(np.int32)
        yield "embedding", State(plain, labels, run, modes)
    for name in modularity.ORIGINS:
        yield name, from_modularity(plain, run, modes, name)


def _settled(origins: Iterator[tuple[str, State]], work: float) -> dict[str, State]:
    """Once the ``work`` is done, it ends at a clear start, and those that begin no better than one
    cluster wait until last."""
    found, waiting = {}, {}
    for name, state in origins:
        if state.run.work > work and state.length > 0:
            waiting[name] = state
            continue
        found[name] = settle(state)
        if state.run.work > work and _is_clear(state):
            break
    for name in sorted(waiting, key=lambda name: waiting[name].length):
        if not any(map(_is_clear, found.values())):
            found[name] = settle(waiting[name])
    if not any(map(_is_clear, found.values())):
        found["none"] = State(state.graph, np.zeros_like(state.labels), state.run, state.kinds)
    return found


def _is_clear(state: State) -> bool:
    return state.length < -CLEAR * state.graph.edges.n_half_edges / 2


def another_start(best: State, origin: str) -> State:
    """For a further search: from an origin of modularity's. Where that finds far less
    than the ``best`` start did, in all or in the values, from that with a third of its vertices
    placed at random."""
    graph, run = best.graph, best.run
    own = from_modularity(graph, run, best.kinds, origin)
    if not best.length < 0 < own.length + best.length:  # else it has too far to go
        settle(own)
    blind = own.lengths["values"] > min(best.lengths["values"], 0) / 2
    if own.length > best.length / 2 or blind:
        moved = run.rng.random(graph.n_nodes) < 1 / 3
        shaken = np.where(moved, run.rng.permutation(best.labels), best.labels)
        own.keep_shorter(settle(State(graph, shaken, run, best.kinds)))
    return own


def from_modularity(graph: BlockGraph, run: Run, kinds: np.ndarray | None, origin: str) -> State:
    """The coarsest of the modularity's partitions, or a finer one while that is shorter."""
    run.spend(3 * graph.n_entries)
    found = modularity.ORIGINS[origin](graph.edges, int(4 * graph.n_nodes**0.35), run.rng)
    best = State(graph, next(found), run, kinds)
    for labels in found if best.length < 0 else ():
        if labels.max() >= FINER * best.k:
            if (finer := State(graph, labels, run, kinds)).length >= best.length:
                break
            best = finer
    return best


def settle(state: State) -> State:
    """Sweeps go on while they gain fast, since a faint trace of clusters grows with each. Then the
    clusters merge. A clear start with more clusters than a flat model resolves is left as it is."""
    if state.k > RESOLVED * len(state.labels) ** 0.5 and -state.length > state.graph.n_entries / 2:
        return state
    end = state.run.work + budget(state.graph, 0.3)
    while True:
        before = state.length
        sweep(state, 2, again=True)
        state.refit()
        gain = before - state.length
        if gain < SETTLING * state.graph.edges.n_half_edges / 2 or state.run.work > end:
            break
    agglomerate(state)
    log.debug("a start of %d clusters saves %.0f nats", state.k, -state.length)
    return state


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


def _from_values(graph: BlockGraph, run: Run, kinds: np.ndarray | None) -> list[State]:
    """By k-means on the principal components of the vertices' profiles."""
    profiles, count = ValueProfiles(graph.values), min(MOST_COMPONENTS, graph.n_nodes - 1)
    points, found = run.rng.standard_normal((graph.n_nodes, count)), []
    for _ in range(POWER_STEPS):
        points = profiles @ np.linalg.qr(points)[0]
    axes, strengths, _ = np.linalg.svd(points, full_matrices=False)
    for k in count // 4, count:  # a few faint clusters would drown in the components of many
        k = max(min(k, graph.n_nodes // 3), 1)
        labels = kmeans((axes * strengths)[:, :k], k, run.rng, n_starts=2).astype(np.int32)
        found.append(settle(State(graph, labels, run, kinds)))
    return found


def _telling(state: State) -> list[str]:
    """The families of values that pay for themselves under a partition."""
    saved = values.savings(state.blocks.values, state.prior.dispersion).sum(axis=1)
    return [name for name, nats in zip(FAMILIES, saved, strict=True) if nats > values.PRICE]
