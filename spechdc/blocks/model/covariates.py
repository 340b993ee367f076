"""The term for what is on the edges, given that the edges are there.

Each block pair has its own effect on the weights, with a normal prior, and its own shares of the
types, with a Dirichlet prior; both are integrated out (Peixoto 2018, "Nonparametric weighted
stochastic block models"). Each family has one *dispersion* for the block pairs inside clusters and
one for those between. At a dispersion of 0 all block pairs are alike and the term is 0.

The weights' noise is fitted too, but as no less than half of what the sizes leave. With less, the
errors in the vertices' effects could pass for further clusters.
"""

import math
from typing import NamedTuple

import numpy as np

from spechdc.blocks.edge_values import FAMILIES, WEIGHTS, EdgeValues, add_value
from spechdc.blocks.kernels.special import stepped
from spechdc.blocks.kernels.table import EMPTY, Table, find, new_table, put
from spechdc.blocks.model.block_graph import BlockGraph, Tally, new_tally
from spechdc.graphs.compiled import (
    FloatRows,
    IntRows,
    Ints,
    Longs,
    SingleRows,
    inlined,
    kernel,
    long,
)

DISPERSION = np.tile([0.1, 0.1, 1.0], (len(FAMILIES), 1))  # between, inside, and the noise
LEAST_NOISE = 0.5
BOUNDS = 1e-6, 100.0
STEP = 2.0  # the factor between two dispersions that are tried
_NO_TABLE = new_table(0)


class Ledger(NamedTuple):
    """``table`` has the two numbers of each sender, receiver and category."""

    dispersion: FloatRows
    table: Table


class Slopes(NamedTuple):
    """The saving to first order. Row t × channels + c lists the clusters that have values of
    channel c with t, and what a node in each would save for each unit of its two numbers."""

    start: Longs
    cluster: Ints
    slope: SingleRows


_NO_SLOPES = Slopes(np.empty(0, np.int64), np.empty(0, np.int32), np.empty((0, 2), np.float32))


class Covariates:
    def __init__(self, blocks: BlockGraph, dispersion: np.ndarray) -> None:
        self.blocks, self.values, self.dispersion = blocks, blocks.values, dispersion
        self.families = set(self.values.family.tolist())
        self.price = 2 * len(self.families) * math.log(math.log(BOUNDS[1] / BOUNDS[0], STEP))

    def length(self) -> float:
        return -float(self.savings(self.dispersion).sum()) if len(self.families) else 0.0

    def savings(self, dispersion: np.ndarray) -> np.ndarray:
        """Of each family: between clusters, inside them, and by the noise."""
        savings, noise = np.zeros(dispersion.shape), dispersion[WEIGHTS, 2]
        _savings(self.values, dispersion, savings)
        savings[WEIGHTS, 2] = self.values.squares * (1 - 1 / noise - math.log(noise)) / 2
        return savings

    def fitted(self) -> np.ndarray:
        """The dispersions that save most. Each is searched from where it stands."""
        best = self.dispersion
        if not len(self.families):
            return best
        most = self.savings(best)
        for factor in STEP, 1 / STEP:
            while True:
                trial = np.clip(best * [factor, factor, 1], *BOUNDS)
                saved = self.savings(trial)
                if not (better := saved > most + 1e-3).any():
                    break
                best, most = np.where(better, trial, best), np.where(better, saved, most)
        if self.values.squares:  # the saving is linear in 1 / noise, with the explained squares
            plain = best.copy()
            plain[WEIGHTS, 2] = np.inf
            rest = np.zeros(best.shape)
            _savings(self.values, plain, rest)
            explained = 2 * best[WEIGHTS, 2] * (most - rest)[WEIGHTS, :2].sum()
            plain[WEIGHTS, 2] = max(1 - explained / self.values.squares, LEAST_NOISE)
            return plain
        return best

    def add_merges(self, options: np.ndarray, changes: np.ndarray) -> None:
        if len(self.families):
            _add_merges(self.values, self.dispersion, new_tally(self.blocks), options, changes)

    def slopes(self, wanted: bool) -> Slopes:
        if not (wanted and len(self.families)):
            return _NO_SLOPES
        values, places = self.values, (self.blocks.n_nodes + 1) * 2 * len(self.values.family)
        room = len(values.neighbour) + places  # a cluster's own values count both ways
        listed = np.empty(room, np.int32), np.empty((room, 2), np.float32)
        slopes = Slopes(np.zeros(places + 2, np.int64), *listed)
        _slopes(values, self.dispersion, slopes)
        return slopes

    def ledger(self, graph: BlockGraph) -> Ledger:
        if not len(self.families):
            return Ledger(self.dispersion, _NO_TABLE)
        longest = int(np.diff(graph.values.start).max())
        table = new_table(len(self.values.neighbour) // 2 + self.blocks.n_nodes + 2 * longest)
        _insert(table, self.values)
        return Ledger(self.dispersion, table)


@inlined
def _gain(
    values: EdgeValues,
    dispersion: FloatRows,
    category: int,
    inside: bool,
    held: tuple[float, float],
    more: tuple[float, float],
) -> tuple[float, float]:
    """What a block pair that ``held`` two numbers saves more once it has gained some. That is the
    first result plus the log of the second, times the category's power.

    v is the variance of its effect on the weights, over the noise; or 1 over the Dirichlet's weight
    of a type.
    """
    family, (x, h), (more_x, more_h) = long(values.family[category]), held, more
    v = dispersion[family, long(inside)] * values.scale[category]
    if family != WEIGHTS:
        return stepped(1 + v * x, v, more_x)
    before, after = 1 + v * h, 1 + v * (h + more_h)
    inverse = 1 / (before * after)
    explained = v * ((x + more_x) ** 2 * before - x * x * after) * inverse
    return explained / (2 * dispersion[family, 2]), before * math.sqrt(inverse)


@inlined
def _saving(
    values: EdgeValues, dispersion: FloatRows, category: int, inside: bool, x: float, h: float
) -> float:
    plain, factor = _gain(values, dispersion, category, inside, (0.0, 0.0), (x, h))
    return values.power[category] * (plain + math.log(factor))


@inlined
def _key(s: int, t: int, channel: int) -> int:
    """Of the block pair that a channel of cluster s to cluster t belongs to."""
    return (t << 38 | s << 12 if channel & 1 else s << 38 | t << 12) | channel >> 1


@inlined
def _inside(tally: Tally, width: int, s: int, sent: int, column: int) -> float:
    """What the tallied node would have inside cluster s, in the category of the channel given."""
    sums = tally.sums
    own = sums[tally.k * width + sent, column]
    return sums[s * width + sent, column] + sums[s * width + sent + 1, column] + own


@inlined
def _brought(tally: Tally, width: int, i: int, s: int) -> tuple[int, int, float, float]:
    """The other cluster, the channel and the two numbers of the tally's i-th place, were the node
    in s. Up to three places fall inside s; the first has their sum, and the others nothing."""
    place = np.uint32(tally.summed[i])
    t, c = long(place // np.uint32(width)), long(place % np.uint32(width))
    if t != s and t != tally.k:
        return t, c, tally.sums[place, 0], tally.sums[place, 1]
    sent = c & ~1
    earlier = tally.sums[s * width + sent, 1] if c & 1 or t != s else 0.0
    if earlier or (t != s and tally.sums[s * width + sent + 1, 1]):
        return s, sent, 0.0, 0.0
    return s, sent, _inside(tally, width, s, sent, 0), _inside(tally, width, s, sent, 1)


@inlined
def _logs(values: EdgeValues, weights: float, types: float) -> float:
    saved = 0.0 if weights == 1 else values.power[0] * math.log(weights)
    return saved if types == 1 else saved + values.power[-1] * math.log(types)


@inlined
def move_cost(ledger: Ledger, graph: BlockGraph, tally: Tally, own: int, s: int) -> float:
    """A family's categories have one power but for its sign, so their factors share a logarithm."""
    table, values, width = ledger.table, graph.values, 2 * len(graph.values.family)
    saved, weights, types = 0.0, 1.0, 1.0
    for i in range(tally.n[1]):
        t, c, more_x, more_h = _brought(tally, width, i, s)
        if more_h:
            slot, x, h = find(table.keys, _key(s, t, c)), 0.0, 0.0
            if table.keys[slot] != EMPTY:
                x, h = table.values[slot, 0], table.values[slot, 1]
            if s == own:
                x, h = x - more_x, h - more_h
            elif t == own:
                mine = s * width + (c ^ 1)
                x, h = x - tally.sums[mine, 0], h - tally.sums[mine, 1]
            plain, factor = _gain(
                values, ledger.dispersion, c >> 1, t == s, (x, h), (more_x, more_h)
            )
            saved += values.power[c >> 1] * plain
            if values.family[c >> 1] == WEIGHTS:
                weights *= factor
            else:
                types *= factor if values.power[c >> 1] > 0 else 1 / factor
            if not (weights > 1e-100 and 1e-100 < types < 1e100):
                saved, weights, types = saved + _logs(values, weights, types), 1.0, 1.0
    return -saved - _logs(values, weights, types)


@inlined
def shift(ledger: Ledger, graph: BlockGraph, tally: Tally, s: int, sign: float) -> None:
    table = ledger.table
    for i in range(tally.n[1]):
        t, c, more_x, more_h = _brought(tally, 2 * len(graph.values.family), i, s)
        key = _key(s, t, c)
        slot = find(table.keys, key)
        if table.keys[slot] == EMPTY:
            put(table, slot, key, 0.0, 0.0)
        table.values[slot, 0] += sign * more_x
        table.values[slot, 1] += sign * more_h


@inlined
def _slope(values: EdgeValues, dispersion: FloatRows, e: int, inside: bool) -> tuple[float, float]:
    category, x, h = values.channel[e] >> 1, values.numbers[e, 0], values.numbers[e, 1]
    family, power = long(values.family[category]), values.power[category]
    v = dispersion[family, long(inside)] * values.scale[category]
    if family != WEIGHTS:
        return 0.0, power * math.log(1 + v * h)
    effect = v * x / (1 + v * h)
    return power * effect / dispersion[family, 2], -power * effect**2 / 2 / dispersion[family, 2]


@kernel
def _insert(table: Table, values: EdgeValues) -> None:
    for r in range(len(values.start) - 1):
        for e in range(values.start[r], values.start[r + 1]):
            if values.channel[e] & 1 == 0:
                key = _key(r, long(values.neighbour[e]), long(values.channel[e]))
                put(table, find(table.keys, key), key, values.numbers[e, 0], values.numbers[e, 1])


@kernel
def _slopes(values: EdgeValues, dispersion: FloatRows, slopes: Slopes) -> None:
    """A counting sort: row p is counted at p + 2, and filled from where p + 1 then points."""
    width, start = 2 * len(values.family), slopes.start
    for fill in range(2):
        for r in range(len(values.start) - 1):
            for e in range(values.start[r], values.start[r + 1]):
                t, c = values.neighbour[e], values.channel[e]
                first, second = _slope(values, dispersion, e, t == r) if fill else (0.0, 0.0)
                for row in range(t * width + c, t * width + c + 1 + (t == r)):
                    if fill:
                        at = start[row + 1]
                        slopes.cluster[at] = r
                        slopes.slope[at, 0], slopes.slope[at, 1] = first, second
                    start[row + 2 - fill] += 1
        for row in range(2, 0 if fill else len(start)):
            start[row] += start[row - 1]


@kernel
def _savings(values: EdgeValues, dispersion: FloatRows, savings: FloatRows) -> None:
    for r in range(len(values.start) - 1):
        for e in range(values.start[r], values.start[r + 1]):
            if values.channel[e] & 1 == 0:
                category, inside = values.channel[e] >> 1, values.neighbour[e] == r
                x, h = values.numbers[e, 0], values.numbers[e, 1]
                saved = _saving(values, dispersion, category, inside, x, h)
                savings[values.family[category], long(inside)] += saved


@kernel
def _add_merges(
    values: EdgeValues, dispersion: FloatRows, tally: Tally, options: IntRows, changes: FloatRows
) -> None:
    width, sums, seen = 2 * len(values.family), tally.sums, tally.summed
    for r in range(len(options)):
        for j in range(options.shape[1]):
            s, n = options[r, j], long(0)
            for row in range(2 if s >= 0 else 0):
                own = long(s) if row else r
                for e in range(values.start[own], values.start[own + 1]):
                    t, c = long(values.neighbour[e]), long(values.channel[e])
                    x, h, within = values.numbers[e, 0], values.numbers[e, 1], t in (r, long(s))
                    if not (within and c & 1):
                        changes[r, j] += _saving(values, dispersion, c >> 1, t == own, x, h)
                        n = add_value(sums, seen, n, (r if within else t) * width + c, x, h)
            for place in seen[:n]:
                x, h, category = sums[place, 0], sums[place, 1], place % width >> 1
                inside = place // width == r
                changes[r, j] -= _saving(values, dispersion, category, inside, x, h)
                sums[place, 0] = sums[place, 1] = 0
