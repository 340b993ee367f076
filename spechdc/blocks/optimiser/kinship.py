"""Only kin are grouped. Two clusters are *kin* if they share targets or sources.

That holds in a community, a layer and a role alike. It is measured by the walks that go along one
edge and back along another, against those that the degrees expect. The description length cannot
see to it: at a fixed count its cheapest merge is of the two smallest clusters, related or not.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from spechdc.blocks.graph.block_graph import BlockGraph
from spechdc.blocks.graph.partitions import compact, meet, of_clusters
from spechdc.graphs.compiled import FloatRows, Floats, Ints, Longs, kernel

# Two groups of a family are kin from this share of the expected walks. Less will do where hardly
# any edges leave the family, and it takes more where the family has nearly as many with others.
KIN, SURELY_KIN = 0.5, 0.8
CLOSED = 8.0  # times the share of the expected edges that leaves it
CLOSER = 1.2  # times the share of the expected walks that does


def flows_of(blocks: BlockGraph) -> sparse.csr_array:
    """The edges from each cluster to each."""
    edges, k = blocks.edges, blocks.n_nodes
    sends = edges.direction >= 0
    some = sends[edges.edge_type]
    places = np.r_[edges.rows()[some], :k], np.r_[edges.neighbour[some], :k]
    flows = sparse.csr_array((np.r_[edges.multiplicity[some], blocks.inside @ sends], places))
    flows.eliminate_zeros()
    return flows


def clans(flows: sparse.csr_array) -> np.ndarray:
    """The groups of clusters that no walk leaves."""
    k, (source, target) = flows.shape[0], flows.tocoo().coords
    ends = np.r_[source, target], np.r_[k + target, 2 * k + source]
    shared = sparse.coo_array((np.ones(len(ends[0])), ends), (3 * k, 3 * k))
    return compact(connected_components(shared, directed=False)[1][:k])


def parted_lineage(flows: sparse.csr_array, lineage: list[np.ndarray]) -> list[np.ndarray]:
    """Each cluster's ancestors, the coarsest first, with every level cut where it joins
    strangers."""
    found = [np.arange(flows.shape[0], dtype=np.int32)]
    for row in lineage[::-1]:
        below, cells = found[0], flows.tocoo()
        places = below[cells.row], below[cells.col]
        between = sparse.csr_array((cells.data, places), (below.max() + 1,) * 2)
        found.insert(0, parted(between, of_clusters(below, row))[below])
    return found[:-1]


def parted(flows: sparse.csr_array, parents: np.ndarray) -> np.ndarray:
    """Within each parent, groups are joined while any two are kin. Clusters with no kin anywhere
    stay together for now, since they may be thousands; the result parts them by ``clans``."""
    k, sides = len(parents), np.c_[flows.sum(axis=1), flows.sum(axis=0)]
    cells, total = flows.tocoo(), max(flows.data.sum(), 1)
    own, other = np.r_[cells.row, cells.col], np.r_[cells.col, k + cells.row]
    steps = np.tile(cells.data, 2) / np.sqrt(np.r_[sides[:, 1], sides[:, 0]][other])
    alone = np.bincount(own, steps**2, k) > (1 - 1e-9) * sides.sum(axis=1) - 1e-9
    family = np.where(alone, parents.max() + 1 + np.arange(k), parents)
    profiles = sparse.csr_array((steps, (own, meet(family[own], other))), (k, len(own) + 1))
    walks, family = sparse.csr_array(profiles @ profiles.T), compact(family)
    shares = _least_shares(cells, family, sides, walks.sum(axis=1))
    order, sizes = np.argsort(family, kind="stable"), np.bincount(family)
    place, groups = np.argsort(order), np.arange(k, dtype=np.int32)
    walks = walks[order]
    entries = walks.indptr.astype(np.int64), place[walks.indices], walks.data
    scratch = np.empty((sizes.max(),) * 2)
    _gather(*entries, sides[order] / total**0.5, sizes.cumsum(), shares, scratch, groups)
    return meet(parents, np.where(alone, k, groups[place]))


def _least_shares(
    flows: sparse.coo_array, family: np.ndarray, sides: np.ndarray, within: np.ndarray
) -> np.ndarray:
    """For each family, the share of the expected walks from which its parts are kin. Each cluster
    has so many walks ``within`` its family."""
    held, total = np.stack([np.bincount(family, x) for x in sides.T]), max(flows.data.sum(), 1)
    inside = np.bincount(
        family[flows.row], flows.data * (family[flows.row] == family[flows.col]), held.shape[1]
    )
    ends = held.sum(axis=0)
    edges = (ends - 2 * inside) / np.maximum(ends - 2 * held.prod(axis=0) / total, 1)
    walks = (ends - np.bincount(family, within)) / np.maximum(
        ends - (held**2).sum(axis=0) / total, 1
    )
    return np.maximum(np.clip(CLOSED * edges, 0, KIN), np.minimum(CLOSER * walks, SURELY_KIN))


@kernel
def _gather(
    start: Longs,
    other: Longs,
    walks: Floats,
    sides: FloatRows,
    ends: Longs,
    shares: Floats,
    gains: FloatRows,
    groups: Ints,
) -> None:
    """The families lie in a row, up to their ``ends``. Two groups are joined once each is the
    other's closest."""
    for f in range(len(ends)):
        first = ends[f - 1] if f else 0
        m = ends[f] - first
        for r in range(m):
            sent, received = sides[first + r, 0], sides[first + r, 1]
            for s in range(m):
                gains[r, s] = -shares[f] * (
                    sent * sides[first + s, 0] + received * sides[first + s, 1]
                )
            for e in range(start[first + r], start[first + r + 1]):
                gains[r, other[e] - first] += walks[e]
            gains[r, r] = -np.inf
        seed, r, before, best = 0, 0, 0, 0.0
        while seed < m:
            s = r
            for t in range(m):
                if gains[r, t] > best:
                    s, best = t, gains[r, t]
            if s != r:  # the chain goes on to a closer pair
                before, r = r, s
                continue
            if best > 0:
                before, r = min(before, r), max(before, r)
                for t in range(m):
                    gains[before, t] = gains[t, before] = gains[before, t] + gains[r, t]
                    gains[r, t] = gains[t, r] = -np.inf
                    if groups[first + t] == first + r:
                        groups[first + t] = first + before
            else:
                seed += 1
            r, best = seed, 0.0
