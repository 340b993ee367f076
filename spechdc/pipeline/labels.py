"""A configured graph's known labels and its truth, under one numbering."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from spechdc.classes.splits import sample_known


def gather_labels(
    source: dict[str, Any],
    files: Mapping[str, tuple[str, dict[str, Any]]],
    known_fraction: float,
    seed: int,
) -> dict[str, Any]:
    """``known`` and ``truth``, with -1 for no label, the names of the classes in ``known``, and
    those in a ``truth`` that the user gave."""
    graph, truth = source["graph"], source.get("classes")
    truth_names = [] if truth is None else [str(j) for j in range(truth.max() + 1)]
    if files:
        from spechdc.readers.labels import read_labels
    if "truth" in files:
        truth, truth_names = read_labels(files["truth"][0], graph, **files["truth"][1])
    if "labels" not in files:
        known = (
            np.full(graph.n_vertices, -1)
            if truth is None
            else sample_known(truth, known_fraction, seed)
        )
        return {
            "known": known,
            "truth": truth,
            "class_names": truth_names if known_fraction else [],
            "truth_names": truth_names if "truth" in files else [],
        }
    known, names = read_labels(files["labels"][0], graph, **files["labels"][1])
    if truth is not None:
        number = {name: j for j, name in enumerate(dict.fromkeys(names + truth_names))}
        truth = np.array([number[name] for name in truth_names] + [-1])[truth]
    given = list(number) if "truth" in files else []
    return {"known": known, "truth": truth, "class_names": names, "truth_names": given}
