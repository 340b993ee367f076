"""The compiled sweep of belief propagation. Rows of k numbers are padded to a multiple of 8."""

import math
from typing import NamedTuple

import numpy as np

from spechdc.blocks.counts import count_ends
from spechdc.blocks.pairs import Pairs
from spechdc.graphs.compiled import (
    Floats, Ints, Longs, SingleRows, add_times, inlined, kernel, vectorised_kernel,
)  # fmt: skip

NEGLIGIBLE = 1e-7
INERTIA = 0.1


class Field(NamedTuple):
    """``heard`` has, for each end, the neighbour's belief without this vertex; it is empty for mean
    field. Row c × k + s of ``omega`` is the affinity in channel c of each cluster to s (its log for
    mean field), and ``pairs`` is laid out alike. ``mass`` is each channel's share of ends in each
    cluster. ``prior[which[v]]`` is vertex v's log prior."""

    beliefs: SingleRows
    heard: SingleRows
    reverse: Ints
    omega: SingleRows
    pairs: SingleRows
    mass: SingleRows
    per_end: Floats
    prior: SingleRows
    which: Ints
    barrier: SingleRows


class Room(NamedTuple):
    """Working arrays: a row for each of a vertex's ends or channels, and a few more."""

    factors: SingleRows
    crowding: SingleRows
    told: SingleRows
    logits: Floats
    product: Floats
    ends: Floats


@kernel
def link_ends(graph: Pairs, place: Longs, reverse: Ints) -> None:
    """Each end's other end, given sorted rows and a copy of their starts."""
    for end in range(len(reverse)):
        reverse[end] = place[graph.neighbour[end]]
        place[graph.neighbour[end]] += 1


@inlined
def _times(
    target: SingleRows, row: int, matrix: SingleRows, c: int, source: SingleRows, i: int, k: int
) -> None:
    """Set a row of ``target`` to channel c's part of the matrix times row i of ``source``."""
    for r in range(target.shape[1]):
        target[row, r] = 0
    for s in range(k):
        if source[i, s] > NEGLIGIBLE:
            add_times(target, row, source[i, s], matrix, c * k + s)


@vectorised_kernel
def update(
    graph: Pairs, field: Field, room: Room, first: int, stop: int, k: int, frozen: bool
) -> tuple[float, float]:
    """Update vertices in turn, and add up ``pairs``; if ``frozen``, only add up.

    Returns their part of the Bethe free entropy, and how far their beliefs moved.
    """
    beliefs, heard, factors, told = field.beliefs, field.heard, room.factors, room.told
    width, messages, evidence, change = len(graph.mate), len(heard) > 0 and not frozen, 0.0, 0.0
    logits, product, zero = room.logits, room.product, np.int64(0)
    for node in range(first, stop):
        begin, degree = graph.start[node], graph.start[node + 1] - graph.start[node]
        if messages and (node == first or node % (1 + len(beliefs) // 200) == 0):
            for c in range(width):  # the pairs that are not joined weigh against crowded clusters
                _times(room.crowding, c, field.omega, c, field.mass, np.int64(graph.mate[c]), k)
        count_ends(graph, node, room.ends)
        for r in range(k):
            logits[r], product[r] = field.prior[field.which[node], r], 1.0
            if len(field.barrier):
                logits[r] += field.barrier[node, r]
        if messages:
            for e in range(degree):
                _times(factors, e, field.omega, np.int64(graph.channel[begin + e]), heard, begin + e, k)
                for r in range(k):
                    product[r] *= factors[e, r]
                if e % 24 == 23 or e == degree - 1:
                    for r in range(k):
                        logits[r], product[r] = logits[r] + math.log(product[r]), 1.0
            for c in range(width):
                for r in range(k):
                    logits[r] -= room.ends[c] * (room.crowding[c, r] - 1)
        else:
            for c in range(width):
                for r in range(factors.shape[1]):
                    factors[c, r] = 0
            for end in range(begin, begin + degree):
                other = np.int64(graph.neighbour[end])
                add_times(factors, np.int64(graph.channel[end]), np.float32(1), beliefs, other)
            for c in range(width):
                if room.ends[c] and not frozen:
                    _times(told, zero, field.omega, c, factors, c, k)
                    for r in range(k):
                        logits[r] += told[0, r]
                        product[r] += told[0, r]
        if not frozen:
            top, total = -1e300, 0.0
            for r in range(k):
                top = max(top, logits[r])
            for r in range(k):
                logits[r] = math.exp(logits[r] - top) if logits[r] > top - 40 else 0.0
                total += logits[r]
            evidence += top + math.log(total)
            for r in range(k):
                step = logits[r] / total - beliefs[node, r]
                beliefs[node, r] = logits[r] / total
                change += abs(step)
                evidence -= beliefs[node, r] * (product[r] - 1) / 2
                for c in range(width):
                    field.mass[c, r] += step * room.ends[c] * field.per_end[c]
        for e in range(degree if messages else width):
            fit = np.float32(0)
            for r in range(k):
                told[0, r] = beliefs[node, r] / factors[e, r] if messages else beliefs[node, r]
                fit += told[0, r]
            c, source, i = e, factors, e
            if messages:
                c, source, i = np.int64(graph.channel[begin + e]), heard, begin + e
                evidence += math.log(fit) / 2
                back, scale = field.reverse[i], np.float32(1 - INERTIA) / fit
                for r in range(k):
                    heard[back, r] = np.float32(INERTIA) * heard[back, r] + scale * told[0, r] + 1e-20
            for s in range(k):
                if source[i, s] > NEGLIGIBLE:
                    add_times(field.pairs, c * k + s, source[i, s], told, zero)
    return evidence, change
