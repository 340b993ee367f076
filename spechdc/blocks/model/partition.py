"""The term that names each vertex's cluster.

It is a Chinese restaurant process, whose concentration is fitted to the number of clusters. Where
that number is given, it is a Dirichlet-multinomial with a ``pseudo_count`` in each cluster: without
one, the cheapest way to fill a cluster that does not pay is to give it a single vertex. Each
cluster also costs its ``upkeep`` in the levels above.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.special import gammaln

from spechdc.blocks.kernels.special import log_gamma, log_rising
from spechdc.blocks.model.block_graph import BlockGraph
from spechdc.graphs.compiled import Longs, inlined


class Ledger(NamedTuple):
    """``opening`` is the weight of a new cluster, beside the size of an old one."""

    sizes: Longs
    pseudo_count: float
    opening: float


class Partition:
    def __init__(self, blocks: BlockGraph, pseudo_count: float, upkeep: float = 0.0) -> None:
        self.sizes, self.pseudo_count = blocks.sizes, float(pseudo_count)
        self.n, k = int(blocks.sizes.sum()), blocks.n_nodes
        self.concentration = k * pseudo_count or _concentration(k, self.n)
        opening = 1 / math.gamma(pseudo_count) if pseudo_count else self.concentration
        self.opening = opening * math.exp(-upkeep)
        self.price = math.log(self.n) - (math.lgamma(k + 1) if pseudo_count else 0)  # no order

    def length(self) -> float:
        length = math.lgamma(self.concentration + self.n) - math.lgamma(self.concentration)
        length -= len(self.sizes) * math.log(self.opening)
        return length - float(gammaln(self.sizes + self.pseudo_count).sum())

    def add_merges(self, options: np.ndarray, changes: np.ndarray) -> None:
        own, sizes = gammaln(self.sizes + self.pseudo_count), self.sizes
        both = gammaln(sizes[:, None] + sizes[options] + self.pseudo_count)
        changes += math.log(self.opening) + own[:, None] + own[options] - both

    def ledger(self, graph: BlockGraph) -> Ledger:
        return Ledger(self.sizes.copy(), self.pseudo_count, self.opening)


@lru_cache(4096)
def _concentration(k: int, n: int) -> float:
    """That at which a Chinese restaurant seats n customers at about k tables."""
    concentration, tables = float(k), min(k, 0.9 * n)
    for _ in range(20):
        concentration = tables / math.log1p(n / concentration)
    return concentration


@inlined
def move_cost(ledger: Ledger, graph: BlockGraph, node: int, own: int, s: int) -> float:
    size = graph.sizes[node]
    others = ledger.sizes[s] - size * (s == own)
    if others:
        return -log_rising(others + ledger.pseudo_count, 1.0 * size)
    return -math.log(ledger.opening) - log_gamma(size + ledger.pseudo_count)


@inlined
def shift(ledger: Ledger, graph: BlockGraph, node: int, s: int, sign: float) -> None:
    ledger.sizes[s] += int(sign) * graph.sizes[node]
