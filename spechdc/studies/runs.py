"""What all runs of a study share: the labels that they see, their settings and their scores."""

from typing import Any

import numpy as np

from spechdc.classes.splits import sample_known
from spechdc.report.scores import partition_scores
from spechdc.spectral.settings import Settings

Json = dict[str, Any]


def known_labels(case: Json, run: Json) -> np.ndarray:
    return sample_known(case["classes"], run["known_percent"] / 100, run["seed"])


def settings_for(method: str, seed: int = 0) -> Settings:
    """Besides the library's methods there is paper-<normalization>."""
    if method.startswith("paper-"):
        return Settings("paper", normalization=method.removeprefix("paper-"), seed=seed)
    return Settings(method, seed=seed)


def outcome(
    case: Json, known: np.ndarray, labels: np.ndarray, confidence: np.ndarray | None = None
) -> Json:
    """A run's labels, shaped (L, N), and its rows of scores."""
    rows = [
        {"level": level, "clusters": row.max() + 1, "metric": metric, "value": value}
        for level, row in enumerate(labels, start=1)
        for metric, value in partition_scores(
            case["graph"], row, case["classes"], known, confidence if level == 1 else None
        ).items()
    ]
    return {"labels": labels.astype(np.int32), "rows": rows}
