"""Which of a search's splits and merges an update takes.

Any search regroups many small clusters, on the same graph too. So each split and each merge must
pay a price, as a vertex does that leaves its cluster.
"""

import numpy as np
from scipy.special import betaln

from spechdc.blocks.model.ancestors import refitted
from spechdc.blocks.model.state import State, joined, relabelled
from spechdc.blocks.partitions import compact, majority

DECISION = 3.0  # times the root of the members' squared prices, which is how their noise adds up
RENEWED = 0.05  # the share of new vertices at which a whole new partition costs half as much
SURE = 15.0  # nats that a merge must save beyond half of its labels
CHANCE = 0.015  # of the length: about the most that searching the same graph again saves


def evident(old: np.ndarray, found: State, prices: np.ndarray, is_top: bool) -> State:
    """The state ``found``, if it saves more than chance would and pays the ``prices`` of all the
    vertices that it regroups. Else the ``old`` clusters, with those of its splits and merges that
    pay alone. Below level 1 less is asked, and less again as there are new vertices, at price 0."""
    edited = _edited(old, found, prices)
    apart = majority(found.labels, edited.labels)[found.labels] != edited.labels
    chance, price = CHANCE * abs(edited.length), prices @ apart
    if is_top:
        least = max(chance, price)
    else:
        least = max(chance, price / 2) / (1 + np.mean(prices == 0) / RENEWED)
    return found if found.length < edited.length - least else edited


def _edited(old: np.ndarray, found: State, prices: np.ndarray) -> State:
    """An old cluster's heir has most of it. A cluster that is no heir has split from its source,
    and one whose heir has another source has merged into that. Each is tried with that partner."""
    heir, source = majority(old, found.labels), majority(found.labels, old)
    k, split = len(heir), (heir[source] != np.arange(found.k))[found.labels]
    labels = np.where(split & (heir[old] != found.labels), k + found.labels, old)
    names, into = np.unique(labels), source[heir]
    partner = np.r_[np.where(into[into] == into, into, np.arange(k)), source][names]
    parents = majority(old, found.parents[found.labels])[partner]
    state = relabelled(found, compact(labels), parents)  # the prior of many merges at once
    tried = (partner != names) & (state.parents == state.parents[partner])
    loss = state.terms.merge_changes(np.where(tried, partner, -1).astype(np.int32)[:, None])[:, 0]
    price = DECISION * np.sqrt(np.bincount(state.labels, prices**2))
    # Merging two clusters that are just alike saves little more than their labels, however large.
    alike = SURE - betaln(state.blocks.sizes, state.blocks.sizes[partner]) / 2
    join = loss < np.where(names < k, -np.minimum(price, alike), price)
    into = np.where(join, partner, np.arange(state.k))
    return refitted(joined(state, compact(into[into])))
