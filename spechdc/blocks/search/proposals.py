"""Which few clusters are worth an exact look, for a node or for a cluster.

A cluster's *partners* in an edge type are those that it is joined to far more than degrees explain.
Each of a node's neighbours votes for the partners of its own cluster. That proposes a node's
neighbours where clusters are communities, and their other neighbours where clusters are flows. The
values on its edges vote too, for the clusters whose block pairs have such values.
"""

import math
from typing import NamedTuple

import numpy as np

from spechdc.blocks.edges import HalfEdges
from spechdc.blocks.kernels.special import uniform
from spechdc.blocks.model.block_graph import Tally
from spechdc.blocks.model.covariates import Slopes
from spechdc.blocks.model.state import State
from spechdc.graphs.compiled import (
    FloatRows,
    Floats,
    IntRows,
    Ints,
    Longs,
    SingleRows,
    Singles,
    inlined,
    kernel,
    long,
)

PARTNERS = 8
GAP = 5.0  # nats: a cluster that is surely so far behind is no option
MOST_DOUBT = 0.75


class Proposals(NamedTuple):
    """Row t × types + c of ``partner`` lists those whose type c leads to t, up to a -1.

    Votes are log-likelihood ratios, and ``doubt`` is the share by which their sums may be wrong. A
    cluster's ``twin`` is proposed where the votes are unclear, and nothing is proposed that has
    another ``constraint`` label.
    """

    partner: IntRows
    vote: SingleRows
    slopes: Slopes
    twin: Ints
    constraint: Ints
    doubt: float


class Ballot(NamedTuple):
    """One thread's working arrays. ``votes`` is 0 between uses."""

    votes: Singles
    voted: Ints
    options: Ints
    scores: Floats


def proposals_for(
    state: State, constraint: np.ndarray, rng: np.random.Generator, twins: np.ndarray | None = None
) -> Proposals:
    """Partners drawn with some noise, so that weaker ones get their turn, and random twins; or
    just the given ``twins``."""
    blocks, slopes = state.blocks, state.terms.covariates.slopes(twins is None)
    if twins is not None:
        nobody = np.empty((0, 0), np.int32), np.empty((0, 0), np.float32)
        return Proposals(*nobody, slopes, twins, constraint, 1.0)
    partner = np.full((blocks.inside.size, PARTNERS), -1, np.int32)
    vote, *scratch = np.zeros((3, *partner.shape), np.float32)
    degree, seed = blocks.inside + blocks.outside, int(rng.integers(2**62))
    sums = blocks.inside, degree, degree.sum(axis=0)
    captured = _partners(blocks.edges, *sums, seed, partner, vote, *scratch)
    doubt = MOST_DOUBT if len(slopes.cluster) else min(max(3 * (1 - captured), 0.05), MOST_DOUBT)
    order, twin = (constraint + rng.random(state.k) / 2).argsort(), np.empty(state.k, np.int32)
    _ring(order, constraint, twin)
    return Proposals(partner, vote, slopes, twin, constraint, doubt)


def new_ballot(k: int, n_options: int) -> Ballot:
    """For ``n_options`` by vote, beside a node's own cluster and its twin."""
    listed = np.empty(n_options + 2, np.int32), np.empty(n_options + 2)
    return Ballot(np.zeros(k, np.float32), np.empty(k + 1, np.int32), *listed)


@inlined
def _cast(ballot: Ballot, n_voted: int, s: np.uint32, vote: np.float32) -> int:
    ballot.voted[np.uint64(n_voted)] = s
    n_voted += ballot.votes[s] == 0
    total = ballot.votes[s] + vote
    ballot.votes[s] = total if total != 0 else np.float32(1e-30)
    return n_voted


@inlined
def _vote(proposals: Proposals, ballot: Ballot, tally: Tally) -> int:
    """Returns how many clusters got a vote."""
    n_voted, slopes = long(0), proposals.slopes
    for i in range(tally.n[0]):
        place = np.uint64(tally.counted[i])
        ends = np.float32(tally.counts[place])
        for j in range(PARTNERS):
            if proposals.partner[place, j] < 0:
                break
            s = np.uint32(proposals.partner[place, j])
            n_voted = _cast(ballot, n_voted, s, ends * proposals.vote[place, j])
    casts, k = 0, len(ballot.votes)
    for i in range(tally.n[1]):
        casts += slopes.start[tally.summed[i] + 1] - slopes.start[tally.summed[i]]
    for r in range(k if casts > k else 0):  # quicker than to note who gets a vote
        ballot.voted[r] = r
    for i in range(tally.n[1]):
        place = np.uint64(tally.summed[i])
        x, h = np.float32(tally.sums[place, 0]), np.float32(tally.sums[place, 1])
        for e in range(
            np.uint64(slopes.start[place]), np.uint64(slopes.start[place + np.uint64(1)])
        ):
            s, vote = np.uint32(slopes.cluster[e]), x * slopes.slope[e, 0] + h * slopes.slope[e, 1]
            if casts > k:
                ballot.votes[s] += vote
            else:
                n_voted = _cast(ballot, n_voted, s, vote)
    return k if casts > k else n_voted


@inlined
def propose(
    proposals: Proposals, ballot: Ballot, tally: Tally, own: int, share: float, with_twin: bool
) -> int:
    """List ``own``, the clusters with the most votes, and maybe the twin; return their number.

    The tallied node is that ``share`` of its cluster, and so votes for it by as much. ``scores[0]``
    is left as the votes by which ``own`` leads the best cluster that is not listed.
    """
    options, scores, votes = ballot.options, ballot.scores, ballot.votes
    most, found, twin = len(options) - 1, 1, proposals.twin[own]
    n_voted = _vote(proposals, ballot, tally) if most > 1 else 0
    mine, passed, doubt = votes[own], 0.0, min(proposals.doubt + 5 * share, MOST_DOUBT)
    least = mine - doubt * abs(mine) - GAP
    for i in range(n_voted):
        other = np.uint32(ballot.voted[i])
        score, votes[other] = votes[other], 0
        if other == own or proposals.constraint[other] != proposals.constraint[own]:
            continue
        if score < least:
            passed = max(passed, score)
        elif found < most or score > scores[most - 1]:
            found = min(found + 1, most)
            j = found - 1
            while j > 1 and scores[j - 1] < score:
                options[j], scores[j] = options[j - 1], scores[j - 1]
                j -= 1
            options[j], scores[j] = other, score
    while found > 2 and scores[found - 1] < scores[1] - doubt * abs(scores[1]) - GAP:
        found -= 1
    options[0], scores[0] = own, mine - passed
    for j in range(found):
        with_twin &= options[j] != twin
    options[found] = twin
    return found + (with_twin or (found == 1 and least < 0 and twin != own))


@kernel
def _ring(order: Longs, constraint: Ints, twin: Ints) -> None:
    """Each cluster's twin is the next one in the order with its constraint label."""
    first = 0
    for i in range(len(order)):
        if i + 1 < len(order) and constraint[order[i + 1]] == constraint[order[i]]:
            twin[order[i]] = order[i + 1]
        else:
            twin[order[i]], first = order[first], i + 1


@kernel
def _partners(
    edges: HalfEdges,
    inside: FloatRows,
    degree: FloatRows,
    total: Floats,
    seed: int,
    partner: IntRows,
    seen: SingleRows,
    due: SingleRows,
    strength: SingleRows,
) -> float:
    """Leaves the votes in ``seen``. Returns the share of what the clusters tell about each other
    that the votes capture."""
    width, information, captured = len(edges.opposite), 1e-9, 0.0
    for s in range(len(inside)):
        for end in range(edges.start[s] - width, edges.start[s + 1]):
            if end < edges.start[s]:  # the cluster with itself
                t, c = s, edges.start[s] - end - 1
                ends = inside[s, c]
            else:
                t, c, ends = edges.neighbour[end], edges.edge_type[end], edges.multiplicity[end]
            expected = degree[s, c] * degree[t, edges.opposite[c]] / (total[c] + 1)
            information += 2 * ends * math.log(ends / expected) if ends and t > s else 0.0
            information += ends * math.log(ends / expected) if ends and t == s else 0.0
            if ends > 1.01 * expected:
                row, j = t * width + c, PARTNERS - 1
                score = (ends - expected) / (0.1 + uniform(seed, end, s))
                if score > strength[row, j]:
                    while j and strength[row, j - 1] < score:
                        partner[row, j], seen[row, j] = partner[row, j - 1], seen[row, j - 1]
                        strength[row, j], due[row, j] = strength[row, j - 1], due[row, j - 1]
                        j -= 1
                    partner[row, j], strength[row, j] = s, score
                    seen[row, j], due[row, j] = ends, expected
    for row in range(len(partner)):
        # A vote is against the clusters that are no partners, which share what those leave over.
        rest = rest_due = degree[row // width, edges.opposite[row % width]]
        for j in range(PARTNERS):
            rest, rest_due = rest - seen[row, j], rest_due - due[row, j]
        background = math.log((max(rest, 0.0) + 1) / (max(rest_due, 0.0) + 1))
        captured += max(rest, 0.0) * background
        for j in range(PARTNERS):
            if partner[row, j] >= 0:
                lift = math.log(seen[row, j] / due[row, j])
                captured += seen[row, j] * lift
                seen[row, j] = lift - min(max(background, -2.0), 0.0)
    return captured / information
