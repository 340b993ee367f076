"""The paper's bottom-up hierarchy, one level at a time (Algorithms 1 and 2)."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from spechdc.clustering.record import Record
from spechdc.graphs.coarsening import block_likelihood, coarsen
from spechdc.graphs.digraph import Digraph, loopless
from spechdc.graphs.products import Links
from spechdc.spectral.constraints import assign_folds, renumber
from spechdc.spectral.embedding import (
    Embedding,
    component_counts,
    embed_links,
    without_wild_weights,
)
from spechdc.spectral.kmeans import kmeans
from spechdc.spectral.settings import MAX_AUTO_DEPTH, SPECTRAL_SETTINGS, Settings
from spechdc.threads import repeatable

FOLDS = 3
MAX_AUTO_CLUSTERS = 100
MAX_VALIDATED = 10_000
STARTS_WORK = 300_000  # points times clusters, over all starts of k-means

Choice = tuple[Embedding, int]


@dataclass(frozen=True)
class Level:
    """The vertices' clusters, the graph between them, and the settings that gave them."""

    labels: np.ndarray
    coarse: sparse.csr_array
    alpha: float | None = None
    beta: float | None = None
    n_components: int | None = None
    normalization: str | None = None


def spectral_counts(tree: np.ndarray) -> tuple[int, ...]:
    """The levels that ``auto`` means for a spectral method, from the labels of ``refined``.

    Each cluster costs it an eigenvector, so it takes the coarsest levels only.
    """
    counts = [int(row.max()) + 1 for row in tree[:MAX_AUTO_DEPTH]]
    return (counts[0], *(k for k in counts[1:] if k <= MAX_AUTO_CLUSTERS))


def choices(embeddings: list[Embedding], counts: list[int]) -> list[Choice]:
    """Every distinct (embedding, number of components), without those that see nothing."""
    useful = [embedding for embedding in embeddings if embedding.magnitudes[0] > 0]
    return [
        (embedding, cut)
        for embedding in useful or embeddings[:1]
        for cut in dict.fromkeys(embedding.cut(count) for count in counts)
    ]


@repeatable
def finest_level(
    graph: Digraph,
    embeddings: list[Embedding],
    levels: tuple[int, ...],
    known: np.ndarray,
    settings: Settings,
    counts: list[int] | None = None,
) -> Level:
    """Level L. The grid is searched by cross-validation inside the known labels, if they allow
    it, and otherwise by the block-model likelihood of the partition."""
    if levels == (1,):
        labels = np.zeros(graph.n_vertices, dtype=np.int64)
        return Level(labels, coarsen(graph.adjacency, labels))
    graph = without_wild_weights(graph, settings)
    options = choices(embeddings, counts or component_counts(settings, levels))
    if len(options) > 1 and np.sum(np.bincount(known[known >= 0]) >= FOLDS) >= 2:
        options = [max(options, key=lambda option: _validate(option, levels[0], known, settings))]
    (embedding, count), labels = _partition(options, loopless(graph), levels[-1], known, settings)
    labels = renumber(labels, known)
    coarse = coarsen(graph.adjacency, labels)
    return Level(labels, coarse, embedding.alpha, embedding.beta, count, embedding.normalization)


@repeatable
def coarser_level(below: Level, k: int, known: np.ndarray, settings: Settings) -> Level:
    """The level above ``below``: its clusters, weighted by size, and grouped.

    The grid is searched again: a mix of α and β that parts the vertices may be blind to how their
    clusters belong together. ``epsilon`` belongs to the scale of the user's weights, so coarse
    graphs count components.
    """
    count = settings.n_components
    settings = replace(
        settings,
        epsilon=None,
        n_components=count if count == "auto" else min(count, k),
        normalization=settings.used_normalization,
    )
    sizes = np.bincount(below.labels)
    anchors = np.full(len(sizes), -1)
    anchors[below.labels[known >= 0]] = known[known >= 0]
    embeddings = embed_links(Links(below.coarse), k, settings)
    options = choices(embeddings, component_counts(settings, (k,)))
    (_, count), groups = _partition(options, below.coarse, k, anchors, settings, sizes)
    labels = renumber(groups[below.labels], known)
    groups[below.labels] = labels
    return replace(below, labels=labels, coarse=coarsen(below.coarse, groups), n_components=count)


def spectral_levels(
    graph: Digraph,
    embeddings: list[Embedding],
    levels: tuple[int, ...],
    known: np.ndarray,
    settings: Settings,
) -> list[Level]:
    """All levels, the coarsest first."""
    result = [finest_level(graph, embeddings, levels, known, settings)]
    for k in levels[-2::-1]:
        result.append(coarser_level(result[-1], k, known, settings))
    return result[::-1]


def _partition(
    options: list[Choice],
    matrix: sparse.csr_array,
    k: int,
    known: np.ndarray,
    settings: Settings,
    weights: np.ndarray | None = None,
) -> tuple[Choice, np.ndarray]:
    def cluster(option: Choice, n_starts: int) -> np.ndarray:
        points, rng = option[0].points(option[1]), settings.rng(f"level {k}")
        return kmeans(
            points,
            k,
            rng,
            known=known,
            weights=weights,
            centers=settings.centers,
            n_starts=n_starts,
        )

    thorough = int(np.clip(STARTS_WORK // (k * len(known)), 3, 30))
    best = options[0]
    if len(options) > 1:
        quick = max(1, thorough // 10)
        best = max(options, key=lambda o: block_likelihood(coarsen(matrix, cluster(o, quick))))
    return best, cluster(best, thorough)


def _validate(option: Choice, k: int, known: np.ndarray, settings: Settings) -> int:
    """How many held-out known labels constrained k-means gets right."""
    rng = settings.rng("validate")
    points = option[0].points(option[1])
    if len(known) > MAX_VALIDATED:
        given = rng.permutation(np.flatnonzero(known >= 0))[: MAX_VALIDATED // 2]
        sample = np.union1d(given, rng.choice(len(known), MAX_VALIDATED // 2, replace=False))
        points, known = points[sample], known[sample]
    folds, right = assign_folds(known, FOLDS, rng), 0
    for fold in range(FOLDS):
        shown = np.where(folds == fold, -1, known)
        room = len(np.unique(shown[shown >= 0])) + int(np.sum(shown < 0))
        if room >= k:
            labels = kmeans(points, k, rng, known=shown, n_starts=1)
            right += int(np.sum((labels == known) & (folds == fold)))
    return right


def spectral_record(levels: list[Level]) -> Record:
    used = {name: getattr(levels[-1], name) for name in SPECTRAL_SETTINGS}
    return Record(np.stack([level.labels for level in levels]), used)
