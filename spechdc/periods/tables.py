"""A history's tables at one level, from each visit's cluster."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.stats import false_discovery_control, norm

from spechdc.graphs.digraph import Digraph, magnitudes
from spechdc.periods.visits import Visits

FALSE_DISCOVERIES = 0.1  # the share of a period's changed flows that may be chance


def by_period(visits: Visits, labels: np.ndarray, which: np.ndarray | int = 1) -> np.ndarray:
    """The sum of ``which`` for each period and cluster."""
    found = np.zeros((visits.period.max() + 1, labels.max() + 1), np.asarray(1 * which).dtype)
    np.add.at(found, (visits.period, labels), which)
    return found


def changes(
    visits: Visits, labels: np.ndarray, events: list[tuple[int, int, int, bool]]
) -> pd.DataFrame:
    """A row for each cluster in each period after the first, from its first vertex until its last
    has gone. A split or a merge stands in the row of its smaller side."""
    sizes, there, was = by_period(visits, labels), visits.following, labels[visits.before]
    stayed, moved_in = (
        by_period(visits, labels, there & (x(was, labels))) for x in (np.equal, np.not_equal)
    )
    moved_out = np.zeros_like(sizes)
    np.add.at(moved_out, (visits.period[there], was[there]), (was != labels)[there])
    begun, lasts = np.cumsum(sizes, axis=0) > 0, np.cumsum(sizes[::-1], axis=0)[::-1] > 0
    before, (period, cluster) = np.roll(sizes, 1, axis=0), np.indices(sizes.shape)
    kinds = {
        "appeared": ~np.roll(begun, 1, axis=0),
        "vanished": ~lasts,
        "scattered": moved_out > stayed,
    }
    change = np.select(list(kinds.values()), list(kinds), "kept").astype(object)
    now, then = (np.where(kinds[x], np.nan, cluster) for x in ("vanished", "appeared"))
    for step, small, large, apart in events:
        change[step, small] = "split" if apart else "merged"
        now[step, small], then[step, small] = (small, large) if apart else (large, small)
    columns: dict[str, Any] = {
        "period": period,
        "cluster": now,
        "previous_cluster": then,
        "change": change,
    }
    columns |= {"size": sizes, "previous_size": before, "new_vertices": sizes - stayed - moved_in}
    columns |= {"moved_in": moved_in, "moved_out": moved_out, "gone": before - stayed - moved_out}
    listed = (period > 0) & begun & np.roll(lasts, 1, axis=0)
    frame = pd.DataFrame({name: table[listed] for name, table in columns.items()})
    kept = {"cluster": "Int64", "previous_cluster": "Int64", "change": "string"}
    return frame.astype(kept).assign(redrawn=False)


def shares(visits: Visits, labels: np.ndarray, graphs: list[Digraph]) -> pd.DataFrame:
    """An edge counts half for the cluster at each end."""
    own = np.concatenate([(x.in_degree + x.out_degree) / (2 * x.volume) for x in graphs])
    sizes = by_period(visits, labels)
    period, cluster = np.indices(sizes.shape)
    columns: dict[str, Any] = {"period": period, "cluster": cluster, "size": sizes}
    columns["share"] = by_period(visits, labels, own)
    return pd.DataFrame({name: table.ravel() for name, table in columns.items()})


def flows(visits: Visits, labels: np.ndarray, graphs: list[Digraph]) -> pd.DataFrame:
    """For each period, and each pair of clusters that has a flow in any."""
    k, frames = labels.max() + 1, []
    for period, graph in enumerate(graphs):
        edges, first = magnitudes(graph).tocoo(), visits.period.searchsorted(period)
        source, target = first + edges.row, first + edges.col
        pair, root = labels[source].astype(np.int64) * k + labels[target], np.sqrt(edges.data)
        ends = {"source": visits.vertex[source], "target": visits.vertex[target]}
        frames.append(
            pd.DataFrame(ends | {"pair": pair, "weight": edges.data, "root": root / root.sum()})
        )
    pairs = np.unique(np.concatenate([frame.pair.unique() for frame in frames]))
    frames = [frame.assign(pair=pairs.searchsorted(frame.pair)) for frame in frames]
    weight = np.array([np.bincount(frame.pair, frame.weight, len(pairs)) for frame in frames])
    share, changed = weight / weight.sum(axis=1, keepdims=True), np.zeros(weight.shape, bool)
    for period in range(1, len(graphs)):
        changed[period] = _changed(
            frames[period - 1], frames[period], share[period - 1 : period + 1]
        )
    return pd.DataFrame({
        "period": np.repeat(np.arange(len(graphs)), len(pairs)),
        "source_cluster": np.tile(pairs // k, len(graphs)),
        "target_cluster": np.tile(pairs % k, len(graphs)),
        "weight": weight.ravel(),
        "share": share.ravel(),
        "previous_share": np.r_[np.full(len(pairs), np.nan), share[:-1].ravel()],
        "changed": changed.ravel(),
    })  # fmt: skip


def _changed(before: pd.DataFrame, after: pd.DataFrame, shares: np.ndarray) -> np.ndarray:
    """The test is on the roots of the weights, lest a few heavy edges be all the variance; and the
    ``shares`` of the weights must have moved at least half as far. One vertex's edges rise and fall
    together, so the errors are clustered by source and by target (Cameron and others 2011)."""
    edges, count = pd.concat([before, after]), shares.shape[1]
    later, pair = np.repeat([0, 1], [len(before), len(after)]), edges.pair.to_numpy()
    roots = np.array([np.bincount(x.pair, x.root, count) for x in (before, after)])
    change, signed = roots[1] - roots[0], edges.root * (2 * later - 1)
    left = (
        signed * roots.mean(axis=0)[pair] / roots[later, pair]
    )  # once the flow is scaled as a whole

    def squares(values: pd.Series, *ends: str) -> np.ndarray:
        group = edges.groupby(list(ends), sort=False).ngroup().to_numpy()
        sums = sparse.csr_array((values, (pair, group)), (count, len(edges)))
        n = np.diff(sums.indptr)
        return sums.power(2).sum(axis=1) * n / np.maximum(n - 1, 1)

    by_source, by_target = squares(left, "source"), squares(left, "target")
    both = by_source + by_target - squares(left, "source", "target")
    by_edge = squares(signed, "source", "target")
    variance = np.maximum.reduce([both, by_source, by_target, by_edge])
    found = np.zeros(count, bool)
    if (some := by_edge > 1e-30).any():
        chances = 2 * norm.sf(np.abs(change[some]) / np.sqrt(variance[some]))
        found[some] = false_discovery_control(chances) < FALSE_DISCOVERIES
    own, other = ((x[1] - x[0]) / np.maximum(x[1] + x[0], 1e-300) for x in (shares, roots))
    return found & (own * other > other**2 / 2)
