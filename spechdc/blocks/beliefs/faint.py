"""When belief propagation takes over from the optimiser: where its clusters are few and faint."""

import numpy as np
from scipy import sparse

from spechdc.blocks.beliefs.propagation import Beliefs, soft
from spechdc.blocks.beliefs.search import MOST_CLUSTERS, BeliefSearch
from spechdc.blocks.graph.partitions import compact, meet, of_clusters
from spechdc.blocks.level import NEGLIGIBLE, Level
from spechdc.blocks.objective import saturation
from spechdc.blocks.state import State
from spechdc.graphs.coarsening import membership
from spechdc.spectral.constraints import fill_empty

FAINT = 1.0  # nats saved for each vertex, below which hard labels may miss something
SURE = 0.98  # the mean confidence from which beliefs have nothing to add


def is_faint(length: float, n: int, share: float = 1.0) -> bool:
    return length > -share * FAINT * n


def of_any_count(state: State, level: Level, search: BeliefSearch) -> tuple[Level, float] | None:
    """The level that beliefs propose and its length, if that is shorter than the state's."""
    faint = is_faint(state.length, len(state.labels), 1.0 if search.is_cheap(state.k) else 0.5)
    unsure = state.k == 1 or level.confidence.mean() < SURE
    if not (faint and unsure and state.fixed is None and search.can_hold(state.k)):
        return None
    # Beliefs lack the saturation term, so they are charged the most that it could be.
    fit, charge = search.shortest(state.labels), saturation.length(state.graph.moments)
    if fit is None or fit.length + charge >= state.length:
        return None
    return _level(fit, fit.labels, state.kinds), fit.length


def polished(state: State, level: Level, search: BeliefSearch) -> tuple[Level, float]:
    """The level as beliefs leave it, with the same count, and its length."""
    k, n, kinds, cheap = state.k, len(state.labels), state.kinds, search.is_cheap(state.k)
    costly = kinds is not None and state.fixed is None and not cheap and k <= MOST_CLUSTERS
    if kinds is not None and costly and state.length >= State(state.graph, kinds, state.run).length:
        return _by_chance(level, kinds), state.length
    sure = level.confidence.mean() >= SURE and not (cheap or is_faint(state.length, n, 0.5))
    if sure or not search.can_hold(k):
        return level, state.length
    held, allowed, leaning = np.full(n, -1), np.ones((1, k), bool), soft(state.labels, k)
    if kinds is not None:
        allowed = kinds[:, None] == state.cluster_kinds()
        if state.fixed is not None:
            held[state.fixed] = state.labels[state.fixed]
            allowed[state.fixed] = held[state.fixed, None] == np.arange(k)
    fit = search.polish(leaning, None if kinds is None else allowed)
    # Where a parent has no parts, the beliefs go flat. The start then breaks the tie.
    cost = np.where(allowed, -np.log(fit.beliefs + 1e-30) - 0.2 * leaning, np.inf)
    return _level(fit, fill_empty(cost.argmin(axis=1), cost, held), None), fit.length


def _level(fit: Beliefs, labels: np.ndarray, kinds: np.ndarray | None) -> Level:
    """Clusters that are no vertex's likeliest are dropped, and those of two kinds are cut."""
    found = compact(labels) if kinds is None else meet(kinds, labels)
    beliefs = fit.beliefs[:, of_clusters(found, labels)]
    if kinds is not None:
        beliefs *= kinds[:, None] == of_clusters(found, kinds)
    beliefs /= beliefs.sum(axis=1, keepdims=True)
    return Level(found, sparse.csr_array(beliefs * (beliefs > NEGLIGIBLE)))


def _by_chance(level: Level, parents: np.ndarray) -> Level:
    """For a level that does not pay: a vertex is no surer of its cluster than of any sibling."""
    share = np.bincount(level.labels)[level.labels] / np.bincount(parents)[parents]
    return Level(level.labels, sparse.csr_array(membership(level.labels) * share[:, None]))
