"""Upper levels that the edges decide: flat block models whose nodes are the finest clusters.

The nested prior shows a level above only the table counts, in which a thousand edges weigh little
more than ten. Here every edge counts. That always favours more groups, so their number is given:
about √k for k clusters, which is midway between them and the whole graph.
"""

from dataclasses import replace

import numpy as np

from spechdc.blocks.model.block_graph import BlockGraph
from spechdc.blocks.model.state import flat, shorter, with_fitted_prior
from spechdc.blocks.search.context import Search
from spechdc.blocks.search.directions import ways
from spechdc.blocks.search.merges import agglomerate
from spechdc.blocks.search.metadata_moves import with_metadata
from spechdc.blocks.search.moves import sweep_moves
from spechdc.blocks.search.splits import halve

COUNTS = 1.3, 1.17, 1.04, 0.92, 0.8  # times √k
APPROACH = 3.0, 2.0  # counts on the way there, at which the clusters move too


def regroupings(blocks: BlockGraph, free: Search) -> list[np.ndarray]:
    """Each cluster's group, for each of the counts. Equal counts give the same array."""
    k, found = blocks.n_nodes, list[np.ndarray]()
    state = flat(blocks, np.arange(k, dtype=np.int32))
    fewest = 2 + (k >= 6) if free.constraint is None else 4
    for share in (*APPROACH, *COUNTS):
        search = replace(free, fewest=min(max(round(share * k**0.5), fewest), k))
        if found and search.fewest >= state.k:
            found.append(found[-1])
            continue
        state = sweep_moves(agglomerate(state, search, forced=True).with_lead(None), search, 5)
        if share in COUNTS:
            for way in ways(state)[:3]:
                trial = agglomerate(halve(state, free, way), search, forced=True).with_lead(None)
                state = shorter(state, with_fitted_prior(sweep_moves(trial, search, 5)))
            found.append(state.labels)
    return found


def polished(graph: BlockGraph, labels: np.ndarray, search: Search) -> np.ndarray:
    """After the vertices have moved between the groups on their own."""
    state = flat(graph, labels)
    search = replace(search, fewest=state.k)
    return with_metadata(sweep_moves(state, search, 4), search)[0].labels
