"""A graph as joined pairs, and the linear systems on them."""

from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from spechdc.graphs.digraph import Digraph, loopless
from spechdc.graphs.ids import id_order
from spechdc.graphs.solver import Operator, solve


class Pairs:
    """Each two of n vertices with an edge between them: the ``first`` and the ``second``, the
    ``share`` of their weight that goes from the first, and that ``weight``."""

    def __init__(
        self, n: int, first: np.ndarray, second: np.ndarray, share: np.ndarray, weight: np.ndarray
    ) -> None:
        self.n, self.first, self.second, self.share, self.weight = n, first, second, share, weight

    def __len__(self) -> int:
        return len(self.share)

    def __getitem__(self, some: np.ndarray) -> "Pairs":
        columns = self.first, self.second, self.share, self.weight
        return Pairs(self.n, *(column[some] for column in columns))

    def gaps(self, scores: np.ndarray) -> np.ndarray:
        return scores[self.first] - scores[self.second]

    def pulls(self, values: np.ndarray) -> np.ndarray:
        """For each vertex, the values of its pairs as the first, less those as the second."""
        return np.bincount(self.first, values, self.n) - np.bincount(self.second, values, self.n)

    @property
    def net(self) -> np.ndarray:
        """From −1, where all weight goes from the second, to 1."""
        return 2 * self.share - 1

    def random_pulls(self, sizes: np.ndarray, count: int, rng: np.random.Generator) -> np.ndarray:
        """Columns of ``pulls``, for values of these sizes with random signs."""
        signs = (rng.integers(2, size=len(self), dtype=np.int8) * 2 - 1 for _ in range(count))
        return np.stack([self.pulls(sizes * own) for own in signs], axis=1)

    def heights(self, pulls: np.ndarray, tolerance: float) -> np.ndarray:
        """For each column of ``pulls``, the heights whose gaps fit the values best, by least
        squares. Each component has a mean of 0."""
        found = solve(*self._system, pulls, tolerance)
        sizes = np.bincount(self.component)
        for column in found.T:
            column -= (np.bincount(self.component, column) / sizes)[self.component]
        return found

    @cached_property
    def component(self) -> np.ndarray:
        return connected_components(self._upper, directed=False)[1]

    @cached_property
    def _upper(self) -> sparse.csr_array:
        starts = np.r_[0, np.bincount(self.first, minlength=self.n).cumsum()]
        parts = np.ones(len(self)), self.second, starts.astype(self.second.dtype)
        return sparse.csr_array(parts, (self.n, self.n))

    @cached_property
    def _system(self) -> tuple[Operator, Operator]:
        from spechdc.ranking.elimination import preconditioner  # it may compile

        upper = self._upper
        degree = (upper.sum(axis=0) + upper.sum(axis=1))[:, None]
        rough = preconditioner(self.n, self.first, self.second)
        return lambda x: degree * x - upper @ x - upper.T @ x, rough


def pairs_of(graph: Digraph) -> tuple[Pairs, np.ndarray]:
    """With the vertices numbered in the order of their ids, so that the order in which they were
    given changes nothing; and each vertex's number."""
    order, matrix = id_order(graph.vertices), loopless(graph)
    if np.any(np.diff(order) < 0):
        matrix = matrix[order][:, order]
    both = sparse.csr_array(sparse.triu(matrix + 1j * matrix.T, 1))
    both.sort_indices()
    first, second = both.tocoo().coords
    weight = both.data.real + both.data.imag
    return Pairs(len(order), first, second, both.data.real / weight, weight), np.argsort(order)
