"""The term for who is joined to whom, given every vertex's degree in each edge type.

This is the microcanonical degree-corrected block model (Karrer and Newman 2011; Peixoto 2017). For
each cluster it says how many half-edges pair up inside, beta-binomially, and which ones. The counts
of the other block pairs come from the urn in ``prior.py``. docs/method.md has the formula.
"""

import math
from typing import NamedTuple

import numpy as np

from spechdc.blocks.edges import HalfEdges
from spechdc.blocks.kernels.special import (
    LN2,
    log_beta,
    log_factorial,
    log_gamma,
    smooth_log_rising,
    times_rising,
)
from spechdc.blocks.model.block_graph import BlockGraph, Tally
from spechdc.blocks.model.pair_weights import (
    NO_PAIRS,
    PairWeights,
    add_dyads,
    pair_weights,
    weight_of,
)
from spechdc.blocks.model.prior import Urn, pair_alphas
from spechdc.graphs.compiled import FloatRows, Floats, IntRows, helper, inlined, kernel, long
from spechdc.threads import pieces, thread_map


class Ledger(NamedTuple):
    """``between`` sums ``outside`` over the clusters, and ``parts`` has each cluster's part of the
    length in each edge type."""

    urn: Urn
    assortativity: FloatRows
    inside: FloatRows
    outside: FloatRows
    loops: FloatRows
    between: Floats
    parts: FloatRows
    pairs: PairWeights


class Dyads:
    """``alpha`` is the urn's weight for each entry of ``blocks.edges``."""

    def __init__(
        self,
        blocks: BlockGraph,
        urn: Urn,
        assortativity: tuple[np.ndarray, float],
        alpha: np.ndarray | None = None,
    ) -> None:
        self.blocks, self.urn, (self.assortativity, self._price) = blocks, urn, assortativity
        if alpha is None:
            alpha = np.empty(blocks.edges.n_half_edges)
            pair_alphas(urn, blocks.edges, alpha)
        self.alpha, between, parts = alpha, blocks.outside.sum(axis=0), np.zeros(urn.share.shape)
        self._held = Ledger(urn, self.assortativity, *blocks[3:6], between, parts, NO_PAIRS)
        self._margins = _margins(blocks.edges, self._held)
        self._rows: np.ndarray | None = None

    @property
    def price(self) -> float:
        mutual, ends, total = self.blocks.edges.mutual, self._held.between, self.urn.total
        spread = np.log1p(2 * np.pi * ends * total / (ends + total) / (1 + mutual))
        return self._price + float(spread @ (1 + mutual)) / 4

    def length(self) -> float:
        return self._margins - float(self._by_cluster().sum()) / 2

    def _by_cluster(self) -> np.ndarray:
        """The log-likelihood of each one's block pairs."""
        if self._rows is None:
            _block_pairs(self.blocks.edges, self.alpha, rows := np.zeros(self.blocks.n_nodes))
            self._rows = rows
        return self._rows

    def add_merges(self, options: np.ndarray, changes: np.ndarray) -> None:
        edges, alone = self.blocks.edges, self._by_cluster()

        def part(span: slice) -> None:
            rows = span.start, options[span], changes[span], np.zeros(self.urn.share.size)
            _add_merges(edges, self.alpha, alone, self._held, *rows)

        lengths = edges.lengths() + 30
        work = (lengths.take(options) + lengths[:, None]).sum(axis=1, where=options >= 0)
        thread_map(part, pieces(np.concatenate([[0], 3 * work.cumsum()])))

    def ledger(self, graph: BlockGraph) -> Ledger:
        pairs = pair_weights(self.blocks.edges, self.urn, self.alpha, graph.edges)
        return Ledger._make([*self._held[:2], *(rows.copy() for rows in self._held[2:7]), pairs])


@helper
def _loopless(ends: float, back: float, loops: float, mutual: bool) -> float:
    """The log of the share of a set's possible dyads that join two different vertices."""
    return math.log(max(1 - loops / max(ends * (back - mutual), 1.0), 1e-12))


@helper
def _cluster_length(
    inside: float,
    outside: float,
    back: float,
    loops: float,
    margin: float,
    back_margin: float,
    mutual: bool,
    a: float,
    b: float,
) -> float:
    """One cluster's part in one edge type; ``back`` is its outside half-edges of the opposite.

    The urn's margins are refunded, since they follow from the degrees.
    """
    dyads = inside / 2 if mutual else inside
    most = dyads + (math.floor(outside / 2) * 1.0 if mutual else min(outside, back))
    length = -log_beta(a + dyads, b + most - dyads)
    length += smooth_log_rising(margin, outside)
    length += 0.0 if mutual else smooth_log_rising(back_margin, back)
    if inside:
        length += log_factorial(max(outside, back) + inside) - log_factorial(max(outside, back))
        length += dyads * _loopless(inside + outside, inside + back, loops, mutual)
        if mutual:
            length -= dyads * LN2 + log_factorial(most) - log_factorial(most - dyads)
    return length


@helper
def _total_length(ends: float, total: float, mutual: bool) -> float:
    """The part of one type's dyads between clusters that depends on their total alone."""
    dyads, total = (ends / 2, total / 2) if mutual else (ends, total)
    return 0.0 if dyads < 1 else dyads * (math.log(dyads) - 1) - smooth_log_rising(total, dyads)


@helper
def _total_change(ends: float, more: int, total: float, mutual: bool) -> float:
    if more * more > 0.01 * ends:
        return _total_length(ends + more, total, mutual) - _total_length(ends, total, mutual)
    middle = ends + more / 2  # the midpoint rule, right to 10⁻⁵
    return math.log(middle / (middle + total)) * more / (1 + mutual)


@kernel
def pairings(edges: HalfEdges, inside: FloatRows, outside: FloatRows, loops: FloatRows) -> float:
    """The log of the number of ways to pair up all half-edges: the length with one cluster."""
    ways = 0.0
    for c in range(len(edges.opposite)):
        ends, own, mutual = 0.0, 0.0, edges.direction[c] == 0
        for r in range(len(inside)):
            ends, own = ends + inside[r, c] + outside[r, c], own + loops[r, c]
        if c <= edges.opposite[c]:
            dyads = ends / 2 if mutual else ends
            ways += log_gamma(ends + 1) + dyads * _loopless(ends, ends, own, mutual)
            ways -= log_gamma(dyads + 1) + dyads * LN2 if mutual else 0.0
    return ways


@inlined
def _part(
    ledger: Ledger, s: int, c: int, back: int, inside: float, out: float, into: float, loops: float
) -> float:
    """Cluster s's part in type c, once its four counts have grown by these amounts."""
    a, b, constant = (
        ledger.assortativity[c, 0],
        ledger.assortativity[c, 1],
        ledger.assortativity[c, 2],
    )
    return constant + _cluster_length(
        ledger.inside[s, c] + inside, ledger.outside[s, c] + out, ledger.outside[s, back] + into,
        ledger.loops[s, c] + loops, ledger.urn.margin[s, c], ledger.urn.margin[s, back],
        c == back, a, b,
    )  # fmt: skip


@inlined
def _moved_part(
    ledger: Ledger, graph: BlockGraph, tally: Tally, node: int, s: int, c: int, sign: float
) -> float:
    """The same once the tallied node has joined (1) or left (-1)."""
    back, width = long(graph.edges.opposite[c]), len(graph.edges.opposite)
    joined = tally.counts[s * width + c] + tally.counts[s * width + back]
    return _part(
        ledger, s, c, back, sign * (joined + graph.inside[node, c]),
        sign * (graph.outside[node, c] - joined), sign * (graph.outside[node, back] - joined),
        sign * graph.loops[node, c],
    )  # fmt: skip


@inlined
def _has(graph: BlockGraph, node: int, c: int) -> bool:
    """Whether c is the first of two opposite types, and the node has half-edges of either."""
    back = graph.edges.opposite[c]
    return (
        c <= back and graph.outside[node, c] + graph.outside[node, back] + graph.inside[node, c] > 0
    )


@inlined
def move_cost(
    ledger: Ledger, graph: BlockGraph, tally: Tally, node: int, own: int, s: int
) -> float:
    opposite, counts = graph.edges.opposite, tally.counts
    width, cost, logs, product = len(opposite), 0.0, 0.0, 1.0
    sign = -1.0 if s == own else 1.0
    for c in range(width):
        if _has(graph, node, c):
            back = opposite[c]
            cost += sign * (
                _moved_part(ledger, graph, tally, node, s, c, sign) - ledger.parts[s, c]
            )
            freed = counts[own * width + c] + counts[own * width + back]
            freed -= counts[s * width + c] + counts[s * width + back]
            if freed:
                cost += _total_change(ledger.between[c], freed, ledger.urn.total[c], c == back)
    for i in range(tally.n[0]):
        place = np.uint32(tally.counted[i])
        t, c = long(place // np.uint32(width)), long(place % np.uint32(width))
        if t == s:
            continue
        ends = counts[place]
        mine = ends if s == own else counts[s * width + opposite[c]] if t == own else 0
        weight = weight_of(ledger.pairs, ledger.urn, s, t, c, opposite, mine)
        logs, product = times_rising(logs, product, weight, ends)
    return cost - logs - math.log(product)


@inlined
def shift(ledger: Ledger, graph: BlockGraph, tally: Tally, node: int, s: int, sign: float) -> None:
    opposite, counts = graph.edges.opposite, tally.counts
    width = len(opposite)
    for c in range(width):
        if _has(graph, node, c):
            ledger.parts[s, c] = _moved_part(ledger, graph, tally, node, s, c, sign)
    for c in range(width):
        joined = counts[s * width + c] + counts[s * width + opposite[c]]
        ledger.inside[s, c] += sign * (joined + graph.inside[node, c])
        ledger.outside[s, c] += sign * (graph.outside[node, c] - joined)
        ledger.loops[s, c] += sign * graph.loops[node, c]
        ledger.between[c] -= sign * joined
    for i in range(tally.n[0]):
        place = np.uint32(tally.counted[i])
        t, c = long(place // np.uint32(width)), long(place % np.uint32(width))
        if t != s:
            add_dyads(ledger.pairs, ledger.urn, s, t, c, opposite, sign * counts[place])


@kernel
def _margins(edges: HalfEdges, ledger: Ledger) -> float:
    """Fills in the ledger's ``parts``, and returns all of the length but the block pairs'."""
    length = -pairings(edges, ledger.inside, ledger.outside, ledger.loops)
    for c in range(len(edges.opposite)):
        back = long(edges.opposite[c])
        if c <= back:
            for r in range(len(ledger.inside)):
                ledger.parts[r, c] = _part(ledger, r, c, back, 0.0, 0.0, 0.0, 0.0)
                length += ledger.parts[r, c]
            length += _total_length(ledger.between[c], ledger.urn.total[c], c == back)
    return length


@kernel
def _block_pairs(edges: HalfEdges, alpha: Floats, saved: Floats) -> None:
    """For each cluster, the sum of its block pairs' log rising factorials."""
    for r in range(len(saved)):
        logs, product = 0.0, 1.0
        for end in range(np.uint64(edges.start[r]), np.uint64(edges.start[r + 1])):
            logs, product = times_rising(logs, product, alpha[end], edges.multiplicity[end])
        saved[r] = logs + math.log(product)


@kernel
def _add_merges(
    edges: HalfEdges,
    alpha: Floats,
    alone: Floats,
    ledger: Ledger,
    first: int,
    options: IntRows,
    changes: FloatRows,
    row: Floats,
) -> None:
    """The merged cluster's α are the sums of the two, and between siblings these are in the ratio
    of their shares. ``alone`` has what each cluster's block pairs save now."""
    width, urn, share = len(edges.opposite), ledger.urn, ledger.urn.share
    for r in range(first, first + len(options)):
        own = range(np.uint64(edges.start[r]), np.uint64(edges.start[r + 1]))
        for end in own:
            row[edges.neighbour[end] * width + edges.edge_type[end]] = edges.multiplicity[end]
        for j in range(options.shape[1]):
            s = long(options[r - first, j])
            if s < 0:
                break
            gain, product = -alone[r] - alone[s], 1.0
            for end in range(np.uint64(edges.start[s]), np.uint64(edges.start[s + 1])):
                t, c, count = edges.neighbour[end], edges.edge_type[end], edges.multiplicity[end]
                weight = alpha[end]  # the pair of r and s was counted from both its ends
                if t != r:  # s's dyads join the block pair after r's
                    weight += weight * share[r, c] / share[s, c] + row[np.uint64(t * width + c)]
                gain, product = times_rising(gain, product, weight, count)
            for end in own:
                if edges.neighbour[end] != s:
                    c, count = edges.edge_type[end], edges.multiplicity[end]
                    weight = alpha[end] * (1 + share[s, c] / share[r, c])
                    gain, product = times_rising(gain, product, weight, count)
            gain += math.log(product)
            for c in range(width):
                back = edges.opposite[c]
                if c <= back:
                    ends, mutual = row[s * width + c] + row[s * width + back], c == back
                    gone = share[r, c] * share[s, back] + share[s, c] * share[r, back]
                    gone *= urn.base.within[urn.parent[r], c]
                    gain += ledger.parts[r, c] + ledger.parts[s, c] - ledger.assortativity[c, 2]
                    gain -= _cluster_length(
                        ledger.inside[r, c] + ledger.inside[s, c] + ends,
                        ledger.outside[r, c] + ledger.outside[s, c] - ends,
                        ledger.outside[r, back] + ledger.outside[s, back] - ends,
                        ledger.loops[r, c] + ledger.loops[s, c],
                        max(urn.margin[r, c] + urn.margin[s, c] - gone, 1e-12),
                        max(urn.margin[r, back] + urn.margin[s, back] - gone, 1e-12),
                        mutual, ledger.assortativity[c, 0], ledger.assortativity[c, 1],
                    )  # fmt: skip
                    between, left = ledger.between[c], max(urn.total[c] - gone, 1e-12)
                    gain += _total_length(between, urn.total[c], mutual)
                    gain -= _total_length(between - ends, left, mutual)
            changes[r - first, j] -= gain
        for end in own:
            row[edges.neighbour[end] * width + edges.edge_type[end]] = 0
