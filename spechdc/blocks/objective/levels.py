"""What a level above costs, and what it expects of the level below.

A Pólya urn explains a block pair's later dyads by its earlier ones, so only some of them, the
*table counts*, come from the level above. That level is a block model of the graph of table counts,
which are taken at their expected values. Its price is its own description, less what the urn had
already charged for the table counts.
"""

import math

import numpy as np

from spechdc.blocks.graph.block_graph import BlockGraph, of_vertices
from spechdc.blocks.graph.edges import HalfEdges
from spechdc.blocks.objective.balance import with_balance
from spechdc.blocks.objective.dyads import Dyads, loopless_share
from spechdc.blocks.objective.special import table_count
from spechdc.blocks.objective.urn import SMOOTHING, BaseMeasure, pair_alpha
from spechdc.graphs.compiled import Floats, Ints, inlined, kernel, long

# The levels above are held while clusters merge, yet they get shorter with each cluster that goes.
# So each cluster is charged this part of its share in their price, about what a refit wins back.
SURCHARGE = 0.5
MOST_SURCHARGE = 100.0  # nats


def graph_above(blocks: BlockGraph) -> BlockGraph:
    """The clusters as the vertices of the next level."""
    graph = of_vertices(blocks.edges)
    return with_balance(graph, widest_only=True) if blocks.balance.size else graph


def table_graph(blocks: BlockGraph, alpha: np.ndarray) -> BlockGraph:
    tables = np.empty(len(alpha), np.int32)
    _table_counts(alpha, blocks.edges.multiplicity, tables)
    return graph_above(blocks._replace(edges=blocks.edges._replace(multiplicity=tables)))


def base_measure(edges: HalfEdges, dyads: Dyads) -> tuple[BaseMeasure, float]:
    """What an upper level expects: its own counts, drawn toward its prior. And the log-likelihood
    that this gives its graph, beyond the degrees', which the urn below must not count again."""
    k, width = dyads.inside.shape
    base = BaseMeasure(np.empty((k, k, width), np.float32), *np.empty((2, k, width)))
    return base, _expect(edges, dyads, base)


def surcharge(price: float, k: int) -> float:
    """For each of k clusters, whose levels above have that price."""
    return min(max(SURCHARGE * price / k, 0.0), MOST_SURCHARGE)


@kernel
def _table_counts(alpha: Floats, counts: Ints, tables: Ints) -> None:
    for e in range(len(counts)):
        tables[e] = int(table_count(alpha[e], 1.0 * counts[e])[0] + 0.5001)


@inlined
def _x_log_x(x: float) -> float:
    return x * math.log(x) if x > 0 else 0.0


@kernel
def _expect(edges: HalfEdges, dyads: Dyads, base: BaseMeasure) -> float:
    (k, width), urn, seen, drawn, fit = dyads.inside.shape, dyads.urn, 1.0, 0.0, 0.0
    for c in range(width):
        seen, drawn = seen + dyads.between[c], drawn + urn.total[c]
    keep = seen / (seen + drawn)
    for r in range(k):
        for s in range(k):
            for c in range(width):
                base.between[r, s, c] = keep * pair_alpha(urn, r, s, c, long(edges.opposite[c]))
        for end in range(edges.start[r], edges.start[r + 1]):
            expected = keep * (edges.multiplicity[end] + urn.alpha[end])
            base.between[r, edges.neighbour[end], edges.edge_type[end]] = expected
            fit += edges.multiplicity[end] * math.log(expected)
    for c in range(width):
        back, total, loops, any_inside = edges.opposite[c], 0.0, 0.0, False
        for r in range(k):
            inside, own = dyads.inside[r, c], dyads.loops[r, c]
            ends, others = inside + dyads.outside[r, c], inside + dyads.outside[r, back]
            fit += _x_log_x(inside) - 2 * _x_log_x(ends)
            fit -= inside * loopless_share(ends, others, own, c == back)
            total, loops, any_inside = total + ends, loops + own, any_inside or inside > 0
        fit += _x_log_x(total) + total * loopless_share(total, total, loops, c == back)
        for r in range(k):
            base.inside[r, c] = dyads.inside[r, c] + SMOOTHING * any_inside + 1e-3
            base.outside[r, c] = keep * (dyads.outside[r, c] + urn.margin[r, c])
    return fit / 2
