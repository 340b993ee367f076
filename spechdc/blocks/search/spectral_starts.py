"""Initial partitions from the paper's embedding."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import sparse

from spechdc.blocks.model.state import State, flat
from spechdc.blocks.problem import Problem
from spechdc.blocks.search.context import LEAST_WORK, Search
from spechdc.graphs.digraph import Digraph, links_of, loopless
from spechdc.graphs.products import Links
from spechdc.spectral.embedding import Embedding, embed_at, ratios
from spechdc.spectral.kmeans import SAMPLE, kmeans
from spechdc.spectral.settings import Settings

FEW = 12  # clusters and components that an embedding is asked for, at most
PRODUCTS = 7, 30  # of a brief look, at least and at most


class SpectralStarts:
    """At the two ends of the range of α and β.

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
            state = flat(plain, own)
            self.found.append((state.length, labels, embedding))
            yield state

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
