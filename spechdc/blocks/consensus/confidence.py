"""How sure a tree is, from how far the searches bear it out."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from spechdc.blocks.graph.partitions import overlap, row_maxima
from spechdc.blocks.level import NEGLIGIBLE, Level
from spechdc.graphs.coarsening import membership

OWN_WEIGHT = 1 / 3  # of a level's own probabilities in its confidence
CHILD_WEIGHT = 2 / 3  # of a vertex's confidence in its parent's, where it is the higher


def supported(tree: list[Level], opinions: list[list[Level]]) -> list[Level]:
    """The tree with confidence and stability, given the searches' opinions on each level."""
    return _isotonic([support(*pair) for pair in zip(tree, opinions, strict=True)])


def support(level: Level, opinions: list[Level]) -> Level:
    """The level with each vertex's confidence and each cluster's stability.

    In one opinion, a vertex is with its cluster as far as it is where most of the cluster is, and
    as far as a fellow member is with it; both count alike. Its confidence is the mean of that over
    the opinions. A level that was voted for is steadier than they are, so its own probabilities
    count too. A cluster's stability is its mean Jaccard index with its match
    (Hennig 2007).
    """
    labels, n, k = level.labels, len(level.labels), level.k
    stability, sizes = np.zeros(k), np.bincount(labels, minlength=k)
    voted = OWN_WEIGHT * all(opinion is not level for opinion in opinions)
    own, elsewhere = [], sparse.csr_array((n, k))
    for opinion in opinions:
        table, cells = overlap(labels, opinion.labels, (k, opinion.k)), opinion.marginals.tocoo()
        match, theirs = np.maximum(row_maxima(table)[0], 0), table.sum(axis=0)
        chance = Level(match[labels], opinion.marginals).confidence
        fellows = np.bincount(cells.row, cells.data * table[labels[cells.row], cells.col.copy()], n)
        own.append((chance + fellows / sizes[labels]) / 2)
        shared = np.bincount(labels, chance, k)
        stability += shared / np.maximum(sizes + theirs[match] - shared, 1) / len(opinions)
        back = sparse.csr_array(table.T.multiply(1 / np.maximum(theirs, 1)[:, None]))
        home = membership(np.maximum(row_maxima(back)[0], 0), k)
        elsewhere = elsewhere + opinion.marginals @ home
    confidence = voted * level.confidence + (1 - voted) * np.mean(own, axis=0)
    marginals = _with_confidence(elsewhere, labels, confidence)
    return Level(labels, marginals, stability[labels])


def _isotonic(tree: list[Level]) -> list[Level]:
    """No vertex can be surer of a cluster than of its parent. Where the searches say that it is,
    the two meet in between, as in an isotonic regression: the parent's confidence rises here."""
    found = [tree[-1]]
    for level in tree[-2::-1]:
        own = level.confidence + CHILD_WEIGHT * np.maximum(
            found[0].confidence - level.confidence, 0
        )
        marginals = _with_confidence(level.marginals, level.labels, own)
        found.insert(0, replace(level, marginals=marginals))
    return found


def _with_confidence(
    mass: sparse.csr_array, labels: np.ndarray, own: np.ndarray
) -> sparse.csr_array:
    """Marginals that give each vertex's cluster the probability ``own``, unless another would then
    be likelier."""
    mine = membership(labels, mass.shape[1])
    others = _others(mass, mine, own)
    marginals = others + mine.multiply(np.maximum(own, row_maxima(others)[1])[:, None])
    return sparse.csr_array(marginals.multiply(1 / np.maximum(marginals.sum(axis=1), 1)[:, None]))


def _others(mass: sparse.csr_array, mine: sparse.csr_array, own: np.ndarray) -> sparse.csr_array:
    """What is left of each vertex's probability, shared among the other clusters as its ``mass``
    is. A vertex that only ever parts from its cluster shares it as its fellow members do."""
    mass = sparse.csr_array(mass - mass.multiply(mine))
    mass.eliminate_zeros()
    lost = (np.diff(mass.indptr) == 0) & (own < 1 - NEGLIGIBLE)
    if lost.any() and (k := mine.shape[1]) > 1:
        usual = row_maxima(sparse.csr_array(mine.T @ mass))[0]
        usual = np.where(usual < 0, (np.arange(k) == 0) * 1, usual)
        mass = mass + sparse.csr_array((mine @ membership(usual, k)).multiply(lost[:, None]))
    scale = np.maximum(1 - own, 0) / np.maximum(mass.sum(axis=1), 1e-30)
    return sparse.csr_array(mass.multiply(scale[:, None]))
