"""The refinement stage: the spectral tree in, a better one out, built from the top."""

import warnings

import numpy as np
from scipy import sparse

from spechdc.classes.supervised import class_probabilities
from spechdc.graphs.digraph import Digraph, links_of
from spechdc.graphs.products import Links
from spechdc.refinement.auto_levels import NO_STRUCTURE
from spechdc.refinement.channels import channels_of
from spechdc.refinement.children import split_level
from spechdc.refinement.merging import saving
from spechdc.refinement.search import best_fit, large_fit, ranked_starts
from spechdc.spectral.constraints import fill_empty, renumber
from spechdc.spectral.embedding import LARGE, Embedding, component_counts, embed_links
from spechdc.spectral.levels import Choice, choices
from spechdc.spectral.settings import Settings
from spechdc.threads import repeatable


@repeatable
def refine(
    graph: Digraph,
    embeddings: list[Embedding],
    spectral: np.ndarray,
    known: np.ndarray,
    settings: Settings,
) -> tuple[np.ndarray, np.ndarray]:
    """The refined labels, shaped (L, N) like ``spectral``, and level 1's probabilities (N×k₁)."""
    levels = tuple(int(row.max()) + 1 for row in spectral)
    if levels == (1,):
        return spectral, np.ones((graph.n_vertices, 1), np.float32)
    channels, rng, k = channels_of(graph), settings.rng("refine"), levels[0]
    tamed = _by_weight_class(channels.classes, levels[-1], settings)
    embeddings = embeddings + tamed
    options = choices(embeddings, component_counts(settings, (k,)))
    supervised = bool(np.any(known >= 0))
    if graph.n_vertices < LARGE:
        fit = best_fit(channels, options, spectral[0], rng)
    else:
        first = spectral[0]
        if len(levels) > 1 or supervised or tamed:  # merging, labels or weights may have bent it
            first = ranked_starts(channels, options, k, rng)[0][1]

        def better_options() -> list[Choice]:
            thorough = embed_links(links_of(graph), k, settings, thorough=True)
            return choices(thorough + tamed, component_counts(settings, (k,)))

        fit = large_fit(channels, first, better_options, rng)
    probabilities = fit.beliefs
    if supervised:
        points = options[0][0].points(levels[-1])
        probabilities = class_probabilities(
            links_of(graph), channels, fit.beliefs, points, known, rng
        )
    elif saving(fit) <= 0:
        warnings.warn(f"with {k} clusters, {NO_STRUCTURE}; they may be noise", stacklevel=4)
    chosen = fill_empty(probabilities.argmax(axis=1), -probabilities, known)
    rows = [renumber(chosen, known)]
    old_number = np.empty(k, dtype=np.int64)
    old_number[rows[0]] = chosen
    for count in levels[1:]:
        options = choices(embeddings, [count])
        rows.append(split_level(channels, options, rows[-1], count, known, rng))
    return np.stack(rows), probabilities[:, old_number]


def _by_weight_class(classes: sparse.csr_array, k: int, settings: Settings) -> list[Embedding]:
    """Starts from weights of 1, 4 and 16, since a few very heavy edges capture the eigenvectors."""
    if classes.data.max() == 1:
        return []
    tamed = sparse.csr_array((4.0**classes.data, classes.indices, classes.indptr), classes.shape)
    return embed_links(Links(tamed), k, Settings(seed=settings.seed))


def confidence(labels: np.ndarray, probabilities: np.ndarray) -> np.ndarray:
    """The probability of each vertex's own level-1 cluster."""
    return np.minimum(probabilities[np.arange(len(probabilities)), labels[0]], 1)
