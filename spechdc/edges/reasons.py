"""The columns that explain a row of missing or surprising edges."""

import numpy as np
import pandas as pd
from scipy import sparse

from spechdc.clustering.hierarchy import Hierarchy
from spechdc.edges import paths
from spechdc.graphs.coarsening import coarsen
from spechdc.graphs.digraph import all_edges, loopless

# For one path of each kind of ``paths.COUNTED``, and for several. "It" is the source.
TWO_STEPS = (
    ("1 of its targets also points there", "{:,} of its targets also point there"),
    ("the two share a target", "the two share {:,} targets"),
    ("1 of its sources also points there", "{:,} of its sources also point there"),
    ("the target leads back to it by way of another", "the target leads back to it by {:,} others"),
)
LIKE = (
    "a vertex with targets like its own points there",
    "{:,} with targets like its own point there",
)
RARE = 0.5  # of what the degrees predict, for a flow between clusters


def _counted(texts: tuple[str, str], count: float) -> str:
    return texts[int(count > 1)].format(int(count))


def _flows(tree: Hierarchy, ends: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The edges from each source's top cluster to its target's, and those expected."""
    labels, links = tree.labels[0], loopless(tree.graph).sign()
    flows, (r, s) = coarsen(links, labels) * links.nnz, labels[ends]
    return np.rint(_at(flows, r, s)), flows.sum(axis=1)[r] * flows.sum(axis=0)[s] / max(
        links.nnz, 1
    )


def _at(table: sparse.sparray, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
    return sparse.csr_array(table)[rows, columns] if len(rows) else np.empty(0)


def of_missing(tree: Hierarchy, ends: np.ndarray, counts: np.ndarray) -> pd.Series:
    """``counts`` come from ``paths.between``."""
    received, found = np.diff(loopless(tree.graph).tocsc().indptr)[ends[1]], []
    for row, seen, expected, degree in zip(counts, *_flows(tree, ends), received, strict=True):
        two, like = row[paths.COUNTED :][:4], row[paths.LIKE_COUNTED]
        if row[paths.REVERSE]:
            found.append("the reverse edge exists")
        elif two.max() > 1 or (two.any() and like < 3):
            found.append(_counted(TWO_STEPS[two.argmax()], two.max()))
        elif like:
            found.append(_counted(LIKE, like))
        elif RARE * seen > expected:
            found.append(
                f"its cluster sends that one {seen / expected:,.0f} times the edges expected"
            )
        else:
            found.append(
                _counted(("the target has only {} source", "{:,} others point there"), degree)
            )
    return pd.Series(found, dtype=str)


def of_structure(tree: Hierarchy, ends: np.ndarray, counts: np.ndarray) -> list[str]:
    """Why an edge's being there is surprising. ``counts`` has its paths of two and three steps."""
    found = []
    for (two, three), seen, expected in zip(counts, *_flows(tree, ends), strict=True):
        if seen < RARE * expected:
            lead = "the only edge" if seen == 1 else f"1 of {seen:,.0f} edges"
            way = "from the first cluster to the second"
            found.append(f"{lead} {way}, where {expected:,.0f} are expected")
        elif two:
            found.append("its ends share fewer neighbours than their degrees predict")
        else:
            found.append("its ends share no neighbour" if three else "no short path joins its ends")
    return found


def of_weight(ratio: float) -> str:
    return f"{ratio:,.{int(ratio < 10)}f} times the weight expected"


def of_sign(negative: bool, others_negative: float) -> str:
    own, other = ("positive", "negative")[:: -1 if negative else 1]
    return f"{own}, where {abs(negative - others_negative):.0%} of this flow is {other}"


def with_clusters(
    frame: pd.DataFrame, tree: Hierarchy, ends: np.ndarray, present: bool
) -> pd.DataFrame:
    """With the ends' top clusters, and the edges' weights and types. For edges that are not
    ``present``, these are the mean and the commonest between the ends' finest clusters."""
    frame = frame.assign(
        source_cluster=tree.labels[0, ends[0]], target_cluster=tree.labels[0, ends[1]]
    )
    edges = all_edges(tree.graph)
    group = np.arange(tree.graph.n_vertices) if present else tree.labels[-1]
    wanted, keys = (
        group[source].astype(np.int64) * len(group) + group[target]
        for source, target in (ends, edges[:2])
    )
    some = np.isin(keys, wanted)
    rows = pd.DataFrame({"weight": edges.weight[some], "type": edges.type[some]}).groupby(
        keys[some]
    )
    prefix = "" if present else "usual_"
    frame[f"{prefix}weight"] = (
        rows.weight.agg("sum" if present else "mean").reindex(wanted).to_numpy()
    )
    if edges.names:
        names = rows.type.agg(
            lambda own: " + ".join(edges.names[j] for j in (own if present else own.mode()[:1]))
        )
        frame[f"{prefix}type"] = pd.array(names.reindex(wanted), "string")
    return frame
