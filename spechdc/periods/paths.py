"""Each vertex's path through the clusters of one tree, level by level from the top.

The likeliest path, with a price for each move, proposes the moves. Each is then tested against the
vertex's having been one mixture of its two clusters all along.
"""

from functools import partial

import numpy as np
from scipy import sparse
from scipy.special import expit, logsumexp

from spechdc.clustering.habits import CELLS, Ends, Habits
from spechdc.clustering.hierarchy import Hierarchy
from spechdc.graphs.coarsening import membership
from spechdc.periods.visits import Visits

PRICE = 4.0  # nats for a move to be proposed, on top of the log of the number of clusters
BARRED = np.float32(1e3)  # nats
ROUNDS = 3  # since the partners move too
# The share of a vertex's edges that are like its new cluster's, and the prior of each share.
SHARES = np.array([0, 0.15, 0.35, 0.5, 0.65, 0.85, 1])
SHARE_PRIOR = np.array([0.36, 0.08, 0.04, 0.04, 0.04, 0.08, 0.36])


def paths_of(tree: Hierarchy, visits: Visits, ends: Ends) -> tuple[np.ndarray, np.ndarray]:
    """Each visit's clusters (L×M), and the chance of the move that led there, or NaN. A vertex that
    never moves is where the tree has it."""
    order = np.argsort(visits.vertex, kind="stable")  # each vertex's visits now lie in a row
    place, vertex, period = np.argsort(order), visits.vertex[order], visits.period[order]
    ends = ends._replace(own=place[ends.own], other=place[ends.other])
    begins = np.diff(vertex, prepend=-1) != 0
    labels, chances = [0 * vertex], [np.full(len(vertex), np.nan)]
    for level, row in enumerate(tree.labels, start=1):
        home, parents, above = row[vertex], tree.parents(level), labels[-1]
        asked = level > len(tree.record.found_labels)  # max_size made that level
        habits, lasting = _proposed(ends, period, begins, home, parents, above)
        own, home = habits.labels, np.where(lasting[home] | asked, home, -1)
        moves = np.flatnonzero(~begins & (own != np.roll(own, 1)))
        chance = chances[-1].copy()
        free = moves[np.isnan(chance[moves])][: 0 if asked else None]
        if len(free):
            chance[free] = _tested(habits, begins, moves, free)
        own = _without_doubtful(own, chance >= 0.5, begins, habits.degrees, home, parents)
        labels.append(own)
        chances.append(np.where(~begins & (own != np.roll(own, 1)), chance, np.nan))
    return np.array(labels)[1:, place], np.array(chances)[1:, place]


def _proposed(
    ends: Ends,
    period: np.ndarray,
    begins: np.ndarray,
    home: np.ndarray,
    parents: np.ndarray,
    above: np.ndarray,
) -> tuple[Habits, np.ndarray]:
    """The habits along the likeliest paths, and which clusters are ``lasting``.

    Vertices that make the same move look alike in the sum of the periods, and become a cluster
    that is in no period. Its members fit about as well on paths through larger clusters, and most
    of those paths move."""
    k, vertex = len(parents), np.cumsum(begins) - 1
    likeliest = partial(_likeliest, period, begins, home, parents, above)

    def settled(own: np.ndarray, lasting: np.ndarray) -> Habits:
        for _ in range(ROUNDS):
            habits = Habits(ends, own, period, k)
            if np.array_equal(own := likeliest(habits, lasting, 0 * home), habits.labels):
                return habits
        return Habits(ends, own, period, k)

    habits, sizes = settled(home, np.ones(k)), np.bincount(home[begins], minlength=k)
    away = likeliest(habits, sizes, sizes[home])
    moving = np.bincount(vertex, ~begins & (away != np.roll(away, 1))) > 0
    moving &= np.bincount(vertex, sizes[away] <= sizes[home]) == 0
    gain = np.bincount(home, habits.left_out(habits.labels) - habits.left_out(away), k)
    lasting = (2 * np.bincount(home[begins], moving, k) <= sizes) | (gain > PRICE * sizes)
    if not lasting.all():
        habits = settled(np.where(lasting[home], habits.labels, away), lasting)
    return habits, lasting


def _likeliest(
    period: np.ndarray,
    begins: np.ndarray,
    home: np.ndarray,
    parents: np.ndarray,
    above: np.ndarray,
    habits: Habits,
    rank: np.ndarray,
    floor: np.ndarray,
) -> np.ndarray:
    """Viterbi's algorithm, inside the clusters ``above``, and where it can be, through those whose
    ``rank`` passes a visit's ``floor``. Since all moves have one price, a visit need only note its
    best cluster, and ``since`` when the best path has been there."""
    first, k = np.flatnonzero(begins), len(parents)
    count, price = np.diff(first, append=len(begins)), PRICE + np.log(k)
    own = habits.left_out(habits.labels)
    best, since, found = np.empty_like(home), np.empty_like(home), np.empty_like(home)
    for some in np.array_split(np.argsort(-count), 1 + len(first) * k // CELLS):
        steps = [first[some[count[some] > j]] + j for j in range(count[some[0]])]
        score = np.where(np.arange(k) == home[steps[0], None], 0, -price / 2).astype(np.float32)
        begun = np.zeros(score.shape, np.int16)
        for j, nodes in enumerate(steps):
            score, begun = score[: len(nodes)], begun[: len(nodes)]
            moved = score.max(axis=1, keepdims=True) - np.float32(price)
            begun[score < moved] = j
            logs = habits.logs(habits.edges[nodes], period[nodes])
            logs[np.arange(len(nodes)), habits.labels[nodes]] = own[nodes]
            score = np.maximum(score, moved) + logs - BARRED * (rank <= floor[nodes, None])
            score[parents != above[nodes, None]] = -np.inf
            best[nodes] = score.argmax(axis=1)
            since[nodes] = begun[np.arange(len(nodes)), best[nodes]]
        cluster, start = np.zeros(len(some), int), np.full(len(some), len(steps))
        for j, nodes in reversed(list(enumerate(steps))):
            turning = np.flatnonzero(start[: len(nodes)] > j)
            cluster[turning], start[turning] = best[nodes[turning]], since[nodes[turning]]
            found[nodes] = cluster[: len(nodes)]
    return found


def _tested(habits: Habits, begins: np.ndarray, moves: np.ndarray, free: np.ndarray) -> np.ndarray:
    """For the ``free`` ones of the moves, the chance that the vertex's edges were mostly like those
    of its old cluster, and are now mostly like those of its new one."""
    stay = np.cumsum(begins | np.isin(np.arange(len(begins)), moves)) - 1
    stays = membership(stay).T.tocsr()
    fits, pair = [], (habits.labels[free - 1], habits.labels[free])
    for side in stay[free] - 1, stay[free]:
        move, node = stays[side].tocoo().coords
        cells = habits.edges[node].tocoo()
        move, node = move[cells.row], node[cells.row]
        old, new = (habits.chances(node, cells.col, x[move]) if cells.nnz else 1 for x in pair)
        logs = (cells.data * np.log((1 - x) * old + x * new) for x in SHARES)
        fits.append(np.array([np.bincount(move, x, len(free)) for x in logs]).T)
    before, after = (
        logsumexp(fit, 1, SHARE_PRIOR * side / (SHARE_PRIOR @ side))
        for fit, side in zip(fits, (SHARES < 0.5, SHARES > 0.5), strict=True)
    )
    mixed, k = logsumexp(fits[0] + fits[1], 1, SHARE_PRIOR), habits.shape[2]
    evidence, found = before + after - mixed - np.log(k - 1), np.ones(len(free))
    for _ in range(20):  # the share of the visits that are moves, by expectation maximisation
        found = expit(evidence + np.log((found.sum() + 1) / (np.sum(~begins) - found.sum() + 1)))
    return found


def _without_doubtful(
    labels: np.ndarray,
    sure: np.ndarray,
    begins: np.ndarray,
    degrees: np.ndarray,
    home: np.ndarray,
    parents: np.ndarray,
) -> np.ndarray:
    """From one ``sure`` move to the next, a vertex is in the cluster where it had most edges."""
    stay = np.cumsum(begins | sure) - 1
    found = np.ravel(sparse.csr_array((degrees + 1e-9, (stay, labels))).argmax(axis=1))[stay]
    vertex = np.cumsum(begins) - 1
    settled = np.bincount(vertex, sure)[vertex] == 0
    return np.where(settled & (home >= 0) & (parents[found] == parents[home]), home, found)
