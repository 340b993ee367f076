"""The compiled sweep of belief propagation. Rows of k numbers are padded to a multiple of 8."""

import math
from typing import NamedTuple

import numpy as np

from spechdc.blocks.beliefs.lanes import load, over, plus, spread, store, times, total
from spechdc.blocks.graph.edges import HalfEdges
from spechdc.graphs.compiled import (
    FloatRows,
    Floats,
    Ints,
    Longs,
    SingleRows,
    inlined,
    kernel,
    long,
    prefetch,
)

DAMPING = 0.1


class Field(NamedTuple):
    """``cavity`` has each half-edge's message: the neighbour's belief without this vertex. It is
    empty for mean field. Row c × k + s of ``omega`` is the affinity in edge type c of each cluster
    to s (its log for mean field), and ``pairs`` is laid out alike. ``mass`` is each type's share of
    half-edges in each cluster. ``prior[which[v]]`` is vertex v's log prior, to which its row of
    ``barrier`` is added if there is one, and ``degrees[which[v]]`` its degrees."""

    beliefs: SingleRows
    cavity: SingleRows
    reverse: Ints
    omega: SingleRows
    pairs: SingleRows
    mass: SingleRows
    per_end: Floats
    prior: SingleRows
    which: Ints
    barrier: SingleRows
    degrees: FloatRows


class Room(NamedTuple):
    """Working arrays: a row for each of a vertex's half-edges or types, and a few more."""

    factors: SingleRows
    external_field: SingleRows
    told: SingleRows
    logits: Floats
    product: Floats


@kernel
def link_ends(graph: HalfEdges, place: Longs, reverse: Ints) -> None:
    """Each half-edge's other half, given sorted rows and a copy of their starts."""
    for end in range(len(reverse)):
        reverse[end] = place[graph.neighbour[end]]
        place[graph.neighbour[end]] += 1


@inlined
def _apply(
    target: SingleRows, row: int, matrix: SingleRows, first: int, source: SingleRows, i: int, k: int
) -> None:
    """Set a row of ``target`` to row i of ``source`` times k rows of the matrix."""
    for block in range(target.shape[1] >> 3):
        lanes = spread(0)
        for s in range(k):
            weight = spread(source[np.uint64(i), np.uint64(s)])
            lanes = plus(lanes, times(weight, load(matrix, first + s, block)))
        store(target, row, block, lanes)


@kernel
def update(
    graph: HalfEdges, field: Field, room: Room, first: int, stop: int, k: int, frozen: bool
) -> tuple[float, float]:
    """Update vertices in turn, and add up ``pairs``; if ``frozen``, only add up.

    Returns their part of the Bethe free entropy, and how far their beliefs moved.
    """
    beliefs, cavity, factors, told = field.beliefs, field.cavity, room.factors, room.told
    width = len(graph.opposite)
    messages = len(cavity) > 0 and not frozen
    evidence = 0.0
    change = 0.0
    logits, product, blocks = room.logits, room.product, beliefs.shape[1] >> 3
    for node in range(first, stop):
        begin, degree = graph.start[node], graph.start[node + 1] - graph.start[node]
        profile = np.uint32(field.which[node])
        for r in range(k):
            logits[r], product[r] = field.prior[profile, r], 1.0
            if len(field.barrier):
                logits[r] += field.barrier[node, r]
        if messages:
            for block in range(blocks):
                store(told, 0, block, spread(1))
            for e in range(degree):
                prefetch(cavity, field.reverse[begin + e] * cavity.shape[1])
                _apply(
                    factors, e, field.omega, graph.edge_type[begin + e] * k, cavity, begin + e, k
                )
                for block in range(blocks):
                    store(told, 0, block, times(load(told, 0, block), load(factors, e, block)))
                if e & 3 == 3 or e == degree - 1:  # before single precision overflows
                    for r in range(k):
                        product[r] *= told[0, r]
                        told[0, r] = 1
                        if e & 31 == 31:
                            logits[r], product[r] = logits[r] + math.log(product[r]), 1.0
        else:
            for c in range(width):
                for block in range(blocks):
                    store(factors, c, block, spread(0))
            for end in range(begin, begin + degree):
                c, other = graph.edge_type[end], graph.neighbour[end]
                for block in range(blocks):
                    lanes = plus(load(factors, c, block), load(beliefs, other, block))
                    store(factors, c, block, lanes)
        if not frozen:
            # With messages, the pairs that are not joined weigh against crowded clusters.
            fresh = not messages or node == first or node % (1 + len(beliefs) // 200) == 0
            for c in range(width):
                ends = field.degrees[profile, c]
                if fresh and (messages or ends):
                    source, i = (
                        (field.mass, graph.opposite[c]) if messages else (factors, np.int32(c))
                    )
                    _apply(room.external_field, c, field.omega, c * k, source, long(i), k)
                for r in range(k if ends else 0):
                    pull = room.external_field[c, r]
                    logits[r] += ends * (1 - pull) if messages else pull
                    evidence -= 0 if messages else beliefs[node, r] * pull / 2
            top, mass = -1e300, 0.0
            for r in range(k):
                logits[r] += math.log(product[r]) if messages else 0.0
                top = max(top, logits[r])
            for r in range(k):
                logits[r] = math.exp(logits[r] - top) if logits[r] > top - 30 else 0.0
                mass += logits[r]
            evidence += top + math.log(mass)
            for r in range(k):
                step = logits[r] / mass - beliefs[node, r]
                beliefs[node, r] = logits[r] / mass
                change += abs(step)
                for c in range(width):
                    field.mass[c, r] += step * field.degrees[profile, c] * field.per_end[c]
        for e in range(degree if messages else width):
            c, source, i, sums = e, factors, e, spread(0)
            for block in range(blocks):
                lanes = load(beliefs, node, block)
                if messages:
                    lanes = over(lanes, plus(load(factors, e, block), spread(1e-20)))
                store(told, 0, block, lanes)
                sums = plus(sums, lanes)
            if messages:
                c = long(graph.edge_type[begin + e])
                source = cavity
                i = begin + e
                fit = total(sums)
                evidence += math.log(fit) / 2
                for block in range(blocks):
                    lanes = times(spread(DAMPING), load(cavity, field.reverse[i], block))
                    lanes = plus(lanes, times(spread((1 - DAMPING) / fit), load(told, 0, block)))
                    store(cavity, field.reverse[i], block, plus(lanes, spread(1e-15)))
            for block in range(blocks):
                lanes = load(told, 0, block)
                for s in range(k):
                    more = times(spread(source[np.uint64(i), np.uint64(s)]), lanes)
                    store(
                        field.pairs,
                        c * k + s,
                        block,
                        plus(load(field.pairs, c * k + s, block), more),
                    )
    return evidence, change
