"""Fitting the dyads' priors to a partition's counts, by maximum marginal likelihood."""

import math

import numpy as np

from spechdc.blocks.edges import HalfEdges
from spechdc.blocks.kernels.special import log_gamma, table_count
from spechdc.blocks.model.block_graph import BlockGraph
from spechdc.blocks.model.prior import Urn
from spechdc.graphs.compiled import FloatRows, Floats, kernel

CONCENTRATIONS = 1e-4, 10.0
FEWEST = 5  # half-edges that the least concentration is worth, or it would cost by the edge
MOST_SAMPLED = 100  # clusters, to which the beta prior is fitted


def concentration_factor(
    blocks: BlockGraph, urn: Urn, alpha: np.ndarray, concentration: float
) -> float:
    """By which the urn's concentration is best multiplied."""
    ends = blocks.outside.sum(axis=0)
    least = min(CONCENTRATIONS[0], FEWEST / (ends.sum() + 1))
    bounds = math.log(least / concentration), math.log(CONCENTRATIONS[1] / concentration)
    return math.exp(_newton(blocks.edges, alpha, urn.total, ends, *bounds))


def fit_assortativity(blocks: BlockGraph) -> tuple[np.ndarray, float]:
    """For each edge type, a, b and ln B(a, b) of the beta prior on the share of a cluster's dyads
    that stay inside it; and the price of these in nats."""
    prior = np.empty((blocks.inside.shape[1], 3))
    return prior, _fit_beta(blocks.edges, blocks.inside, blocks.outside, prior)


@kernel
def _newton(
    edges: HalfEdges, alpha: Floats, total: Floats, ends: Floats, low: float, high: float
) -> float:
    """At the best concentration, the block pairs open as many tables as the urn as a whole does."""
    step = 0.0
    for _ in range(20):
        factor, slope, bend = math.exp(step), 0.0, 0.0
        for r in range(len(edges.start) - 1):
            for end in range(edges.start[r], edges.start[r + 1]):
                if r < edges.neighbour[end]:
                    mean, variance = table_count(factor * alpha[end], 1.0 * edges.multiplicity[end])
                    slope, bend = slope + mean, bend + variance
        for c in range(len(ends)):
            twice = 1 + (edges.direction[c] == 0)
            mean, variance = table_count(factor * total[c] / twice, ends[c] / twice)
            slope, bend = slope - mean * twice / 2, bend - variance * twice / 2
        move = min(max(slope / max(-bend, 1e-6), -2.0), 2.0)
        before, step = step, min(max(step + move, low), high)
        if abs(step - before) < 0.2:
            break
    return step


@kernel
def _fit_beta(edges: HalfEdges, inside: FloatRows, outside: FloatRows, prior: FloatRows) -> float:
    """Each type has its own mean, and all share a + b, which is tried from 0.5 to 512."""
    (k, width), best, chosen, paid = inside.shape, -np.inf, 1.0, 0.0
    stride = -(-k // MOST_SAMPLED)
    for trial in range(-1, 8):
        strength, fit, price = 2.0 ** (1.5 * trial - 1), 0.0, 0.0
        for c in range(width):
            back, mutual, mean = edges.opposite[c], edges.direction[c] == 0, prior[c, 0]
            stayed, could, effective = 0.05, 0.1, 0.0
            a, b = strength * mean, strength * (1 - mean)
            for r in range(k if trial < 0 or c <= back else 0):
                dyads = inside[r, c] / (1 + mutual)
                most = dyads + (
                    outside[r, c] // 2 if mutual else min(outside[r, c], outside[r, back])
                )
                stayed, could = stayed + dyads / (most + 1), could + most / (most + 1)
                effective += min(most, strength)
                if trial >= 0 and r % stride == 0:
                    rest = log_gamma(b + most - dyads) - log_gamma(strength + most)
                    fit += stride * (log_gamma(a + dyads) + rest)
            if trial < 0:
                prior[c, 0] = stayed / could
            elif c <= back:
                sampled = stride * -(-k // stride)
                fit -= sampled * (log_gamma(a) + log_gamma(b) - log_gamma(strength))
                price += math.log1p(effective) / 2
        if trial >= 0 and fit - price > best:
            best, chosen, paid = fit - price, strength, price
    for c in range(width):
        a, b = chosen * prior[c, 0], chosen * (1 - prior[c, 0])
        prior[c, 0], prior[c, 1] = a, b
        prior[c, 2] = log_gamma(a) + log_gamma(b) - log_gamma(chosen)
    return paid
