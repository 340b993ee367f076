"""What vertex features save on naming each vertex's cluster.

The features are not described; the partition is described given them, as by Newman and Clauset.
So they can save no more than the partition costs, and groups that show in the features alone, but
not in the edges, never become clusters.
"""

import numpy as np
from scipy import sparse
from scipy.optimize import minimize_scalar
from scipy.special import log_softmax

from spechdc.blocks.edges import HalfEdges
from spechdc.graphs.features import Features
from spechdc.graphs.products import Product

WIDTHS = (4, 16, 64, 256)  # leading components, in which telling directions are sought
LEADING = 8
CHANCE = 3.0  # standard deviations past the edge of the noise's spectrum
CLEAR = 1.5  # times the strongest tie of shuffled features, which dense clusters make stronger
SHRINKAGE = 4.0  # members' worth by which a cluster's mean is drawn to zero
SAMPLED = (300, 100_000)  # vertices at least, or vertices times clusters
MOST_TRUST = 3.0


def project_features(
    graph: HalfEdges, features: Features, rng: np.random.Generator
) -> np.ndarray | None:
    """The features along the directions in which the two ends of a pair are related, in step or
    with a turn, and then their leading components. None if the ends are related only by chance."""
    n = int(features.present.sum())
    variances, axes = np.linalg.eigh(features.points.T.astype(float) @ features.points / max(n, 1))
    kept = np.flatnonzero(variances > 1e-6 * variances.max(initial=0))[::-1][: n // 5]
    spreads = np.sqrt(variances[kept])
    points = features.points @ (axes[:, kept] / spreads).astype(np.float32)
    if not len(kept) or not (telling := _directions(graph, points, features.present, rng)).size:
        return None
    # Faint clusters show only some of their differences along the edges. The others are likeliest
    # to lie in the leading components.
    leading = np.diag(spreads / spreads[0])[:, :LEADING]
    axes, values, _ = np.linalg.svd(leading - telling @ (telling.T @ leading), full_matrices=False)
    return points @ np.c_[telling, (axes * values)[:, values > 0.3]].astype(np.float32)


def _directions(
    graph: HalfEdges, points: np.ndarray, present: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """Orthonormal columns, from as many leading coordinates as give the strongest ties."""
    shuffled, size = points.copy(), points.shape[1]
    shuffled[present] = rng.permutation(points[present])
    ties, by_chance = _ties(graph, [points, shuffled], present)
    strongest, found = 0.0, np.empty((size, 0))
    for width in sorted({min(width, size) for width in WIDTHS}):
        axes, values, _ = np.linalg.svd(ties[:, :width, :width])
        noise = np.linalg.norm(by_chance[:, :width, :width], 2, axis=(1, 2))[:, None]
        excess = np.maximum(values - np.maximum(2 * np.sqrt(width) + CHANCE, CLEAR * noise), 0)
        if (strength := np.sum(excess**2)) > strongest:
            strongest = strength
            found = np.eye(size, width) @ axes.swapaxes(1, 2)[excess > 0].T
    axes, values, _ = np.linalg.svd(found, full_matrices=False)
    return axes[:, values > 0.5]


def _ties(graph: HalfEdges, point_sets: list[np.ndarray], present: np.ndarray) -> list[np.ndarray]:
    """The products of the two ends' coordinates, in standard deviations of chance: summed over all
    pairs, and with each pair's direction as a sign. What the degrees explain is taken out."""
    rows, n = graph.rows(), graph.n_nodes
    scale = (present / np.sqrt(np.diff(graph.start) + 1)).astype(np.float32)
    weights = scale[rows] * scale[graph.neighbour]
    sense = graph.direction[graph.edge_type]
    sides = [
        Product(sparse.csr_array((weights * (sense == side), graph.neighbour, graph.start), (n, n)))
        for side in (1, 0)
    ]
    chance = np.sqrt(
        [np.square(w).sum(dtype=float) + 1e-30 for w in (weights, weights[sense != 0])]
    )

    def tie(side: Product, points: np.ndarray) -> np.ndarray:
        sent, received = side.matrix.sum(axis=1), side.matrix.sum(axis=0)
        by_degrees = np.outer(sent @ points, received @ points) / (sent.sum() + 1e-30)
        return points.T @ (side @ points) - by_degrees

    ties = [[tie(side, points) for side in sides] for points in point_sets]
    return [
        np.stack([forward + forward.T + mutual, forward - forward.T]) / chance[:, None, None]
        for forward, mutual in ties
    ]


class MetadataPrior:
    """Linear discriminants of the clusters. Each vertex is judged with itself left out, and the
    ``trust`` in them is that under which the partition is cheapest.

    ``members`` (N×k) has each vertex's share in each cluster, and ``saving`` is in nats.
    """

    def __init__(self, points: np.ndarray, members: np.ndarray | sparse.csr_array) -> None:
        (n, k), self.present = members.shape, np.abs(points).max(axis=1) > 0
        self.sizes = members.T @ self.present.astype(float)
        sums = members.T @ points.astype(float)
        between = sums.T @ (sums / (self.sizes[:, None] + SHRINKAGE))
        variances, axes = np.linalg.eigh((points.T @ points - between) / self.present.sum())
        whiten = axes / np.sqrt(np.maximum(variances, 0.01))
        self.points, self.sums = (points @ whiten).astype(np.float32), sums @ whiten
        some = np.arange(0, n, max(n // max(SAMPLED[0], SAMPLED[1] // k), 1))
        own = sparse.csr_array(members[some]).toarray()
        scores = self._scores(some, self.points[some] @ self.sums.T, np.arange(k), own)
        base = np.log(np.asarray(members.sum(axis=0)) + 0.5)
        best = minimize_scalar(
            lambda trust: -np.vdot(own, log_softmax(base + trust * scores, axis=1)),
            bounds=(0, MOST_TRUST), options={"xatol": 0.02},
        )  # fmt: skip
        saved = -best.fun - own.sum(axis=0) @ log_softmax(base)
        self.trust, self.saving = best.x, float(saved * n / len(some) - np.log(n))

    def lifts(self, members: np.ndarray) -> np.ndarray:
        """The log of how much likelier its features make each cluster for each vertex."""
        clusters = np.arange(len(self.sizes))
        return self.trust * self._scores(slice(None), self.points @ self.sums.T, clusters, members)

    def lifts_of(self, clusters: np.ndarray, labels: np.ndarray) -> np.ndarray:
        """The same under hard labels, for some ``clusters`` (N×m) only."""
        sums = self.sums.astype(np.float32)
        dots = np.stack([np.einsum("ij,ij->i", self.points, sums[c]) for c in clusters.T], axis=1)
        return self.trust * self._scores(slice(None), dots, clusters, clusters == labels[:, None])

    def _scores(
        self, rows: np.ndarray | slice, dots: np.ndarray, clusters: np.ndarray, own: np.ndarray
    ) -> np.ndarray:
        """x·m − |m|²/2, where m is a cluster's mean without the vertex's ``own`` share."""
        points, size = self.points[rows], self.sizes[clusters] + SHRINKAGE - own
        square = np.einsum("ij,ij->i", points, points)[:, None]
        length = np.square(self.sums).sum(axis=1)[clusters] - 2 * own * dots + own * own * square
        return ((dots - own * square) / size - length / (2 * size**2)) * self.present[rows, None]
