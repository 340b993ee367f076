"""What a graph says of a pair that has no edge, and which pairs could have one."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from sklearn.utils.extmath import randomized_svd

from spechdc.edges import paths

RANKS = 8, 24, 64
TWO_MODE_DENSITY = 1.5  # neighbours over vertices; a sparser graph may have two sides by chance


class Evidence:
    """Of the edges with these ``ends`` (2×M), among n vertices."""

    def __init__(self, ends: np.ndarray, n: int) -> None:
        self.ends, self.n, self.steps = ends, n, paths.steps_of(ends, n)
        self.out, self.into = (np.bincount(end, minlength=n) for end in ends)
        matrix = sparse.csr_array((np.ones(ends.shape[1], np.float32), tuple(ends)), (n, n))
        left, values, right = randomized_svd(matrix, min(RANKS[-1], n), n_iter=4, random_state=0)
        self.left, self.right = left * values, np.ascontiguousarray(right.T)

    def of(self, source: np.ndarray, target: np.ndarray) -> np.ndarray:
        """A row for each pair: the columns of ``paths.between``, the degrees, and the adjacency
        matrix at three low ranks."""
        found = paths.between(self.steps, source, target)
        products = self.left[source] * self.right[target]
        found[:, paths.WALK] *= self.steps.share[target] / self.steps.share[source]  # symmetric
        degrees = [side[end] for end in (source, target) for side in (self.out, self.into)]
        expected = (degrees[0] + 0.5) * (degrees[3] + 0.5)
        ranks = [products[:, :rank].sum(axis=1).round(6) for rank in RANKS]
        return np.c_[found, np.transpose([*degrees, expected, *ranks])].astype(np.float32)


class Possible:
    """Which pairs could gain an edge: not a loop, not an edge that is there, and in a two-mode
    graph none within a side. Its sides are the senders and the receivers, or if it is
    ``undirected``, its two colours."""

    def __init__(self, ends: np.ndarray, n: int) -> None:
        self.n, self.keys = n, np.sort(ends[0] * n + ends[1])
        sends, receives = (np.bincount(end, minlength=n) > 0 for end in ends)
        apart = not np.any(sends & receives)
        self.may_send, self.may_receive = ~(receives & apart), ~(sends & apart)
        self.side = np.arange(n)
        self.undirected = bool(len(self.keys) and self.joined(ends[1], ends[0]).all())
        if self.undirected and len(self.keys) > 2 * TWO_MODE_DENSITY * np.sum(sends):
            # Two copies of each vertex, with edges from one copy to the other, fall apart by side.
            cover = sparse.coo_array(
                (np.ones(len(self.keys)), (ends[0], ends[1] + n)), (2 * n,) * 2
            )
            side = connected_components(cover, directed=False)[1]
            self.side = side[:n] if np.all(side[:n] != side[n:]) else self.side

    @property
    def count(self) -> int:
        """Of such pairs."""
        sending, receiving = (np.bincount(self.side, x) for x in (self.may_send, self.may_receive))
        return int(sending.sum() * receiving.sum() - sending @ receiving) - len(self.keys)

    def joined(self, source: np.ndarray, target: np.ndarray) -> np.ndarray:
        wanted = source.astype(np.int64) * self.n + target
        return self.keys[np.minimum(self.keys.searchsorted(wanted), len(self.keys) - 1)] == wanted

    def fitting(self, source: np.ndarray, target: np.ndarray) -> np.ndarray:
        across = self.side[source] != self.side[target]
        return across & self.may_send[source] & self.may_receive[target]

    def __call__(self, source: np.ndarray, target: np.ndarray) -> np.ndarray:
        return self.fitting(source, target) & ~self.joined(source, target)
