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
    """``known`` and ``truth``, with -1 for no label, and the names of the classes in ``known``."""
    graph, truth = source["graph"], source.get("classes")
    truth_names = [] if truth is None else [str(j) for j in range(truth.max() + 1)]
    if files:
        from spechdc.readers.vertex_tables import read_labels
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
        }
    known, names = read_labels(files["labels"][0], graph, **files["labels"][1])
    if truth is not None:
        number = {name: j for j, name in enumerate(dict.fromkeys(names + truth_names))}
        truth = np.array([number[name] for name in truth_names] + [-1])[truth]
    return {"known": known, "truth": truth, "class_names": names}
