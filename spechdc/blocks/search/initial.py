"""The first stage of ``refined``: flat partitions to search from, of several origins.

Each is settled and merged until it is worth comparing. Once the stage's budget is spent, further
origins are tried only while none has found clear clusters.
"""

import logging
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from scipy import sparse

from spechdc.blocks.edges import half_edges_of, weight_classes
from spechdc.blocks.model.state import State, flat, shorter, with_fitted_prior
from spechdc.blocks.search import modularity
from spechdc.blocks.search.context import LEAST_WORK, Budget, Search
from spechdc.blocks.search.merges import agglomerate
from spechdc.blocks.search.moves import sweep_moves
from spechdc.graphs.digraph import Digraph, links_of, loopless
from spechdc.graphs.products import Links
from spechdc.spectral.embedding import Embedding, check_embeddable, embed_at, ratios
from spechdc.spectral.kmeans import SAMPLE, kmeans
from spechdc.spectral.settings import Settings
from spechdc.threads import repeatable

log = logging.getLogger(__name__)

FEW = 12  # clusters and components that the embedding is asked for, at most
CLEAR = 0.01  # nats saved for each pair
PRODUCTS = (7, 30)


@dataclass(frozen=True)
class Starts:
    """The ``best`` settled partition; the ``spectral`` ones as k-means left them, best first; the
    ``points`` of the embeddings; and the spectral ``settings`` of the best one."""

    best: np.ndarray
    spectral: list[np.ndarray]
    points: np.ndarray
    settings: dict[str, Any] = field(default_factory=dict)


@repeatable
def find_starts(graph: Digraph, levels: tuple[int, ...] | None, settings: Settings) -> Starts:
    """Of given ``levels`` only the first counts here, and known labels play no part."""
    check_embeddable(graph, settings)
    pairs, n, first = half_edges_of(graph), graph.n_vertices, levels[0] if levels else None
    search = Search(settings.rng("starts"), Budget(0.4 * LEAST_WORK), first or 1)
    spectral, most = _Spectral(graph, first, settings, search), int(4 * n**0.35)

    def from_moves() -> Iterator[State]:
        for start in modularity.communities, modularity.flows:
            search.spend(3 * pairs.n_half_edges)
            yield flat(pairs, start(pairs, max(most, 2 * search.fewest), search.rng))

    origins = [from_moves(), spectral.states()]
    best = flat(pairs, np.zeros(n, np.int32))
    for origin in origins[::-1] if first and first <= FEW else origins:
        for state in origin:
            state = _settled(state, search)
            log.debug("a start of %d clusters saves %.0f nats", state.k, -state.length)
            best = shorter(best, state) if best.k > 1 or not first else state
            if search.budget.left < 0 and best.length < -CLEAR * pairs.n_half_edges / 2:
                return spectral.starts(best)
    return spectral.starts(best)


def _settled(state: State, search: Search) -> State:
    """Sweeps go on while they gain fast: a faint trace of clusters grows with each."""
    own = replace(search, budget=Budget.of(state.graph, 0.3))
    left = own.budget.left
    while True:
        before, state = state, with_fitted_prior(sweep_moves(state, own, 2))
        gain = before.length - state.length
        if gain < 0.05 * state.graph.n_half_edges / 2 or own.budget.left < 0:
            break
    state = agglomerate(state, own)
    search.spend(left - own.budget.left)
    return state


class _Spectral:
    """Starts from the paper's embedding, at the two ends of its range of α and β.

    K-means splits large clusters and misses small ones, so it is asked for too many, if the budget
    allows.
    """

    def __init__(
        self, graph: Digraph, first: int | None, settings: Settings, search: Search
    ) -> None:
        self.graph, self.pairs, self.settings, self.search = (
            graph,
            half_edges_of(graph),
            settings,
            search,
        )
        spare = search.budget.left > PRODUCTS[0] * self._product_work(FEW)
        wanted = FEW if first is None else 2 * first + 1 if spare else first
        self.k = max(first or 2, min(wanted, graph.n_vertices // 3))
        self.count = settings.n_components
        if self.count == "auto":
            self.count = min(self.k, FEW, graph.n_vertices - 1)
        self.found: list[tuple[float, np.ndarray, Embedding]] = []

    def states(self) -> Iterator[State]:
        pairs, links, work = self.pairs, self._links(), self._product_work(self.count)
        brief = int(np.clip(0.25 * LEAST_WORK / work, *PRODUCTS))
        for alpha, beta in ratios(self.settings, ends_only=True):
            if (
                alpha == 0
                and self.found
                and (pairs.opposite == np.arange(len(pairs.opposite))).all()
            ):
                continue  # a symmetric graph has no direction to see
            # Past the budget, one brief look has found nothing clear, and so would another.
            products = PRODUCTS[1] if self.found and self.search.budget.left < 0 else brief
            embedding = embed_at(
                links, alpha, beta, self.k, self.count, self.settings, 0.02, products
            )
            self.search.spend(work * products + 10 * self.k * min(pairs.n_nodes, SAMPLE))
            # Direction shows in the first few components, and the others would drown them.
            count = self.count if alpha or self.settings.n_components != "auto" else self.count // 3
            labels = kmeans(embedding.points(max(count, 2)), self.k, self.search.rng, n_starts=2)
            state = flat(pairs, labels.astype(np.int32))
            self.found.append((state.length, state.labels, embedding))
            yield state

    def _product_work(self, count: int) -> float:
        return self.pairs.n_half_edges * (count + 3) / 20

    def _links(self) -> Links:
        """Weights of 1, 4 and 16, since a few very heavy edges would capture the eigenvectors."""
        matrix = loopless(self.graph)
        if self.settings.epsilon is not None or matrix.data.min() == matrix.data.max():
            return links_of(self.graph)
        tamed = 4.0 ** weight_classes(matrix.data)
        return Links(sparse.csr_array((tamed, matrix.indices, matrix.indptr), matrix.shape))

    def starts(self, best: State) -> Starts:
        ranked = sorted(self.found, key=lambda found: found[0])
        alpha, beta = ratios(self.settings, ends_only=True)[0]
        used = {"alpha": alpha, "beta": beta, "n_components": self.count}
        points = np.empty((len(best.labels), 0), np.float32)
        if ranked:
            chosen = ranked[0][2]
            points = self.found[0][2].points(self.count)
            used = {
                "alpha": chosen.alpha,
                "beta": chosen.beta,
                "n_components": chosen.cut(self.count),
            }
        used["normalization"] = self.settings.used_normalization
        return Starts(best.labels, [found[1] for found in ranked], points, used)
