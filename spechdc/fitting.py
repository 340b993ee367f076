"""From a graph and the settings to a tree's record, for the estimator and the workflow alike."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from spechdc.clustering.changes import carried
from spechdc.clustering.differences import with_differences
from spechdc.clustering.hierarchy import Hierarchy
from spechdc.clustering.max_size import with_max_size
from spechdc.clustering.record import Record
from spechdc.graphs.digraph import Digraph, reordered
from spechdc.graphs.features import Features
from spechdc.graphs.ids import id_order
from spechdc.spectral.embedding import embed
from spechdc.spectral.levels import spectral_counts, spectral_levels, spectral_record
from spechdc.spectral.settings import Settings

if TYPE_CHECKING:  # importing the block model may compile it
    from spechdc.blocks.optimiser.starts import Starts
    from spechdc.blocks.search import Found


def fit_record(
    graph: Digraph,
    levels: tuple[int, ...] | None,
    known: np.ndarray,
    settings: Settings,
    features: Features | None = None,
    earlier: Hierarchy | None = None,
    starts: "Starts | None" = None,
    results: "list[Found] | None" = None,
) -> Record:
    """The fit sees the vertices in the order of their ids, so that the order in which they were
    given changes nothing. The workflow's graphs are in that order, and it passes the ``starts`` and
    the searches' ``results`` that it has cached."""
    order = id_order(graph.vertices)
    if np.any(np.diff(order) < 0):
        own = None if features is None else features.of(order)
        record = fit_record(reordered(graph, order), levels, known[order], settings, own, earlier)
        return record.reordered(np.argsort(order))
    if settings.method == "refined" or levels is None:
        from spechdc.blocks.fit.refined import refined_record, searches_on

        previous = carried(earlier, graph.vertices) if earlier else None
        searches = searches_on(graph, levels, known, settings, features, starts)
        record = refined_record(searches, results, previous)
        if earlier and record.previous:
            previous = with_differences(record.previous, record.labels, graph, earlier)
            record = replace(record, previous=previous)
    if settings.method != "refined":
        levels = levels or spectral_counts(record.labels)
        embeddings = embed(graph, levels[-1], settings)
        record = spectral_record(spectral_levels(graph, embeddings, levels, known, settings))
    return with_max_size(record, graph, settings.max_size)
