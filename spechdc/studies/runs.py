"""What all runs of a study share: the labels that they see, their settings and their scores."""

from typing import Any

import numpy as np

from spechdc.classes.splits import sample_known
from spechdc.report.scores import partition_scores
from spechdc.spectral.settings import Settings
from spechdc.studies.plan import split_variant
from spechdc.studies.readings import other_scores

Json = dict[str, Any]


def known_labels(case: Json, run: Json) -> np.ndarray:
    return sample_known(case["classes"], run["known_percent"] / 100, run["seed"])


def settings_for(variant: str, seed: int = 0) -> Settings:
    """A variant is one of the library's methods, or that and a normalisation: ``herm-none``."""
    method, normalization = split_variant(variant)
    return Settings(method, normalization=normalization, seed=seed)


def outcome(
    case: Json, known: np.ndarray, labels: np.ndarray, confidence: np.ndarray | None = None
) -> Json:
    """A run's labels, shaped (L, N), and its rows of scores."""
    rows, graph, truth = [], case["graph"], case["classes"]
    for level, row in enumerate(labels, start=1):
        scores = partition_scores(graph, row, truth, known, confidence if level == 1 else None)
        scores |= other_scores(graph, row, truth) if "dataset" in case else {}
        shared = {"level": level, "clusters": row.max() + 1}
        rows += [shared | {"metric": metric, "value": value} for metric, value in scores.items()]
    return {"labels": labels.astype(np.int32), "rows": rows}
