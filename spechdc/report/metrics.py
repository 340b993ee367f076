"""The rows of ``metrics.parquet`` for one graph's tree."""

from typing import Any

import numpy as np

from spechdc.clustering.record import Record
from spechdc.graphs.digraph import Digraph
from spechdc.report.scores import majority, partition_scores


def cluster_rows(
    graph: Digraph, method: str, record: Record, labels: dict[str, Any]
) -> list[dict[str, Any]]:
    """Each level's scores, and those of the majority baseline."""
    known, truth = labels["known"], labels["truth"]
    runs = [
        (
            {"method": method, "level": level, **record.settings},
            row,
            record.confidence if level == 1 else None,
        )
        for level, row in enumerate(record.labels, start=1)
    ]
    runs.append(({"method": "majority", "level": 1}, majority(known), None))
    shared = {"known_fraction": float(np.mean(known >= 0))}
    return [
        {**columns, **shared, "clusters": row.max() + 1, "metric": metric, "value": value}
        for columns, row, confidence in runs
        for metric, value in partition_scores(graph, row, truth, known, confidence).items()
    ]
