"""From several searches to one partition, and to how sure it is."""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from spechdc.blocks.level import NEGLIGIBLE, Level, membership
from spechdc.blocks.partitions import compact, meet, overlap, row_maxima
from spechdc.threads import thread_map

MOST_VOTERS = 20_000  # vertices, on which partitions are compared
QUORUM = 3  # opinions, since two cannot outvote each other
FEW = 50  # clusters, up to which dense products are quicker
VOTED = 1 / 3  # the weight of an upper level in its own confidence
SURER = 2 / 3  # the weight of a level, where it is surer than the rougher opinions above it


def rand_index(first: np.ndarray, second: np.ndarray) -> float:
    """The adjusted Rand index (Hubert and Arabie 1985), on a sample of a large graph."""
    some = _some(len(first))
    first, second = first[some], second[some]
    sizes = map(np.bincount, (meet(first, second), first, second))
    joint, a, b = (float(x @ (x - 1)) for x in sizes)
    chance = a * b / max(len(first) * (len(first) - 1), 1)
    return 1.0 if a == b == joint else (joint - chance) / ((a + b) / 2 - chance)


def _some(n: int) -> slice:
    return slice(None, None, 1 + n // MOST_VOTERS)


def closest(labels: np.ndarray, levels: list[Level]) -> Level:
    return max(levels, key=lambda level: rand_index(labels, level.labels))


def agreements(searches: list[list[Level]]) -> np.ndarray:
    """For each opinion of each search in turn, its mean index with the other searches' at the
    same place in their lists."""
    return np.array([
        np.mean([rand_index(level.labels, them[j].labels) for them in searches if them is not own])
        for own in searches
        for j, level in enumerate(own)
    ])  # fmt: skip


def vote(searches: list[list[Level]]) -> np.ndarray:
    """The partition with the highest mean index with the opinions (Fritsch and Ickstadt 2009),
    sought by k-means on the vertices' memberships, from the most central opinion.

    Where each search has several, the finest first, the number of clusters is open. Then a few of
    the finest are tried, and merged while the index rises.
    """
    opinions = [level.labels for own in searches for level in own]
    if len(opinions) == 1:
        return opinions[0]
    points = _memberships(opinions)
    central = np.argsort(-agreements([own[:1] for own in searches]), kind="stable")
    if len(searches[0]) == 1:
        return _lloyd(points, opinions[central[0]])
    fewest, some = min(own[-1].k for own in searches), _some(len(opinions[0]))
    voters = points[some]

    def candidate(i: int) -> np.ndarray:
        labels = _lloyd(voters, compact(searches[i][0].labels[some]))
        return _lloyd(voters, _merged(voters, labels, fewest))

    found = thread_map(candidate, central[:4])
    return compact(_nearest(points, voters, max(found, key=lambda x: _indices(voters, x)[0])))


def outvoted(labels: np.ndarray, opinions: list[Level]) -> np.ndarray:
    """For each vertex the cluster of ``labels`` that it is with most, in these and the opinions.
    One search settles close calls by chance, and their vote predicts hidden edges better."""
    if len(opinions) < QUORUM:
        return labels
    points = _memberships([labels, *(opinion.labels for opinion in opinions)])
    return _nearest(points, points, labels)


def _memberships(partitions: list[np.ndarray]) -> sparse.csr_array:
    return sparse.hstack(list(map(membership, partitions)), "csr")


def _merged(points: sparse.csr_array, labels: np.ndarray, fewest: int) -> np.ndarray:
    while labels.max() >= fewest:
        now, joined = _indices(points, labels)
        if joined.max() <= now:
            break
        r, s = divmod(int(joined.argmax()), len(joined))
        labels = compact(np.where(labels == s, r, labels))
    return labels


def _indices(points: sparse.csr_array, labels: np.ndarray) -> tuple[float, np.ndarray]:
    """The index of the opinions' mean counts of pairs; and that once two clusters are joined."""
    table = (membership(labels).T @ points).toarray().astype(float)
    n, count, shares = len(labels), table.sum() / len(labels), table.sum(axis=1) / table.sum()
    together = table @ table.T / count / n**2
    theirs = together.sum()

    def index(both: Any, ours: Any) -> Any:
        return (both - ours * theirs) / ((ours + theirs) / 2 - ours * theirs + 1e-12)

    both, ours = together.trace(), shares @ shares
    joined = index(both + 2 * together, ours + 2 * np.outer(shares, shares))
    np.fill_diagonal(joined, -1)
    return index(both, ours), joined


def _lloyd(points: sparse.csr_array, labels: np.ndarray) -> np.ndarray:
    for _ in range(8):
        before, labels = labels, compact(_nearest(points, points, labels))
        if np.array_equal(before, labels):
            break
    return labels


def _nearest(points: sparse.csr_array, voters: sparse.csr_array, labels: np.ndarray) -> np.ndarray:
    """For each point the closest centre of the voters' clusters."""
    members = membership(labels)
    centres = sparse.csr_array((members.T.tocsr() @ voters) / members.sum(axis=0)[:, None])
    norms = centres.power(2).sum(axis=1)
    if len(norms) <= FEW:
        return (2 * (points @ centres.T.toarray()) - norms).argmax(axis=1)
    scores = sparse.csr_array(points @ centres.T)
    scores.data = 2 * scores.data - norms[scores.indices]
    return row_maxima(scores)[0]


def support(level: Level, opinions: list[Level], voted: float = VOTED) -> Level:
    """The level with each vertex's confidence and each cluster's stability.

    In one opinion, a vertex is with its cluster as far as it is where most of the cluster is, and
    as far as a fellow member is with it; both count alike. Its confidence is the mean of that over
    the opinions. A level that was voted for is steadier than they are, so its own probabilities
    have the weight ``voted``. A cluster's stability is its mean Jaccard index with its match
    (Hennig 2007).
    """
    labels, n, k = level.labels, len(level.labels), level.k
    stability, sizes = np.zeros(k), np.bincount(labels, minlength=k)
    voted *= all(opinion is not level for opinion in opinions)
    own, elsewhere = [], sparse.csr_array((n, k))
    for opinion in opinions:
        table, cells = overlap(labels, opinion.labels, (k, opinion.k)), opinion.marginals.tocoo()
        match, theirs = np.maximum(row_maxima(table)[0], 0), table.sum(axis=0)
        chance = Level(match[labels], opinion.marginals, 0.0).confidence
        fellows = np.bincount(cells.row, cells.data * table[labels[cells.row], cells.col.copy()], n)
        own.append((chance + fellows / sizes[labels]) / 2)
        shared = np.bincount(labels, chance, k)
        stability += shared / np.maximum(sizes + theirs[match] - shared, 1) / len(opinions)
        back = sparse.csr_array(table.T.multiply(1 / np.maximum(theirs, 1)[:, None]))
        home = membership(np.maximum(row_maxima(back)[0], 0), k)
        elsewhere = elsewhere + opinion.marginals @ home
    confidence = voted * level.confidence + (1 - voted) * np.mean(own, axis=0)
    marginals = with_confidence(elsewhere, labels, confidence)
    return Level(labels, marginals, level.length, stability[labels])


def isotonic(tree: list[Level]) -> list[Level]:
    """No vertex can be surer of a cluster than of its parent. Where the searches say that it is,
    the two meet in between, as in an isotonic regression: the parent's confidence rises here."""
    found = [tree[-1]]
    for level in tree[-2::-1]:
        own = level.confidence + SURER * np.maximum(found[0].confidence - level.confidence, 0)
        marginals = with_confidence(level.marginals, level.labels, own)
        found.insert(0, replace(level, marginals=marginals))
    return found


def with_confidence(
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
