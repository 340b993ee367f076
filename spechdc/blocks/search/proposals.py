"""Which few clusters are worth an exact look, for a node or for a cluster.

A cluster's *partners* in a channel are those that it is joined to far more than degrees explain.
Each of a node's neighbours votes for the partners of its own cluster. That proposes a node's
neighbours where clusters are communities, and their other neighbours where clusters are flows.
"""

import math
from typing import NamedTuple

import numpy as np

from spechdc.blocks.edges import HalfEdges
from spechdc.blocks.model.block_graph import BlockGraph
from spechdc.graphs.compiled import (
    FloatRows,
    Floats,
    IntRows,
    Ints,
    SingleRows,
    Singles,
    helper,
    inlined,
    kernel,
)

PARTNERS = 8
GAP = 5.0  # nats: a cluster that is surely so far behind is no option
MOST_DOUBT = 0.75
_ONES = np.ones(PARTNERS, np.float32)


class Hints(NamedTuple):
    """Row t × channels + c of ``partner`` lists those whose channel c leads to t, up to a -1. A
    cluster's ``twin`` is always proposed, and nothing is proposed across a ``constraint``. Votes are
    log-likelihood ratios, and ``doubt`` is the share by which their sums may be wrong."""

    partner: IntRows
    vote: SingleRows
    twin: Ints
    constraint: Ints
    doubt: float


class Scratch(NamedTuple):
    """One thread's working arrays. ``tally`` and ``votes`` are 0 between uses."""

    tally: Ints
    seen: Ints
    votes: Singles
    voted: Ints
    options: Ints
    scores: Floats
    ends: Floats


def hints_for(
    counts: BlockGraph,
    constraint: np.ndarray,
    rng: np.random.Generator,
    twins: np.ndarray | None = None,
) -> Hints:
    """Partners drawn with some noise, so that weaker ones get their turn, and random twins; or
    just the given ``twins``."""
    if twins is not None:
        return Hints(
            np.empty((0, 0), np.int32), np.empty((0, 0), np.float32), twins, constraint, 1.0
        )
    k, width = counts.inside.shape
    partner = np.full((k * width, PARTNERS), -1, np.int32)
    ends, expected, strength = np.zeros((3, k * width, PARTNERS), np.float32)
    degree, seed = counts.inside + counts.outside, int(rng.integers(2**62))
    sums = counts.inside, degree, degree.sum(axis=0)
    information = _partners(counts.between, *sums, seed, partner, ends, expected, strength)
    # A vote is against the clusters that are no partners, which share what those leave over.
    row = degree[:, counts.between.opposite].ravel()
    rest, due = (np.maximum(row - listed @ _ONES, 0) for listed in (ends, expected))
    lift, background = np.log((ends + 1e-9) / (expected + 1e-9)), np.log((rest + 1) / (due + 1))
    vote = lift - np.clip(background, -2, 0).astype(np.float32)[:, None]
    captured = (np.vdot(ends, lift) + rest @ background) / (information + 1e-9)
    doubt = float(np.clip(3 * (1 - captured), 0.05, MOST_DOUBT))
    order = np.argsort(constraint + rng.random(k) / 2)
    following, last = np.arange(1, k + 1), np.flatnonzero(np.diff(constraint[order], append=-1))
    following[last] = np.concatenate([[0], last[:-1] + 1])
    twin = np.empty(k, np.int32)
    twin[order] = order[following]
    return Hints(partner, vote, twin, constraint, doubt)


def new_scratch(k: int, width: int, n_options: int) -> Scratch:
    return Scratch(
        np.zeros(k * width, np.int32),
        np.empty(k * width + 1, np.int32),
        np.zeros(k, np.float32),
        np.empty(k + 1, np.int32),
        np.empty(n_options + 2, np.int32),
        np.empty(n_options + 2),
        np.empty(width),
    )


@helper
def uniform(seed: int, i: int, j: int) -> float:
    """A number in (0, 1) that depends on its arguments alone, and so not on any thread."""
    x = np.uint64(seed) + np.uint64(i << 31 ^ j) * np.uint64(0x9E3779B97F4A7C15)
    x = (x ^ x >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
    x = (x ^ x >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
    return (np.int64(x >> np.uint64(12)) + 0.5) / 2.0**52


@inlined
def propose(
    hints: Hints, scratch: Scratch, n_seen: int, own: int, size: int, with_twin: bool
) -> int:
    """From the tallied ends, list ``own``, the clusters with the most votes, and maybe the twin.

    ``scores[0]`` is left as the votes by which ``own`` leads the best cluster that is not listed.
    """
    options, scores, votes = scratch.options, scratch.scores, scratch.votes
    most, n_voted, found = len(options) - 1, 0, 1
    for i in range(n_seen if most > 1 else 0):
        place = np.uint64(scratch.seen[i])
        ends = np.float32(scratch.tally[place])
        for j in range(PARTNERS):
            if hints.partner[place, j] < 0:
                break
            s = np.uint32(hints.partner[place, j])
            scratch.voted[np.uint64(n_voted)] = s
            n_voted += votes[s] == 0
            votes[s] += ends * hints.vote[place, j]
    # In a small cluster, a node's own pairs vote for it.
    mine, passed, trust = votes[own], 0.0, 1 - min(hints.doubt + 5 / size, MOST_DOUBT)
    for i in range(n_voted):
        other = np.uint32(scratch.voted[i])
        score, votes[other] = votes[other], 0
        if other == own or hints.constraint[other] != hints.constraint[own]:
            continue
        if score < trust * mine - GAP:
            passed = max(passed, score)
        elif found < most or score > scores[most - 1]:
            found = min(found + 1, most)
            j = found - 1
            while j > 1 and scores[j - 1] < score:
                options[j], scores[j] = options[j - 1], scores[j - 1]
                j -= 1
            options[j], scores[j] = other, score
    while found > 2 and scores[found - 1] < trust * scores[1] - GAP:
        found -= 1
    options[0], scores[0] = own, mine - passed
    for j in range(found):
        with_twin &= options[j] != hints.twin[own]
    options[found] = hints.twin[own]
    return found + (with_twin or (found == 1 and trust * mine < GAP and hints.twin[own] != own))


@kernel
def _partners(
    block_pairs: HalfEdges,
    inside: FloatRows,
    degree: FloatRows,
    total: Floats,
    seed: int,
    partner: IntRows,
    seen: SingleRows,
    due: SingleRows,
    strength: SingleRows,
) -> float:
    """Returns what the clusters tell about each other, in nats."""
    width, information = len(block_pairs.opposite), 0.0
    for s in range(len(inside)):
        for end in range(block_pairs.start[s] - width, block_pairs.start[s + 1]):
            if end < block_pairs.start[s]:  # the cluster with itself
                t, c = s, block_pairs.start[s] - end - 1
                ends = inside[s, c]
            else:
                t, c, ends = (
                    block_pairs.neighbour[end],
                    block_pairs.edge_type[end],
                    block_pairs.weight[end],
                )
            expected = degree[s, c] * degree[t, block_pairs.opposite[c]] / (total[c] + 1)
            information += ends * math.log(ends / expected) if ends else 0.0
            if ends > 1.01 * expected:
                row = t * width + c
                score, j = (ends - expected) / (0.1 + uniform(seed, end, s)), PARTNERS - 1
                if score > strength[row, j]:
                    while j and strength[row, j - 1] < score:
                        partner[row, j], strength[row, j] = (
                            partner[row, j - 1],
                            strength[row, j - 1],
                        )
                        seen[row, j], due[row, j] = seen[row, j - 1], due[row, j - 1]
                        j -= 1
                    partner[row, j], strength[row, j] = s, score
                    seen[row, j], due[row, j] = ends, expected
    return information
