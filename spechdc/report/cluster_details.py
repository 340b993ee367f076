"""What the page says of a level's clusters, and of the flows between siblings."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from spechdc.clustering.hierarchy import Hierarchy
from spechdc.clustering.leaders import first_members, heaviest
from spechdc.clustering.names import described
from spechdc.clustering.order import is_layered
from spechdc.clustering.summary import role_partners, shares_of, weights_between
from spechdc.graphs.digraph import is_signed, typed_edges
from spechdc.report.numbers import Json, number, numbers

PARTNERS = 6
PICTURED = 12  # siblings
BY_FLOW = 8  # of those, the ends of the largest flows; the rest have the most weight
LARGEST = 10  # flows that are listed among siblings


def cluster_details(
    tree: Hierarchy,
    summary: pd.DataFrame,
    level: int,
    unsure: np.ndarray,
    attributes: pd.DataFrame | None,
) -> Json:
    """``unsure`` marks the doubtful vertices. All ``attributes`` may be shown."""
    rows, between = summary[summary.level == level], weights_between(tree, level)[1]
    labels, parents = tree.labels[level - 1], tree.parents(level)
    to, back = shares_of(between, PARTNERS), shares_of(between.T, PARTNERS)
    weight = (rows.inside + rows.sent + rows.received).mask(rows.role == "unattached", -1)
    flows = _among_siblings(between.tocoo(), parents, weight.to_numpy())
    pairs = {(r, s) for r, top in enumerate(to) for s, *_ in top}
    pairs |= {(r, s) for s, top in enumerate(back) for r, *_ in top}
    partners = role_partners(rows.role.tolist(), between)
    pairs |= {*enumerate(partners), *((r, r) for r in range(len(parents)))}
    for triples in flows["flows"], flows["largest"]:
        pairs |= set(zip(triples[::3], triples[1::3], strict=True))
    texts = {"traits": "distinctive_features", "name": "name"}
    weights = [f"{x}{key}" for x in ("", "negative_") for key in ("inside", "sent", "received")]
    known = np.zeros(len(labels)) if tree.known is None else tree.known >= 0
    return flows | {
        "parent": parents.tolist(),
        **{key: list(rows.get(name, ())) for key, name in texts.items()},
        **{key: rows[key].tolist() for key in ("size", "role", "position")},
        **{key: numbers(rows[key]) if key in rows else [] for key in weights},
        **{key: numbers(rows[key].round(4)) for key in ("mean_confidence", "stability")},
        "score": numbers(rows.score.round(2)),
        "layered": is_layered(tree.graph, labels),
        "unsure": numbers(np.bincount(labels, unsure)),
        "given": numbers(np.bincount(labels, known)),
        "description": [] if attributes is None else described(labels, attributes),
        "partner": partners,
        "to": [[[x, number(y), z] for x, y, z in top] for top in to],
        "from": [[[x, number(y), z] for x, y, z in top] for top in back],
        "carries": _carried(tree, labels, pairs),
    }


def _among_siblings(between: sparse.coo_array, parents: np.ndarray, weight: np.ndarray) -> Json:
    """Which clusters are ``pictured``, the ``flows`` in the pictures, and each family's
    ``largest``. The other children of cluster p are gathered as -1 - p."""
    inside = parents[between.row] == parents[between.col]
    ends, flow = np.array(between.coords)[:, inside], between.data[inside]
    strongest, pictured = np.zeros(len(parents)), np.zeros(len(parents), int)
    np.maximum.at(strongest, ends.ravel(), np.tile(flow, 2))
    pictured[np.concatenate(first_members(parents, -strongest, BY_FLOW))] = 1
    first = np.where(pictured * strongest > 0, -np.inf, -weight)
    pictured = np.isin(
        np.arange(len(parents)), np.concatenate(first_members(parents, first, PICTURED))
    )
    named = np.where(pictured, np.arange(len(parents)), -1 - parents)[ends]
    gathered, pair = np.unique(named, axis=1, return_inverse=True)
    sums, apart = np.bincount(pair.ravel(), flow), gathered[0] != gathered[1]
    largest = np.concatenate(first_members(parents[ends[0]], -flow, LARGEST))
    return {
        "pictured": pictured.astype(int).tolist(),
        "flows": _triples(gathered[:, apart], sums[apart]),
        "largest": _triples(ends[:, largest], flow[largest]),
    }


def _triples(ends: np.ndarray, weights: np.ndarray) -> list[Any]:
    """Source, target and weight, over and over."""
    return [part for row in zip(*ends.tolist(), numbers(weights), strict=True) for part in row]


def _carried(tree: Hierarchy, labels: np.ndarray, pairs: set[tuple[int, int]]) -> Json:
    """For these flows, the percent of their weight that is negative, and their main types."""
    if (edges := typed_edges(tree.graph)) is None:
        return {}
    k, signed = int(labels.max()) + 1, is_signed(tree.graph)
    keys, pair = np.unique(
        labels[edges.source].astype(np.int64) * k + labels[edges.target], return_inverse=True
    )
    sizes = np.abs(edges.weight)
    total, negative = np.bincount(pair, sizes), np.bincount(pair, sizes * (edges.weight < 0))
    kinds, found = heaviest(sparse.coo_array((sizes, (pair, edges.type))), 2), {}
    for index, key in enumerate(keys.tolist()):
        if divmod(key, k) in pairs:
            share = int(100 * negative[index] / total[index] + 0.5)
            words = [f"{share}% negative"] * signed
            for kind, weight in kinds[index] if edges.names else ():
                words.append(f"{edges.names[kind]} {weight / total[index]:.0%}")
            found["{},{}".format(*divmod(key, k))] = [share, ", ".join(words)]
    return found
