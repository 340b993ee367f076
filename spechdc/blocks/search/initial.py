"""The first stage of ``refined``: flat partitions to search from, of several origins.

Each is improved and merged until it is worth comparing. Once the stage's budget is spent, further
origins are tried only while none has found clear clusters, and those that begin no better than one
cluster wait until last.
"""

import logging
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from scipy import sparse

from spechdc.blocks.edge_values import FAMILIES
from spechdc.blocks.model.block_graph import BlockGraph
from spechdc.blocks.model.state import State, flat, shorter, with_fitted_prior
from spechdc.blocks.partitions import meet
from spechdc.blocks.problem import Problem, problem_of
from spechdc.blocks.search import modularity
from spechdc.blocks.search.context import LEAST_WORK, Budget, Search
from spechdc.blocks.search.directions import STEPS, Profiles
from spechdc.blocks.search.merges import agglomerate
from spechdc.blocks.search.moves import sweep_moves
from spechdc.graphs.digraph import Digraph, links_of, loopless
from spechdc.graphs.products import Links
from spechdc.spectral.embedding import Embedding, check_embeddable, embed_at, ratios
from spechdc.spectral.kmeans import SAMPLE, kmeans
from spechdc.spectral.settings import Settings
from spechdc.threads import repeatable

log = logging.getLogger(__name__)

FEW = 12  # clusters and components that an embedding is asked for, at most
CLEAR = 0.2, 0.01  # nats saved for each dyad: before any embedding is tried, and after
PRODUCTS = 7, 30


@dataclass(frozen=True)
class Starts:
    """For all vertices: the ``best`` partition, with the fragments as one cluster; the ``spectral``
    ones as k-means left them, best first; and the ``points`` of the embeddings. ``settings`` are
    those of the best embedding, and ``families`` name the values that say something."""

    best: np.ndarray
    spectral: list[np.ndarray]
    points: np.ndarray
    settings: dict[str, Any] = field(default_factory=dict)
    families: list[str] = field(default_factory=list)


@repeatable
def find_starts(graph: Digraph, levels: tuple[int, ...] | None, settings: Settings) -> Starts:
    """Of given ``levels`` only the first counts here, and known labels play no part."""
    check_embeddable(graph, settings)
    problem, first = problem_of(graph, levels), levels[0] if levels else None
    plain, modes = problem.plain, problem.core_modes
    budget = Budget(0 if settings.effort == "quick" else 0.2 * LEAST_WORK)
    search = Search(settings.rng("starts"), budget, first or 1, modes)
    spectral = _Spectral(graph, problem, first, settings, search)
    origins = [(_from_moves(plain, search, turn) for turn in range(2)), spectral.partitions()]
    best = null = _within(plain, np.zeros(plain.n_nodes, np.int32), search)
    few, waiting = first is not None and first <= FEW, []

    def is_clear(saving: float | None = None) -> bool:
        least = (saving or CLEAR[bool(spectral.found)]) * plain.n_entries / 2
        return search.budget.left < 0 and best.length < null.length - least

    def after(state: State) -> State:
        state = settled(state, search)
        log.debug("a start of %d clusters saves %.0f nats", state.k, -state.length)
        return state if first and best is null else shorter(best, state)

    for state in (x for origin in origins[:: -1 if few else 1] for x in origin):
        if search.budget.left < 0 and state.length > null.length and not few:
            waiting.append(state)
            continue
        best = after(state)
        if is_clear():
            break
    enough = not spectral.found or best.k < spectral.k  # else there may be more than it looked for
    for state in sorted(waiting, key=lambda state: state.length):
        if enough and is_clear():
            break
        before, best = best, after(state)
        enough = best.k > spectral.k or (best is before and not is_clear(CLEAR[0]))
    best, families = _with_values(problem, best, replace(search, rng=settings.rng("values")))
    labels = np.full(graph.n_vertices, best.k, np.int32)
    labels[problem.core] = best.labels
    return Starts(labels, *spectral.findings(), families)


def another_start(best: State, search: Search, index: int) -> np.ndarray:
    """For a further search: from communities and from flows by turns. Where that finds far less
    than the ``best`` start did, from that with a third of its vertices placed at random."""
    graph, rng = best.graph, search.rng
    own = _from_moves(graph, search, index)
    if not best.length < 0 < own.length + best.length:  # else it has too far to go
        own = settled(own, search)
    if own.length > best.length / 2:
        shaken = np.where(
            rng.random(graph.n_nodes) < 1 / 3, rng.permutation(best.labels), best.labels
        )
        own = shorter(own, settled(_within(graph, shaken, search), search))
    return own.labels


def _from_moves(graph: BlockGraph, search: Search, turn: int) -> State:
    """The coarsest of the modularity's partitions, or a finer one while that is shorter."""
    search.spend(3 * graph.n_entries)
    origin = modularity.flows if turn % 2 else modularity.communities
    found = origin(graph.edges, max(int(4 * graph.n_nodes**0.35), 2 * search.fewest), search.rng)
    best = _within(graph, next(found), search)
    for labels in found if best.length < 0 else ():
        if (finer := _within(graph, labels, search)).length >= best.length:
            break
        best = finer
    return best


def _within(graph: BlockGraph, labels: np.ndarray, search: Search) -> State:
    return flat(graph, labels if search.constraint is None else meet(search.constraint, labels))


def settled(state: State, search: Search) -> State:
    """Sweeps go on while they gain fast, since a faint trace of clusters grows with each."""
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


def _with_values(problem: Problem, plain: State, search: Search) -> tuple[State, list[str]]:
    """The best start once the values count, and the families that shorten it."""
    if not problem.values:
        return plain, []
    graph = problem.graph(list(FAMILIES))
    profiles, count = Profiles(graph.values, search.rng), min(FEW, graph.n_nodes - 1)
    points = search.rng.standard_normal((graph.n_nodes, count))
    for _ in range(STEPS // 2):
        points = profiles @ np.linalg.qr(points)[0]
    axes, strengths, _ = np.linalg.svd(points, full_matrices=False)
    best = flat(graph, plain.labels)
    for k in FEW // 4, FEW:  # a few faint clusters would drown in the components of many
        k = max(min(k, graph.n_nodes // 3), search.fewest)
        labels = kmeans((axes * strengths)[:, :k], k, search.rng, n_starts=2).astype(np.int32)
        best = shorter(best, settled(_within(graph, labels, search), search))
    families = telling_families(best)
    return (best, families) if families and best.length < plain.length else (plain, [])


def telling_families(state: State) -> list[str]:
    """The families of values that pay for themselves under a partition."""
    if not len((covariates := state.terms.covariates).families):
        return []
    saved = covariates.savings(covariates.dispersion).sum(axis=1)
    worth = saved > covariates.price / len(covariates.families)
    return [name for name, kept in zip(FAMILIES, worth, strict=True) if kept]


class _Spectral:
    """Partitions from the paper's embedding, at the two ends of its range of α and β.

    K-means splits large clusters and misses small ones, so it is asked for too many, if the budget
    allows. The weights play no part, since a few heavy edges would capture the eigenvectors.
    """

    def __init__(
        self,
        graph: Digraph,
        problem: Problem,
        first: int | None,
        settings: Settings,
        search: Search,
    ) -> None:
        self.graph, self.problem, self.settings, self.search = graph, problem, settings, search
        spare = search.budget.left > PRODUCTS[0] * self._product_work(FEW)
        wanted = FEW if first is None else 2 * first + 1 if spare else first
        self.k = max(first or 2, min(wanted, len(problem.core) // 3))
        self.count = settings.n_components
        if self.count == "auto":
            self.count = min(self.k, FEW, graph.n_vertices - 1)
        self.found: list[tuple[float, np.ndarray, Embedding]] = []

    def partitions(self) -> Iterator[State]:
        plain, links, work = self.problem.plain, self._links(), self._product_work(self.count)
        brief = int(np.clip(0.25 * LEAST_WORK / work, *PRODUCTS))
        for alpha, beta in ratios(self.settings, ends_only=True):
            if alpha == 0 and self.found and plain.edges.mutual.all():
                continue  # a symmetric graph has no direction to see
            # Past the budget, one brief look has found nothing clear, and so would another.
            products = PRODUCTS[1] if self.found and self.search.budget.left < 0 else brief
            # Direction shows in the first few components, and the others would drown them.
            count = self.count if alpha or self.settings.n_components != "auto" else self.count // 3
            solved = max(count, 2) if self.found and self.search.budget.left < 0 else self.count
            embedding = embed_at(links, alpha, beta, self.k, solved, self.settings, 0.02, products)
            self.search.spend(work * products + 10 * self.k * min(plain.n_nodes, SAMPLE))
            labels = np.zeros(self.graph.n_vertices, np.int32)
            points = embedding.points(max(count, 2))[self.problem.core]
            labels[self.problem.core] = own = kmeans(points, self.k, self.search.rng, n_starts=2)
            self.found.append((flat(plain, own).length, labels, embedding))
            yield _within(plain, own, self.search)

    def _product_work(self, count: int) -> float:
        return self.problem.plain.n_entries * (count + 3) / 20

    def _links(self) -> Links:
        matrix = loopless(self.graph)
        if self.settings.epsilon is not None or matrix.data.min() == matrix.data.max():
            return links_of(self.graph)
        return Links(sparse.csr_array(matrix.sign()))

    def findings(self) -> tuple[list[np.ndarray], np.ndarray, dict[str, Any]]:
        ranked = sorted(self.found, key=lambda found: found[0])
        alpha: Any
        beta: Any
        alpha, beta = ratios(self.settings, ends_only=True)[0]
        count, points = self.count, np.empty((self.graph.n_vertices, 0), np.float32)
        if ranked:
            best, points = ranked[0][2], self.found[0][2].points(self.count)
            alpha, beta, count = best.alpha, best.beta, best.cut(self.count)
        used = {"alpha": alpha, "beta": beta, "n_components": count}
        used["normalization"] = self.settings.used_normalization
        return [found[1] for found in ranked], points, used
