"""A tree's top clusters in a few lines, for the terminal and for a notebook."""

from typing import Any

import numpy as np
import pandas as pd

from spechdc.clustering.changes import changes_in_words, changes_of
from spechdc.clustering.hierarchy import Hierarchy
from spechdc.clustering.summary import cluster_summary
from spechdc.ranking.table import direction_in_words
from spechdc.report import markup

MOST = 12


def top_clusters(summary: pd.DataFrame) -> list[dict[str, Any]]:
    """The largest of level 1."""
    rows = summary[summary.level == 1].sort_values("size", ascending=False, kind="stable")[:MOST]
    stability = [
        "" if np.isnan(x) else f"{x:.0%}" for x in rows.stability.mask(rows.role == "unattached")
    ]
    return rows.assign(stability=stability)[["cluster", "size", "stability", "name"]].to_dict(
        "records"
    )


def counts_in_words(tree: Hierarchy) -> str:
    first, *others = (f"{k:,}" for k in tree.levels)
    return ", ".join([first + " (by convention)" * tree.record.conventional, *others])


def remarks(tree: Hierarchy) -> list[str]:
    record, found = tree.record, [direction_in_words(tree.graph)]
    changes = changes_of(record)
    if record.bits_saved is not None and tree.levels != (1,):
        saved = f"{record.bits_saved:.2g} bits" if record.bits_saved > 0 else "nothing"
        found.append(f"The tree saves {saved} for each edge, over one cluster.")
    if record.max_size:
        level, most = len(tree.labels), record.max_size
        found.append(f"Level {level} was asked for, to leave no cluster above {most:,} vertices.")
    if changes is not None:
        found.append(f"Since the previous tree, {changes_in_words(changes)}.")
    if record.converged is False:
        found.append(
            "The search was still gaining when it ended; more effort may find a better tree."
        )
    return found


def as_html(tree: Hierarchy) -> str:
    counts, rest = counts_in_words(tree), tree.levels[0] - MOST
    lines = [f"SpecHDC on {tree.graph.n_vertices:,} vertices. Clusters by level: {counts}."]
    after = [f"And {rest:,} smaller clusters."] * (rest > 0) + remarks(tree)
    table = markup.table(pd.DataFrame(top_clusters(cluster_summary(tree, scores=False))))
    return "".join([markup.tag("p", lines[0]), table, *(markup.tag("p", x) for x in after)])
