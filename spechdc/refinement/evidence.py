"""What the graph says about each vertex's class, given some known labels.

Each source is an N×k array of scores, larger for a likelier class. No source can be right on all
graphs: diffusion needs classes that link inward, the others do not.
"""

import warnings

import numpy as np
from scipy import sparse

from spechdc.clustering.constraints import one_hot
from spechdc.graphs.products import Links
from spechdc.refinement.channels import Channels
from spechdc.refinement.propagation import propagate

MAX_LINK_PARAMETERS = 1_000_000
MAX_PROFILE_ROWS = 20_000


class Evidence:
    """The sources for one graph. ``sources`` is called once for each set of shown labels."""

    def __init__(
        self, links: Links, channels: Channels, blocks: np.ndarray, points: np.ndarray, k: int
    ) -> None:
        self.links, self.channels, self.blocks, self.k = links, channels, blocks, k
        self.large = links.matrix.nnz * k > 20_000_000
        degrees = np.log1p(np.c_[links.out_degree, links.in_degree] / links.matrix.data.mean())
        self.traits = np.hstack([_standard(degrees), points, blocks]).astype(np.float32)

    def sources(self, shown: np.ndarray, wanted: np.ndarray) -> np.ndarray:
        """Scores of shape (source, wanted vertex, class), from the labels in ``shown`` alone."""
        seeds = one_hot(shown, self.k)
        prior = (seeds.sum(axis=0) + 0.5) / (seeds.sum() + 0.5 * self.k)
        spread = self._diffusion(seeds, prior)
        near = self._neighbours(seeds)
        shares = [
            self._heat(seeds, prior),
            spread,
            *((n + prior * 0.5) / (n.sum(axis=1, keepdims=True) + 0.5) for n in near),
            *self._block_model(shown, seeds, spread, prior),
        ]
        scores = [np.log(share[wanted] + 0.02 * prior) - np.log(prior) for share in shares]
        profile = np.hstack([self.traits, *(np.sqrt(n / (n.sum(1, keepdims=True) + 0.5)) for n in near[:2])])
        scores.append(self._classify(profile, shown, wanted, MAX_PROFILE_ROWS) - np.log(prior))
        scores.append(self._link(shown, wanted) - np.log(prior))
        scores.append(np.broadcast_to(np.log(prior), scores[0].shape))
        return np.stack(scores)

    def _diffusion(self, seeds: np.ndarray, prior: np.ndarray) -> np.ndarray:
        """Personalised PageRank from each class, over edges in either direction."""
        scale = (1 / np.sqrt(self.links.degree + 1e-20)).astype(np.float32)[:, None]
        mass = seeds
        for _ in range(4 if self.large else 15):
            mass = seeds + 0.85 * scale * self.links.both(scale * mass)
        mass = mass + 1e-4 * prior
        return mass / mass.sum(axis=1, keepdims=True)

    def _heat(self, seeds: np.ndarray, prior: np.ndarray) -> np.ndarray:
        """Temperatures with the known vertices held fixed, each class's measured from its mean."""
        scale = (1 / (self.links.degree + 1e-20)).astype(np.float32)[:, None]
        free = 1 - seeds.sum(axis=1, keepdims=True)
        heat = seeds + free * prior
        for _ in range(3 if self.large else 10):
            heat = seeds + free * (scale * self.links.both(heat - prior) + prior)
        heat = np.maximum(heat - heat.mean(axis=0) + 1 / self.k, 0) + 1e-6
        return prior * self.k * heat / heat.sum(axis=1, keepdims=True)

    def _neighbours(self, seeds: np.ndarray) -> list[np.ndarray]:
        """Classes among out- and in-neighbours, and among vertices that share a target or source."""
        links = self.links
        unit = np.float32(links.matrix.data.mean())
        sent, received = links.out @ seeds / unit, links.into @ seeds / unit

        def shared(counts: np.ndarray) -> np.ndarray:
            return counts / (counts.sum(axis=1, keepdims=True) + 1) / unit

        return [sent, received, links.out @ shared(received), links.into @ shared(sent)]

    def _block_model(
        self, shown: np.ndarray, seeds: np.ndarray, spread: np.ndarray, prior: np.ndarray
    ) -> list[np.ndarray]:
        """The classes seen in each block found without labels; then a fit with the labels held."""
        table = self.blocks.T @ seeds + prior
        by_block = self.blocks @ (table / table.sum(axis=1, keepdims=True))
        allowed = (shown[:, None] < 0) | (seeds > 0)
        start = 0.8 * by_block + 0.2 * spread
        fit = propagate(self.channels, start, 2 if self.large else 20, allowed=allowed)
        return [by_block, fit.beliefs]

    def _link(self, shown: np.ndarray, wanted: np.ndarray) -> np.ndarray:
        """Logistic regression on the rows of [A, Aᵀ] (LINK), over the most used columns."""
        matrix = self.links.matrix / self.links.matrix.data.mean()
        given = (shown >= 0).astype(np.float32)
        used = np.r_[self.links.into @ given, self.links.out @ given]
        keep = np.sort(np.argsort(-used, kind="stable")[: MAX_LINK_PARAMETERS // self.k])
        keep = keep[used[keep] > 0]
        targets, sources = keep[keep < len(shown)], keep[keep >= len(shown)] - len(shown)
        rows = sparse.hstack([matrix[:, targets], matrix[sources].T.tocsr()], format="csr")
        rows.data = np.log1p(rows.data) / np.float32(np.log(2))  # tames heavy weights; 1 stays 1
        return self._classify(rows, shown, wanted, len(shown))

    def _classify(
        self, features: np.ndarray | sparse.csr_array, shown: np.ndarray, wanted: np.ndarray, most: int
    ) -> np.ndarray:
        from sklearn.linear_model import LogisticRegression

        given = np.flatnonzero(shown >= 0)
        given = given[:: -(-len(given) // most) or 1]
        probabilities = np.zeros((len(wanted), self.k))
        if len(np.unique(shown[given])) > 1 and features.shape[1]:
            model = LogisticRegression(max_iter=15 if self.large else 60, tol=1e-3)
            with warnings.catch_warnings():
                # Stopping early is meant, and the held-out labels judge the result.
                warnings.simplefilter("ignore")
                model.fit(features[given], shown[given])
            probabilities[:, model.classes_] = model.predict_proba(features[wanted])
        return np.log(probabilities + 1e-3 / self.k)


def _standard(columns: np.ndarray) -> np.ndarray:
    return (columns - columns.mean(axis=0)) / (columns.std(axis=0) + 1e-9)
