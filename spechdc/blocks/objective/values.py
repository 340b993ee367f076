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

from spechdc.blocks.graph.block_graph import BlockGraph, Tally
from spechdc.blocks.graph.pair_table import PairTable, claim, new_table, row_of
from spechdc.blocks.graph.values import FAMILIES, TYPES, WEIGHTS, EdgeValues
from spechdc.blocks.objective.special import stepped
from spechdc.graphs.compiled import (
    FloatRows,
    Floats,
    Ints,
    Longs,
    SingleRows,
    helper,
    inlined,
    kernel,
    long,
)

FIRST_DISPERSION = np.tile([0.1, 0.1, 1.0], (len(FAMILIES), 1))  # between, inside, and the noise
LEAST_NOISE = 0.5
DISPERSIONS = 1e-6, 100.0  # tried in steps of a factor 2
PRICE = 2 * math.log(math.log2(DISPERSIONS[1] / DISPERSIONS[0]))  # of a family's two
_NO_PAIRS = new_table(0, 0, 2, 0, 0)


class Values(NamedTuple):
    """``family``, ``scale`` and ``power`` are those of the graph's categories. Only a sweep fills
    in the ``pairs``' two numbers for each sender, receiver and category."""

    dispersion: FloatRows
    family: Ints
    scale: Floats
    power: Floats
    pairs: PairTable


class Slopes(NamedTuple):
    """The saving to first order. Row t × channels + c lists the clusters that have values of
    channel c with t, and what a node in each would save for each unit of its two numbers."""

    start: Longs
    cluster: Ints
    slope: SingleRows


NO_SLOPES = Slopes(np.empty(0, np.int64), np.empty(0, np.int32), np.empty((0, 2), np.float32))


def new_values(values: EdgeValues, dispersion: np.ndarray) -> Values:
    return Values(dispersion, values.family, values.scale, values.power, _NO_PAIRS)


def length(term: Values, values: EdgeValues) -> float:
    if not len(values.family):
        return 0.0
    return PRICE * len(set(values.family.tolist())) - savings(values, term.dispersion).sum()


def savings(values: EdgeValues, dispersion: np.ndarray) -> np.ndarray:
    """Of each family: between clusters, inside them, and by the noise."""
    saved, noise = np.zeros(dispersion.shape), dispersion[WEIGHTS, 2]
    _savings(new_values(values, dispersion), values, saved)
    saved[WEIGHTS, 2] = values.squares * (1 - 1 / noise - math.log(noise)) / 2
    return saved


def fit_dispersion(values: EdgeValues, best: np.ndarray) -> np.ndarray:
    """The dispersions that save most. Each is searched from where it stands."""
    if not len(values.family):
        return best
    most = savings(values, best)
    for factor in 2, 1 / 2:
        while True:
            trial = np.clip(best * [factor, factor, 1], *DISPERSIONS)
            saved = savings(values, trial)
            if not (better := saved > most + 1e-3).any():
                break
            best, most = np.where(better, trial, best), np.where(better, saved, most)
    if not values.squares:
        return best
    fitted, rest = best.copy(), np.zeros(best.shape)
    fitted[WEIGHTS, 2] = np.inf  # the saving is linear in 1 / noise, with the explained squares
    _savings(new_values(values, fitted), values, rest)
    explained = 2 * best[WEIGHTS, 2] * (most - rest)[WEIGHTS, :2].sum()
    fitted[WEIGHTS, 2] = max(1 - explained / values.squares, LEAST_NOISE)
    return fitted


def with_pairs(term: Values, blocks: BlockGraph, graph: BlockGraph) -> Values:
    """For moving the nodes of ``graph``."""
    if not len(term.family):
        return term
    sizes = len(blocks.values.neighbour) // 2, len(graph.values.neighbour)
    _insert(pairs := new_table(blocks.n_nodes, len(term.family), 2, *sizes), blocks.values)
    return term._replace(pairs=pairs)


def slopes_of(term: Values, values: EdgeValues) -> Slopes:
    if not len(term.family):
        return NO_SLOPES
    places = len(values.start) * 2 * len(term.family)
    room = len(values.neighbour) + places  # a cluster's own values count both ways
    listed = np.empty(room, np.int32), np.empty((room, 2), np.float32)
    _slopes(term, values, slopes := Slopes(np.zeros(places + 2, np.int64), *listed))
    return slopes


@inlined
def _gain(
    term: Values, category: int, inside: bool, held: tuple[float, float], more: tuple[float, float]
) -> tuple[float, float]:
    """What a block pair that ``held`` two numbers saves more once it has gained some. That is the
    first result plus the log of the second, times the category's power.

    v is the variance of its effect on the weights, over the noise; or 1 over the Dirichlet's weight
    of a type.
    """
    family, (x, h), (more_x, more_h) = long(term.family[category]), held, more
    v = term.dispersion[family, long(inside)] * term.scale[category]
    if family != WEIGHTS:
        return stepped(1 + v * x, v, more_x)
    before, after = 1 + v * h, 1 + v * (h + more_h)
    inverse = 1 / (before * after)
    explained = v * ((x + more_x) ** 2 * before - x * x * after) * inverse
    return explained / (2 * term.dispersion[family, 2]), before * math.sqrt(inverse)


@helper
def _saving(term: Values, category: int, inside: bool, x: float, h: float) -> float:
    plain, factor = _gain(term, category, inside, (0.0, 0.0), (x, h))
    return term.power[category] * (plain + math.log(factor))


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
    return s, sent, _inside(tally, width, s, sent, long(0)), _inside(tally, width, s, sent, long(1))


@inlined
def _times(
    term: Values, category: int, weights: float, types: float, factor: float
) -> tuple[float, float]:
    """A family's categories have one power but for its sign, so their factors share a logarithm."""
    if term.family[category] == WEIGHTS:
        return weights * factor, types
    return weights, types * factor if term.power[category] > 0 else types / factor


@inlined
def _logs(term: Values, weights: float, types: float) -> float:
    saved = 0.0 if weights == 1 else term.power[0] * math.log(weights)
    return saved if types == 1 else saved + term.power[-1] * math.log(types)


@inlined
def move_cost(term: Values, tally: Tally, own: int, s: int) -> float:
    width, saved, weights, types = 2 * len(term.family), 0.0, 1.0, 1.0
    for i in range(tally.n[1]):
        t, c, more_x, more_h = _brought(tally, width, i, s)
        if more_h:
            row = row_of(term.pairs, t if c & 1 else s, s if c & 1 else t, c >> 1)
            x, h = term.pairs.rows[row, 0], term.pairs.rows[row, 1]
            if s == own:
                x, h = x - more_x, h - more_h
            elif t == own:
                mine = s * width + (c ^ 1)
                x, h = x - tally.sums[mine, 0], h - tally.sums[mine, 1]
            plain, factor = _gain(term, c >> 1, t == s, (x, h), (more_x, more_h))
            saved += term.power[c >> 1] * plain
            weights, types = _times(term, c >> 1, weights, types, factor)
            if not (weights > 1e-100 and 1e-100 < types < 1e100):
                saved, weights, types = saved + _logs(term, weights, types), 1.0, 1.0
    return -saved - _logs(term, weights, types)


@inlined
def shift(term: Values, tally: Tally, s: int, sign: float) -> None:
    for i in range(tally.n[1]):
        t, c, more_x, more_h = _brought(tally, 2 * len(term.family), i, s)
        row = claim(term.pairs, t if c & 1 else s, s if c & 1 else t, c >> 1)
        term.pairs.rows[row, 0] += sign * more_x
        term.pairs.rows[row, 1] += sign * more_h


@inlined
def _pooling(
    term: Values, category: int, inside: bool, x: float, h: float, y: float, g: float
) -> float:
    """What two block pairs lose when they become one."""
    if not (h and g):
        return 0.0
    plain, factor = _gain(term, category, inside, (x, h), (y, g))
    gained = term.power[category] * (plain + math.log(factor))
    return _saving(term, category, inside, y, g) - gained


@helper
def merge_change(term: Values, values: EdgeValues, tally: Tally, r: int, s: int) -> float:
    width, sums, change = 2 * len(term.family), tally.sums, 0.0
    for e in range(values.start[s], values.start[s + 1]):
        t, c = long(values.neighbour[e]), long(values.channel[e])
        y, g = values.numbers[e, 0], values.numbers[e, 1]
        if (
            t == r
        ):  # these come to lie inside, after r's own and, if s receives, those that it sends
            place = s * width + (c | 1)
            x = sums[tally.k * width + (c & ~1), 0] + (c & 1) * sums[place, 0]
            h = sums[tally.k * width + (c & ~1), 1] + (c & 1) * sums[place, 1]
            change += _saving(term, c >> 1, t < 0, y, g) - _saving(term, c >> 1, t >= 0, y, g)
        elif t == s:
            x, h = _inside(tally, width, s, c, long(0)), _inside(tally, width, s, c, long(1))
        else:
            x, h = sums[t * width + c, 0], sums[t * width + c, 1]
        change += _pooling(term, c >> 1, t in (r, s), x, h, y, g)
    return change


@inlined
def _slope(term: Values, values: EdgeValues, e: int, inside: bool) -> tuple[float, float]:
    category, x, h = values.channel[e] >> 1, values.numbers[e, 0], values.numbers[e, 1]
    family, power = long(values.family[category]), values.power[category]
    v = term.dispersion[family, long(inside)] * values.scale[category]
    if family != WEIGHTS:
        return 0.0, power * math.log(1 + v * h)
    effect = v * x / (1 + v * h)
    weight = power / term.dispersion[family, 2]
    return weight * effect, -weight * effect**2 / 2


@kernel
def _insert(pairs: PairTable, values: EdgeValues) -> None:
    for r in range(pairs.k):
        for e in range(values.start[r], values.start[r + 1]):
            if values.channel[e] & 1 == 0:
                row = claim(pairs, r, long(values.neighbour[e]), long(values.channel[e] >> 1))
                pairs.rows[row, 0], pairs.rows[row, 1] = values.numbers[e, 0], values.numbers[e, 1]


@kernel
def _slopes(term: Values, values: EdgeValues, slopes: Slopes) -> None:
    """A counting sort: row p is counted at p + 2, and filled from where p + 1 then points."""
    width, start = 2 * len(values.family), slopes.start
    for fill in range(2):
        for r in range(len(values.start) - 1):
            for e in range(values.start[r], values.start[r + 1]):
                t, c = values.neighbour[e], values.channel[e]
                first, second = _slope(term, values, e, t == r) if fill else (0.0, 0.0)
                for row in range(t * width + c, t * width + c + 1 + (t == r)):
                    if fill:
                        at = start[row + 1]
                        slopes.cluster[at] = r
                        slopes.slope[at, 0], slopes.slope[at, 1] = first, second
                    start[row + 2 - fill] += 1
        for row in range(2, 0 if fill else len(start)):
            start[row] += start[row - 1]


@kernel
def _savings(term: Values, values: EdgeValues, saved: FloatRows) -> None:
    weights = types = 1.0  # products of factors, between clusters
    for r in range(len(values.start) - 1):
        for e in range(values.start[r], values.start[r + 1]):
            category = long(values.channel[e] >> 1)
            x = values.numbers[e, 0]
            h = values.numbers[e, 1]
            if values.channel[e] & 1:
                continue
            if values.neighbour[e] == r:
                saved[term.family[category], 1] += _saving(term, category, r >= 0, x, h)
                continue
            plain, factor = _gain(term, category, r < 0, (0.0, 0.0), (x, h))
            saved[term.family[category], 0] += term.power[category] * plain
            weights, types = _times(term, category, weights, types, factor)
            if not (weights > 1e-100 and 1e-100 < types < 1e100):
                saved[WEIGHTS, 0] += _logs(term, weights, 1.0)
                saved[TYPES, 0] += _logs(term, 1.0, types)
                weights = types = 1.0
    saved[WEIGHTS, 0] += _logs(term, weights, 1.0)
    saved[TYPES, 0] += _logs(term, 1.0, types)
