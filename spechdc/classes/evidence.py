"""What the graph says about each vertex's class, given some known labels.

Each source is an array of scores, larger for a likelier class. No source is right on all graphs:
diffusion needs classes that link inward, for instance, and the others do not.
"""

from collections.abc import Callable

import numpy as np
from scipy import sparse

from spechdc.classes.regression import log_chances
from spechdc.graphs.coarsening import coarsen, modularity
from spechdc.graphs.products import Links
from spechdc.spectral.constraints import normalised, one_hot

MAX_LINK_PARAMETERS = 1_000_000
PAIRWISE_WORK = 2e8  # vertices times pairs of classes, that any graph affords
FULL_EFFORT = 12_000_000  # edges times classes that the budget gives every step to
# The sources in order, each with its weight where there are too few labels to learn one.
DEFAULT_WEIGHTS = {
    "heat": 0.1,
    "pagerank": 0.2,
    "targets": 0.0,
    "sources": 0.0,
    "co-senders": 0.1,
    "co-receivers": 0.1,
    "blocks": 0.1,
    "held blocks": 0.05,
    "profile": 0.2,
    "link": 0.4,
    "class sizes": 1.0,
}


# The block model's beliefs, from a start, the clusters that each vertex may be in, and the sweeps.
HeldFit = Callable[[np.ndarray, np.ndarray, int], np.ndarray]


class Evidence:
    """The sources for one graph. ``sources`` is called once for each set of shown labels."""

    def __init__(self, links: Links, held_fit: HeldFit, blocks: np.ndarray, k: int) -> None:
        self.links, self.held_fit, self.blocks, self.k = links, held_fit, blocks, k
        self.effort = float(np.clip(FULL_EFFORT / (links.matrix.nnz * k), 0.2, 1))
        self.unit = np.float32(links.matrix.data.mean())
        self.weighted = bool(links.matrix.data.min() < 1)
        counts = np.c_[np.diff(links.out.matrix.indptr), np.diff(links.into.matrix.indptr)]
        degrees = np.log1p(np.c_[counts, links.out_degree / self.unit, links.in_degree / self.unit])
        degrees = (degrees - degrees.mean(axis=0)) / (degrees.std(axis=0) + 1e-9)
        # Two sources relate each class to each other. With very many, they would take all the time.
        self.pairwise = len(blocks) * k * k <= max(PAIRWISE_WORK, 20 * links.matrix.nnz * k)
        self.traits = np.hstack([degrees, *[blocks] * self.pairwise], dtype=np.float32)

    def default_weights(self) -> np.ndarray:
        """Where the blocks found without labels do not link inward, diffusion yields to them."""
        weights = dict(DEFAULT_WEIGHTS)
        flows = coarsen(self.links.matrix, self.blocks.argmax(axis=1))
        if modularity(flows) < 0.1:
            weights["held blocks"] += weights["heat"] + weights["pagerank"]
            weights["heat"] = weights["pagerank"] = 0.0
        return np.array(list(weights.values()))

    def sources(self, shown: np.ndarray, wanted: np.ndarray) -> np.ndarray:
        """Scores of shape (source, wanted vertex, class), from the labels in ``shown`` alone."""
        seeds = one_hot(shown, self.k)
        prior = normalised(seeds.sum(axis=0, keepdims=True) + 0.5)
        spread = self._pagerank(seeds, prior)
        near = [normalised(counts + 0.5 * prior) for counts in self._neighbours(seeds)]
        shares = [self._heat(seeds, prior), spread, *near]
        shares += self._block_model(shown, seeds, spread, prior)
        scores = np.empty((len(DEFAULT_WEIGHTS), len(wanted), self.k), np.float32)
        for score, share in zip(scores, shares, strict=False):
            score[:] = np.log(share[wanted] / prior + 0.02)
        profile = np.hstack([self.traits, *(np.sqrt(x) for x in near[: 2 * self.pairwise])])
        task, steps = (shown, wanted, self.k), self._steps(100)
        scores[-3] = log_chances(profile, *task, most_steps=steps)
        scores[-2] = log_chances(self._rows(shown), *task, most_steps=steps, most_rows=len(shown))
        scores[-3:-1] -= np.log(prior)
        scores[-1] = np.log(prior)
        return scores

    def _steps(self, wanted: int) -> int:
        return max(round(self.effort * wanted), 3)

    def _pagerank(self, seeds: np.ndarray, prior: np.ndarray) -> np.ndarray:
        """Personalised PageRank from each class, over edges in either direction."""
        scale = (1 / np.sqrt(self.links.degree + 1e-20)).astype(np.float32)[:, None]
        mass = seeds
        for _ in range(self._steps(15)):
            mass = seeds + 0.85 * scale * self.links.both(scale * mass)
        return normalised(mass + 1e-4 * prior)

    def _heat(self, seeds: np.ndarray, prior: np.ndarray) -> np.ndarray:
        """Temperatures with the known vertices held fixed, each class's measured from its mean."""
        scale = (1 / (self.links.degree + 1e-20)).astype(np.float32)[:, None]
        free = 1 - seeds.sum(axis=1, keepdims=True)
        heat = seeds + free * prior
        for _ in range(self._steps(10)):
            heat = seeds + free * (scale * self.links.both(heat - prior) + prior)
        heat = np.maximum(heat - heat.mean(axis=0) + 1 / self.k, 0) + 1e-6
        return prior * self.k * normalised(heat)

    def _neighbours(self, seeds: np.ndarray) -> list[np.ndarray]:
        """Classes among out- and in-neighbours, and among those that share a target or source."""
        links = self.links
        sent, received = links.out @ seeds / self.unit, links.into @ seeds / self.unit

        def shared(counts: np.ndarray) -> np.ndarray:
            return counts / (counts.sum(axis=1, keepdims=True) + 1) / self.unit

        return [sent, received, links.out @ shared(received), links.into @ shared(sent)]

    def _block_model(
        self, shown: np.ndarray, seeds: np.ndarray, spread: np.ndarray, prior: np.ndarray
    ) -> list[np.ndarray]:
        """The classes seen in each block found without labels; then a fit with the labels held."""
        by_block = self.blocks @ normalised(self.blocks.T @ seeds + prior)
        allowed = (shown[:, None] < 0) | (seeds > 0)
        start = 0.8 * by_block + 0.2 * spread
        return [
            by_block,
            self.held_fit(start, allowed, self._steps(12)) if self.pairwise else start,
        ]

    def _rows(self, shown: np.ndarray) -> sparse.csr_array:
        """The rows of [A, Aᵀ] (as in LINK), in the columns that the shown vertices use most.

        A weighted graph has each column twice: whether there is an edge, and its log weight.
        """
        sides = self.links.out.matrix, self.links.into.matrix
        used = np.concatenate(
            [np.bincount(side[shown >= 0].indices, minlength=len(shown)) for side in sides]
        )
        keep = np.zeros(len(used), dtype=bool)
        keep[np.argsort(-used, kind="stable")[: MAX_LINK_PARAMETERS // self.k]] = True
        columns = np.split(keep & (used > 0), 2)
        rows = sparse.hstack([side[:, mine] for side, mine in zip(sides, columns, strict=True)])
        if not self.weighted:
            return rows.tocsr()
        return sparse.hstack([rows.sign(), (rows / self.unit).log1p()], format="csr")
