"""The description length as a sum of terms. This is the only place that lists them.

A term is a module. Its class gives, for a block graph under a prior that is held, the ``length``
in nats less that of one cluster, the ``price`` of the prior's fitted numbers, and the changes under
merges. Its ``Ledger`` holds statistics that follow the moves of single nodes: ``move_cost`` is the
length with the node in a cluster, less that with it in none, and ``shift`` books the move.
"""

from typing import NamedTuple

import numpy as np

from spechdc.blocks.model import covariates, dyads, partition, saturation
from spechdc.blocks.model.block_graph import BlockGraph, Tally
from spechdc.blocks.model.pair_weights import fits
from spechdc.graphs.compiled import inlined


class Ledgers(NamedTuple):
    partition: partition.Ledger
    dyads: dyads.Ledger
    saturation: saturation.Ledger
    covariates: covariates.Ledger


class Terms(NamedTuple):
    partition: partition.Partition
    dyads: dyads.Dyads
    saturation: saturation.Saturation
    covariates: covariates.Covariates

    def length(self) -> float:
        return sum(term.length() + term.price for term in self)

    def merge_changes(self, options: np.ndarray) -> np.ndarray:
        """For each cluster, what joining each of its ``options`` changes; infinity past a -1."""
        changes = np.where(options < 0, np.inf, 0.0)
        for term in self:
            term.add_merges(options, changes)
        return changes

    def ledgers(self, graph: BlockGraph) -> Ledgers:
        """For moving the nodes of ``graph``."""
        return Ledgers._make(term.ledger(graph) for term in self)


@inlined
def move_cost(
    ledgers: Ledgers, graph: BlockGraph, tally: Tally, node: int, own: int, s: int
) -> float:
    return (
        partition.move_cost(ledgers.partition, graph, node, own, s)
        + dyads.move_cost(ledgers.dyads, graph, tally, node, own, s)
        + saturation.move_cost(ledgers.saturation, graph, node, own, s)
        + covariates.move_cost(ledgers.covariates, graph, tally, own, s)
    )


@inlined
def shift(
    ledgers: Ledgers, graph: BlockGraph, tally: Tally, node: int, s: int, sign: float
) -> None:
    """Let the tallied node join (1) or leave (-1) cluster s."""
    partition.shift(ledgers.partition, graph, node, s, sign)
    dyads.shift(ledgers.dyads, graph, tally, node, s, sign)
    saturation.shift(ledgers.saturation, graph, node, s, sign)
    covariates.shift(ledgers.covariates, graph, tally, s, sign)


@inlined
def has_room(ledgers: Ledgers, tally: Tally) -> bool:
    """Whether the tables can take the block pairs that a move of the tallied node may open."""
    return fits(ledgers.dyads.pairs, tally.n[0]) and ledgers.covariates.table.room[0] >= tally.n[1]
