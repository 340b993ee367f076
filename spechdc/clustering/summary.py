"""A tree in words and numbers: a row for each cluster."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from spechdc.clustering.attributes import about_clusters, titles_of
from spechdc.clustering.leaders import first_members, heaviest
from spechdc.clustering.names import UNATTACHED, described, listed, named
from spechdc.clustering.order import mean_scores, positions
from spechdc.clustering.terms import surplus_nats
from spechdc.graphs.digraph import is_signed
from spechdc.graphs.features import Features

LEADERS = 5
PARTNERS = 3
TRAITS = 5
TITLE = 40  # letters of a member's title
BEYOND_CHANCE = 3.0  # nats, on top of the log of the number of features and clusters tried
LOPSIDED = 2.0  # the ratio of sent to received, or back, from which a cluster mostly does one


def cluster_summary(
    tree: Any, attributes: pd.DataFrame | None = None, scores: bool = True
) -> pd.DataFrame:
    """``attributes`` has a row for each vertex, and only describes. Without the ``scores``, the
    vertices need not be ranked."""
    graph, features, frames = tree.graph, tree.features, []
    above: list[set[str]] = [set()]
    strength = graph.in_degree + graph.out_degree
    titles, abouts = titles_of(attributes), about_clusters(tree, attributes)
    for level, labels in enumerate(tree.labels, start=1):
        sizes, (inside, between) = np.bincount(labels), weights_between(tree, level)
        sent, received = between.sum(axis=1), between.sum(axis=0)
        first = first_members(labels, -strength, LEADERS + 2 * level)
        leaders = [list(map(str, graph.vertices[some])) for some in first]
        confidence = np.full(len(sizes), np.nan)
        if tree.confidence is not None:
            confidence = np.bincount(labels, tree.confidence[level - 1]) / sizes
        stability = np.full(len(sizes), np.nan)
        if tree.record.stability is not None:
            stability[labels] = tree.record.stability[level - 1]
        frames.append(pd.DataFrame({
            "level": level,
            "cluster": np.arange(len(sizes)),
            "parent": pd.array(tree.parents(level) if level > 1 else [None] * len(sizes), "Int64"),
            "size": sizes,
            "leading_members": [listed(names[:LEADERS]) for names in leaders],
            "commonest_class": pd.array(_commonest(labels, tree.known, tree.classes), "string"),
            "inside": inside,
            "sent": sent,
            "received": received,
            "sends_to": _partners(between),
            "receives_from": _partners(between.T),
            "role": _roles(inside, between),
            "mean_confidence": confidence,
            "stability": stability,
        }))  # fmt: skip
        if tree.unattached is not None:
            frames[-1]["unattached"] = np.bincount(labels, tree.unattached).astype(int)
            frames[-1].loc[frames[-1].unattached == sizes, "role"] = "unattached"
        if is_signed(graph):
            inside, between = weights_between(tree, level, -1)
            frames[-1] = frames[-1].assign(
                negative_inside=inside,
                negative_sent=between.sum(axis=1),
                negative_received=between.sum(axis=0),
                positive_to=_partners(weights_between(tree, level, 1)[1]),
                negative_to=_partners(between),
            )
            at_odds = (frames[-1].role == "keeping to itself") & (2 * inside > frames[-1].inside)
            frames[-1].loc[at_odds, "role"] = "at odds with itself"
        if features is not None:
            frames[-1]["distinctive_features"] = distinctive(features, labels)
        classes, (found, used) = frames[-1].commonest_class.fillna(""), next(abouts)
        about = [(x or y) if used else (y or x) for x, y in zip(found, classes, strict=True)]
        if attributes is not None:
            frames[-1]["description"] = described(labels, attributes)
        if titles is not None:
            leaders = [
                [_short(titles.iloc[v]) or x for v, x in zip(some, ids, strict=True)]
                for some, ids in zip(first, leaders, strict=True)
            ]
        about = [
            UNATTACHED if x == "unattached" else y
            for x, y in zip(frames[-1].role, about, strict=True)
        ]
        above = [above[parent] for parent in tree.parents(level)]
        frames[-1]["name"] = names = named(level, about, leaders, above)
        if scores:
            frames[-1]["score"] = mean_scores(graph, labels)
            frames[-1]["position"] = positions(graph, labels)
        above = [taken | {name} for taken, name in zip(above, names, strict=True)]
    return pd.concat(frames, ignore_index=True)


def _short(title: str) -> str:
    return title if len(title) <= TITLE else title[: TITLE - 1] + "…"


def weights_between(tree: Any, level: int, sign: int = 0) -> tuple[np.ndarray, sparse.csr_array]:
    """The weight inside each cluster, and that from each to each other."""
    flows = tree.flows(level, sign) * tree.graph.volume
    return flows.diagonal(), sparse.csr_array(sparse.triu(flows, 1) + sparse.tril(flows, -1))


def distinctive(features: Features, labels: np.ndarray) -> list[str]:
    """For each cluster, the features that set it apart from all other vertices, the surest first.

    A graded feature is "high" or "low". A mark is named where it is commoner than elsewhere, with
    the share of members that have it.
    """
    matrix = features.matrix.astype(float)
    rows = np.flatnonzero(features.present)
    k = labels.max() + 1
    matrix.data = np.where(features.graded[matrix.indices], matrix.data, 1)
    members = sparse.csr_array((np.ones(len(rows)), (labels[rows], rows)), (k, len(labels)))
    cells, n = (members @ matrix).tocoo(), len(rows)
    size, graded = members.sum(axis=1)[cells.row], features.graded[cells.col]
    total, others = matrix.sum(axis=0)[cells.col], np.maximum(n - size, 1)
    share, marked = cells.data / size, surplus_nats(cells.data, size, total, n)
    nats = np.where(graded, cells.data * share * n / others / 2, marked)
    sure = (nats > np.log(k * len(features) + 1) + BEYOND_CHANCE) & (size < n)
    places = cells.row[sure], cells.col[sure]
    shares = sparse.csr_array((share[sure], places), cells.shape)

    def named(cluster: int, column: int) -> str:
        value = shares[cluster, column]
        note = ("low", "high")[int(value > 0)] if features.graded[column] else f"{value:.0%}"
        return f"{features.names[column]} ({note})"

    tops = heaviest(sparse.csr_array((nats[sure], places), cells.shape), TRAITS)
    return [", ".join(named(r, column) for column, _ in top) for r, top in enumerate(tops)]


def _roles(inside: np.ndarray, between: sparse.csr_array) -> np.ndarray:
    """A cluster exchanges if most of what it sends goes to those that it receives from."""
    sent, received = between.sum(axis=1), between.sum(axis=0)
    roles = {
        "keeping to itself": inside >= np.maximum(sent, received),
        "sending": sent > LOPSIDED * received,
        "receiving": received > LOPSIDED * sent,
        "exchanging": 2 * between.minimum(between.T).sum(axis=1) > np.maximum(sent, received),
    }
    return np.select(list(roles.values()), list(roles), "passing on")


def shares_of(between: sparse.sparray, count: int) -> list[list[tuple[int, float, str]]]:
    """Each cluster's heaviest partners, with the weight and its share of that with all others."""
    return [
        [(other, weight, f"{weight / total:.0%}") for other, weight in row]
        for row, total in zip(heaviest(between, count), between.sum(axis=1), strict=True)
    ]


def role_partners(roles: Sequence[str], between: sparse.csr_array) -> list[int]:
    """The cluster with which each has its role, or -1."""
    ways = {"sending": between, "passing on": between, "receiving": between.T}
    ways["exchanging"] = between.minimum(between.T)
    tops = {role: heaviest(matrix, 1) for role, matrix in ways.items()}
    return [tops[x][r][0][0] if x in tops and tops[x][r] else -1 for r, x in enumerate(roles)]


def _partners(between: sparse.sparray) -> list[str]:
    """As "7 (62%), 2 (20%)"."""
    return [", ".join(f"{x} ({y})" for x, _, y in row) for row in shares_of(between, PARTNERS)]


def _commonest(labels: np.ndarray, known: np.ndarray | None, classes: Sequence[str]) -> list[Any]:
    if known is None or not len(classes):
        return [None] * (labels.max() + 1)
    given = known >= 0
    votes = sparse.coo_array(
        (np.ones(given.sum()), (labels[given], known[given])), (labels.max() + 1, len(classes))
    )
    return [str(classes[row[0][0]]) if row else None for row in heaviest(votes, 1)]
