"""The method ``refined`` from end to end, as the estimator and the workflow both run it."""

import logging
from collections.abc import Callable
from typing import Any

import numpy as np

from spechdc.blocks.search.initial import Starts
from spechdc.blocks.searches import Sample
from spechdc.blocks.tree import fit_tree
from spechdc.blocks.update import update_tree
from spechdc.clustering.changes import Previous, kept_numbers
from spechdc.graphs.digraph import Digraph
from spechdc.graphs.features import Features
from spechdc.spectral.settings import SPECTRAL_SETTINGS, Settings

log = logging.getLogger(__name__)


def refined_record(
    graph: Digraph,
    starts: Callable[[], Starts],
    levels: tuple[int, ...] | None,
    known: np.ndarray,
    settings: Settings,
    features: Features | None = None,
    previous: Previous | None = None,
    samples: list[Sample] | None = None,
) -> dict[str, Any]:
    """The tree's record, as ``clustering/record.py`` describes it. An update needs no starts.
    Where labels are known, or the earlier tree is no start, only its numbers are kept."""
    model, used = None, dict.fromkeys(SPECTRAL_SETTINGS)
    if previous is not None and known.max() < 0:
        model = update_tree(graph, previous, levels, settings, features)
        if model is None:
            log.info("the earlier tree does not fit this graph, so only its numbers are kept")
    if model is None:
        found = starts()
        model = fit_tree(graph, found, levels, known, settings, features, samples)
        used = found.settings
    labels, runner_up, marginals = model.labels.copy(), model.runner_up.copy(), model.marginals
    for j, row in enumerate(previous.rows(len(labels))) if previous else ():
        assert previous is not None
        numbers = kept_numbers(previous.labels[row], labels[j], len(previous.sizes[row]), known)
        labels[j], runner_up[j] = numbers[labels[j]], np.r_[numbers, -1][runner_up[j]]
        marginals = marginals if j else marginals[:, np.argsort(numbers)]
    return {
        "labels": labels,
        "settings": used,
        "confidence": model.confidence[0],
        "level_confidence": model.confidence,
        "runner_up": runner_up,
        "stability": model.stability,
        "marginals": marginals,
        "unattached": model.unattached,
        "description_length": model.description_length,
        "converged": model.converged,
        "previous": previous and vars(previous),
    }
