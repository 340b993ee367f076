"""What the page says of single vertices: their edges, where those go, and their signals."""

from typing import Any

import numpy as np
from scipy import sparse

from spechdc.clustering.bridging import bridging
from spechdc.clustering.hierarchy import Hierarchy
from spechdc.clustering.leaders import heaviest
from spechdc.graphs.coarsening import membership
from spechdc.graphs.digraph import TypedEdges, is_signed, loopless, typed_edges
from spechdc.ranking.reach import reach_counts
from spechdc.ranking.table import ranking_of
from spechdc.report.numbers import Json, flat, numbers, packed

LISTED = 200_000  # neighbours, over all vertices
NEIGHBOURS = 4, 300  # the least and the most on each side of a vertex
CLUSTERS, MISSING = 4, 3  # on each side
MOST_COLUMNS = 400  # of signals that are no series


def vertex_details(
    tree: Hierarchy,
    depth: int,
    order: np.ndarray,
    place: np.ndarray,
    signals: Json | None,
    missing: Json | None,
) -> list[Json]:
    """For the vertices in ``order``; ``place`` is each vertex's in the page's lists. Whatever has
    two sides has what is sent first."""
    matrix = loopless(tree.graph)
    sides = [matrix, sparse.csr_array(matrix.T)]
    counts = np.array([np.diff(side.indptr)[order] for side in sides])
    most = NEIGHBOURS[1]
    while most > NEIGHBOURS[0] and np.minimum(counts, most).sum() > LISTED:
        most //= 2
    nets, signed, ranking = sides, is_signed(tree.graph), ranking_of(tree.graph)
    if signed:
        net = sparse.csr_array(tree.graph.adjacency.multiply(matrix > 0))
        nets = [net, sparse.csr_array(net.T)]
    places = [ranking[key][order].round(2) for key in ("score", "rank_low", "rank_high", "layer")]
    places += list(reach_counts(tree.graph, order))
    columns: dict[str, Any] = {
        "edges": counts.T.tolist(),
        "weight": map(numbers, np.array([net[order].sum(axis=1) for net in nets]).T),
        "order": map(numbers, np.array(places, float).T),
        "bridging": numbers(np.round(100 * bridging(tree.graph, tree.labels[0])[order])),
        "ends": zip(*(
            _neighbours(side[order], most, place, net if signed else None, order)
            for side, net in zip(sides, nets, strict=True)
        ), strict=True),
        "where": zip(*(
            _where(side, order, tree.labels[level - 1])
            for level in sorted({1, depth})
            for side in sides
        ), strict=True),
    }  # fmt: skip
    if signed:
        columns["negative"] = np.array([(net[order] < 0).sum(axis=1) for net in nets]).T.tolist()
    if missing:
        columns["missing"] = _missing(missing, order, place)
    if (loops := tree.graph.adjacency.diagonal()[order]).any():
        columns["loop"] = numbers(loops)
    if (edges := typed_edges(tree.graph)) and edges.names:
        columns["ends"] = ends = list(columns["ends"])
        columns["types"] = _types(edges, order, np.argsort(place), ends)
    if previous := tree.record.previous:
        columns["was"] = previous.labels[previous.rows[0], order].tolist()
    if signals:
        columns["signals"] = (_signals(signals, vertex) for vertex in order)
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def _missing(missing: Json, order: np.ndarray, place: np.ndarray) -> list[list[Any]]:
    """Each vertex's likeliest from it and to it: source, target, probability and reason."""
    ends = np.c_[missing["own"], missing["ends"]]
    chance = np.r_[missing["own_probability"], missing["probability"]]
    reasons = [*missing["own_reason"], *missing["reason"]]
    found: list[dict[Any, Any]] = [{} for _ in range(2 * len(order))]
    for i in np.argsort(-chance, kind="stable"):
        pair = place[ends[:, i]].tolist()
        for side, v in enumerate(pair):
            if v < len(order) and len(own := found[2 * v + side]) < MISSING:
                own.setdefault(tuple(pair), [*pair, round(float(chance[i]), 3), reasons[i]])
    return [[*a.values(), *b.values()] for a, b in zip(found[::2], found[1::2], strict=True)]


def _types(edges: TypedEdges, order: np.ndarray, vertex: np.ndarray, ends: list[Any]) -> list[Any]:
    """Those of the edges with each listed neighbour, on each side."""
    keys = edges.source.astype(np.int64) * len(vertex) + edges.target
    keys, kinds = np.sort(keys), edges.type[np.argsort(keys, kind="stable")]

    def between(source: int, target: int) -> str:
        key = int(source) * len(vertex) + int(target)
        return ", ".join(edges.names[t] for t in kinds[slice(*keys.searchsorted([key, key + 1]))])

    return [
        [[between(v, x) for x in vertex[to[::2]]], [between(x, v) for x in vertex[back[::2]]]]
        for v, (to, back) in zip(order, ends, strict=True)
    ]


def _neighbours(
    rows: sparse.csr_array, most: int, place: np.ndarray, net: Any, order: np.ndarray
) -> list[list[Any]]:
    """Each one's place and weight, over and over; with its sign where there is a ``net`` weight."""
    tops = heaviest(rows, most)
    others = np.array([other for top in tops for other, _ in top], int)
    weights = [weight for top in tops for _, weight in top]
    if net is not None and len(others):
        weights = sparse.csr_array(net)[np.repeat(order, list(map(len, tops))), others].tolist()
    pairs = zip(place[others].tolist(), weights, strict=True)
    return [flat([next(pairs) for _ in top]) for top in tops]


def _where(side: sparse.csr_array, order: np.ndarray, labels: np.ndarray) -> list[list[int]]:
    """A cluster, the percent of the vertex's weight that is with it, and the percent that is usual
    in the vertex's own cluster; over and over."""
    members = membership(labels)
    own, usual = side[order] @ members, sparse.csr_array(members.T @ side @ members)
    tops, totals = heaviest(own, CLUSTERS), own.sum(axis=1)
    row = np.repeat(np.arange(len(order)), list(map(len, tops)))
    if not len(row):
        return [[] for _ in tops]
    cluster, weight = np.array([pair for top in tops for pair in top]).T
    home = labels[order[row]]
    shares = weight / totals[row], usual[home, cluster.astype(int)] / usual.sum(axis=1)[home]
    found = iter(np.c_[cluster, np.round(100 * np.array(shares).T)].astype(int).tolist())
    return [[part for _ in top for part in next(found)] for top in tops]


def _signals(signals: Json, vertex: int) -> Json:
    """A series is whole. Its spikes stand apart, lest they take up the range of the rest."""
    some = slice(None if signals["series"] else MOST_COLUMNS)
    before, after, spikes = (signals[key][vertex, some] for key in ("noisy", "denoised", "spikes"))
    written, gaps = packed if signals["series"] else numbers, np.isnan(before)
    given = np.where(spikes, np.nan, before)
    found = {
        "before": packed(given) if signals["series"] else numbers(given, 9),
        "after": written(after),
    }
    found["spikes"] = flat(list(zip(np.flatnonzero(spikes).tolist(), before[spikes], strict=True)))
    bounded = gaps | spikes | (not signals["series"])
    if "low" in signals and bounded.any():
        found |= {key: written(signals[key][vertex, some][bounded]) for key in ("low", "high")}
    return found
