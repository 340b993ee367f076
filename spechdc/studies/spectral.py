"""How the spectral methods run in a study: ``paper`` as users get it, a baseline at its best.

A baseline is run flat at each level, as it was published. It has the normalisation of ``paper``,
and the same search for the number of components, with its published number among those tried.
"""

import numpy as np

from spechdc.graphs.digraph import Digraph
from spechdc.spectral.embedding import Embedding, component_counts
from spechdc.spectral.levels import finest_level, spectral_levels
from spechdc.spectral.settings import BASELINES, Settings


def study_labels(
    graph: Digraph,
    embeddings: list[Embedding],
    levels: tuple[int, ...],
    known: np.ndarray,
    settings: Settings,
) -> np.ndarray:
    """Shaped (L, N). A baseline's levels need not nest."""
    if settings.method not in BASELINES:
        found = spectral_levels(graph, embeddings, levels, known, settings)
        return np.stack([level.labels for level in found])
    rows = []
    for depth in range(1, len(levels) + 1):
        above = levels[:depth]
        counts = component_counts(settings, above) + component_counts(Settings(), above)
        rows.append(finest_level(graph, embeddings, above, known, settings, counts).labels)
    return np.stack(rows)
