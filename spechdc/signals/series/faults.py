"""Values that a faulty sensor put far from where their series runs. What neighbours or a cluster
share is an event, and no fault."""

import numpy as np
from scipy import sparse
from scipy.ndimage import binary_opening, median_filter
from scipy.special import bdtrc

from spechdc.clustering.hierarchy import Hierarchy
from spechdc.graphs.coarsening import membership
from spechdc.graphs.digraph import loopless
from spechdc.signals.series import robust

NEAR, FAR = 5.0, 8.0  # in standard deviations
WILD = 10.0  # times as far from a vertex's median as all but a few of its values
GAP = 3.0  # times the next smaller peak
RUN = 3  # steps, from which a level lasts
SHARED = 0.25  # the least share of the neighbours, or of the cluster, that an event reaches
COINCIDENCE = 0.005  # the chance below which so many do not stray together by accident


def find_wild(values: np.ndarray, tree: Hierarchy, ordered: bool) -> np.ndarray:
    """Lone readings far outside all that their vertex does. They would spoil every statistic."""
    off, count = np.nan_to_num(values - robust.quantiles(values)), robust.counts(values)
    distance = np.abs(off)
    place = np.maximum(values.shape[1] - 2 - count // 100, 0)
    reach = np.take_along_axis(np.sort(distance, axis=1), place, 1)
    usual = np.median(reach[reach > 0]) if reach.any() else np.inf
    reach = np.where((reach > 0) & (count >= 20), reach, np.maximum(reach, usual))
    wild = (distance > WILD * reach) & (count > 2)
    if ordered and wild.any():  # a true peak has shoulders
        beside = np.pad(np.where(wild, 0, distance), ((0, 0), (1, 1)))
        wild &= (distance > WILD * np.maximum(beside[:, :-2], beside[:, 2:])) & ~_lasting(wild, off)
    return wild & ~shared(wild, np.sign(off) * (distance > 2 * reach), ~np.isnan(values), tree)


def find_spikes(
    filled: np.ndarray, seen: np.ndarray, sigma: np.ndarray, tree: Hierarchy, counts: bool
) -> np.ndarray:
    """The near and the far values, if the far ones outnumber the others; else only those that stand
    apart from nearly all of them. A level that lasts is no spike.

    True peaks come in all sizes, the smaller the more; faults stand apart. And a value among
    others that swing widely is judged by their swing. Bursts of counts are true.
    """
    off = filled - _running_median(filled, 7)
    size = np.abs(off) / (np.maximum(sigma, _running_median(np.abs(off), 9)) + 1e-300)
    size *= seen & (sigma > 0)
    size[shared(size > NEAR, np.sign(off) * (size > 0.6 * NEAR), seen, tree)] = 0
    size[_lasting(size > NEAR, off)] = 0
    near, far = size > NEAR, size > FAR
    lasting = far[:, 1:] & far[:, :-1] & (off[:, 1:] * off[:, :-1] > 0)
    bursts = counts and np.all(off[far] > 0)
    if bursts or far.sum() <= 2 * (near.sum() - far.sum()) or lasting.sum() > 0.15 * far.sum():
        sizes = np.sort(np.r_[NEAR, size[near]])[-2 - near.sum() // 20 :]
        apart = sizes[1:][sizes[1:] > GAP * sizes[:-1]].min(initial=WILD * sizes[0])
        return (size >= apart) & (not bursts)
    return near


def _lasting(odd: np.ndarray, off: np.ndarray) -> np.ndarray:
    """The ``odd`` values in a run to one side."""
    return np.any([binary_opening(odd & side, np.ones((1, RUN))) for side in (off > 0, off < 0)], 0)


def _running_median(rows: np.ndarray, width: int) -> np.ndarray:
    """In one pass over the rows laid end to end, since SciPy is far quicker in one dimension."""
    padded = np.pad(rows, ((0, 0), (width // 2,) * 2), "reflect")
    found = median_filter(padded.ravel(), width).reshape(padded.shape)
    return found[:, width // 2 : -(width // 2)]


def shared(odd: np.ndarray, side: np.ndarray, seen: np.ndarray, tree: Hierarchy) -> np.ndarray:
    """The ``odd`` cells at whose time the vertex's company strays to the same ``side``."""
    found, times = np.zeros_like(odd), np.flatnonzero(odd.any(axis=0))
    if not len(times):
        return found
    links = loopless(tree.graph)
    links = sparse.csr_array((links + links.T) > 0, dtype=np.float32)

    def company(marks: np.ndarray) -> list[np.ndarray]:
        totals = [links @ marks]
        for labels in tree.labels[-1], np.zeros(len(marks), int):
            totals.append((membership(labels).T @ marks)[labels] - marks)
        return totals

    present = company(seen[:, times].astype(np.float32))
    for sign in 1, -1:
        strays = side[:, times] == sign
        row, column = cells = np.nonzero(odd[:, times] & strays)
        rate = np.count_nonzero(side == sign) / np.count_nonzero(seen)
        for total, along in zip(present, company(strays.astype(np.float32)), strict=True):
            n, k = (np.rint(part[cells]).astype(int) for part in (total, along))
            event = (k >= SHARED * n) & (k > 0) & (bdtrc(k - 1, n, rate) < COINCIDENCE)
            found[row[event], times[column[event]]] = True
    return found
