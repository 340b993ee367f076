"""The first stage of ``refined``: flat partitions to search from, of several origins.

Each is improved and merged until it is worth comparing. Once the stage's budget is spent, further
origins are tried only while none has found clear clusters, and those that begin no better than one
cluster wait until last.
"""

import logging
from dataclasses import dataclass, replace
from itertools import chain
from typing import Any

import numpy as np

from spechdc.blocks.edge_values import FAMILIES
from spechdc.blocks.effort import EFFORTS
from spechdc.blocks.model.block_graph import BlockGraph
from spechdc.blocks.model.saturation import tier_saving
from spechdc.blocks.model.state import State, flat, shorter, with_fitted_prior
from spechdc.blocks.partitions import meet
from spechdc.blocks.problem import problem_of
from spechdc.blocks.search import modularity
from spechdc.blocks.search.context import LEAST_WORK, Budget, Search
from spechdc.blocks.search.directions import STEPS, Profiles
from spechdc.blocks.search.merges import agglomerate, merge
from spechdc.blocks.search.moves import sweep_moves
from spechdc.blocks.search.spectral_starts import FEW, SpectralStarts
from spechdc.blocks.search.splits import split
from spechdc.graphs.digraph import Digraph
from spechdc.spectral.embedding import check_embeddable
from spechdc.spectral.kmeans import kmeans
from spechdc.spectral.settings import Settings
from spechdc.threads import both, repeatable

log = logging.getLogger(__name__)

CLEAR = 0.2, 0.01  # nats saved for each dyad: before any embedding is tried, and after
FINER = 1.5  # times as many clusters, below which a finer partition is not worth a look
COARSE = 4  # clusters, below which a partition is not made coarser
MINOR = 0.15  # the share of the saving, below which the values only refine what the dyads say


@dataclass(frozen=True)
class Starts:
    """For all vertices: the ``best`` partition, with the fragments as one cluster; the ``spectral``
    ones as k-means left them, best first; and the ``points`` of the embeddings. ``settings`` are
    those of the best embedding, and ``families`` name the values that say something. They
    are ``minor`` if they add little to the dyads' own partition. The values are scored again beside
    a ``coarse`` partition: the best one's finer distinctions may come from the first, rough scores
    of the weights, and would then be built in."""

    best: np.ndarray
    spectral: list[np.ndarray]
    points: np.ndarray
    settings: dict[str, Any]
    families: list[str]
    minor: bool
    coarse: np.ndarray


@repeatable
def find_starts(graph: Digraph, levels: tuple[int, ...] | None, settings: Settings) -> Starts:
    """Of given ``levels`` only the first counts here, and known labels play no part."""
    check_embeddable(graph, settings)
    problem, first = problem_of(graph, levels), levels[0] if levels else None
    hasty = EFFORTS[settings.effort].hasty
    budget = Budget(0 if hasty else 0.2 * LEAST_WORK)
    search = Search(settings.rng("starts"), budget, first or 1, problem.core_modes, hasty=hasty)
    spectral = SpectralStarts(graph, problem, first, settings, search)
    choice = _Choice(problem.plain, spectral, search, first)
    own = replace(search, rng=settings.rng("values"), budget=Budget(0))
    valued = problem.graph(list(FAMILIES))
    if hasty or not problem.values:
        plain = choice.make()
        clear = not problem.values or plain.length <= -CLEAR[0] * problem.plain.n_entries
        others = [] if clear else _from_values(valued, own)
    else:
        plain, others = both(choice.make, lambda: _from_values(valued, own))
    best, families = _with_values(plain, valued, others, own) if problem.values else (plain, [])
    coarse = _coarser(best, search) if "weights" in families else best.labels
    same = bool(families) and np.array_equal(best.labels, plain.labels)
    minor = same and plain.length < (1 - MINOR) * best.length < 0
    found = problem.of_all(best.labels), *spectral.findings()
    return Starts(*found, families, minor, problem.of_all(coarse))


def _coarser(state: State, search: Search) -> np.ndarray:
    """Half as many clusters, and without the distinctions that saturation could explain."""
    state = agglomerate(state, replace(search, fewest=max(state.k // 2, COARSE)), forced=True)
    slack = tier_saving(state.graph)
    while slack > 0 and state.k > 2 and (fewer := merge(state, search, state.k - 1, slack)):
        state = with_fitted_prior(fewer)
    return state.labels


class _Choice:
    """The best start by the dyads alone. With a given ``first`` count, it is never one cluster."""

    def __init__(
        self, graph: BlockGraph, spectral: SpectralStarts, search: Search, first: int | None
    ) -> None:
        self.graph, self.spectral, self.search, self.first = graph, spectral, search, first
        self.best = self.null = _within(graph, np.zeros(graph.n_nodes, np.int32), search)

    def make(self) -> State:
        spectral, waiting = self.spectral, []
        few = self.first is not None and self.first <= FEW
        moved = (from_modularity(self.graph, self.search, turn) for turn in range(2))
        embedded = (self._constrained(state) for state in spectral.partitions())
        for state in chain(embedded, moved) if few else chain(moved, embedded):
            if self.search.budget.left < 0 and state.length > self.null.length and not few:
                waiting.append(state)
            else:
                self._try(state)
                if self._is_clear(CLEAR[bool(spectral.found)]):
                    break
        enough = not spectral.found or self.best.k < spectral.k  # else there may be more
        for state in sorted(waiting, key=lambda state: state.length):
            if enough and self._is_clear(CLEAR[bool(spectral.found)]):
                break
            if self._try(state):
                enough = self.best.k > spectral.k or self.best.k < state.k <= spectral.k
            else:
                enough = self.best.k > spectral.k or not self._is_clear(CLEAR[0])
        return self.best

    def _constrained(self, state: State) -> State:
        free = self.search.constraint is None
        return state if free else _within(self.graph, state.labels, self.search)

    def _try(self, state: State) -> bool:
        """Whether it becomes the best."""
        state = settled(state, self.search)
        log.debug("a start of %d clusters saves %.0f nats", state.k, -state.length)
        if better := state.length < self.best.length or bool(self.first and self.best is self.null):
            self.best = state
        return better

    def _is_clear(self, saving: float) -> bool:
        least = saving * self.graph.n_entries / 2
        return self.search.budget.left < 0 and self.best.length < self.null.length - least


def another_start(best: State, search: Search, index: int) -> np.ndarray:
    """For a further search: from communities and from flows by turns. Where that finds far less
    than the ``best`` start did, in all or in the values, from that with a third of its vertices
    placed at random."""
    graph, rng = best.graph, search.rng
    own = from_modularity(graph, search, index)
    if not best.length < 0 < own.length + best.length:  # else it has too far to go
        own = settled(own, search)
    blind = own.terms.covariates.length() > min(best.terms.covariates.length(), 0) / 2
    if own.length > best.length / 2 or blind:
        shaken = np.where(
            rng.random(graph.n_nodes) < 1 / 3, rng.permutation(best.labels), best.labels
        )
        own = shorter(own, settled(_within(graph, shaken, search), search))
    return own.labels


def from_modularity(graph: BlockGraph, search: Search, turn: int) -> State:
    """The coarsest of the modularity's partitions, or a finer one while that is shorter."""
    search.spend(3 * graph.n_entries)
    origin = modularity.flows if turn % 2 else modularity.communities
    found = origin(graph.edges, max(int(4 * graph.n_nodes**0.35), 2 * search.fewest), search.rng)
    best = _within(graph, next(found), search)
    for labels in found if best.length < 0 else ():
        if labels.max() < FINER * best.k:
            continue
        if (finer := _within(graph, labels, search)).length >= best.length:
            break
        best = finer
    return best


def _within(graph: BlockGraph, labels: np.ndarray, search: Search) -> State:
    return flat(graph, labels if search.constraint is None else meet(search.constraint, labels))


def settled(state: State, search: Search) -> State:
    """Sweeps go on while they gain fast, since a faint trace of clusters grows with each."""
    if search.skips(state):
        return state
    own = replace(search, budget=Budget.of(state.graph, 0.3))
    left = own.budget.left
    while True:
        before, state = state, with_fitted_prior(sweep_moves(state, own, 2))
        gain = before.length - state.length
        if gain < 0.05 * state.graph.edges.n_half_edges / 2 or own.budget.left < 0:
            break
    state = agglomerate(state, own)
    search.spend(left - own.budget.left)
    return state


def _with_values(
    plain: State, graph: BlockGraph, others: list[State], search: Search
) -> tuple[State, list[str]]:
    """The best start once the values count, and the families that shorten it. Before the values
    are dropped, they may yet part the dyads' clusters."""
    best = shorter(flat(graph, plain.labels), *others)
    if not (families := telling_families(best)):
        best = shorter(best, agglomerate(split(best, search, "values"), search))
        families = telling_families(best)
    return (best, families) if families and best.length < plain.length else (plain, [])


def _from_values(graph: BlockGraph, search: Search) -> list[State]:
    """By k-means on the principal components of the vertices' profiles."""
    profiles, count = Profiles(graph.values), min(FEW, graph.n_nodes - 1)
    points, found = search.rng.standard_normal((graph.n_nodes, count)), []
    for _ in range(STEPS):
        points = profiles @ np.linalg.qr(points)[0]
    axes, strengths, _ = np.linalg.svd(points, full_matrices=False)
    for k in FEW // 4, FEW:  # a few faint clusters would drown in the components of many
        k = max(min(k, graph.n_nodes // 3), search.fewest)
        labels = kmeans((axes * strengths)[:, :k], k, search.rng, n_starts=2).astype(np.int32)
        found.append(settled(_within(graph, labels, search), search))
    return found


def telling_families(state: State) -> list[str]:
    """The families of values that pay for themselves under a partition."""
    if not len((covariates := state.terms.covariates).families):
        return []
    saved = covariates.savings(covariates.dispersion).sum(axis=1)
    worth = saved > covariates.price / len(covariates.families)
    return [name for name, kept in zip(FAMILIES, worth, strict=True) if kept]
