"""The levels above a partition, each a block model of the graph of clusters below it.

A Pólya urn explains a cell's later pairs by its earlier ones, so only some of them, the *draws*,
come from the level above. That level describes the graph of draws, as in a hierarchical Dirichlet
process. Its price is its own description, less what the cells were already charged for the draws.
"""

from dataclasses import replace

import numpy as np
from scipy.special import betaln, digamma, gammaln, xlogy

from spechdc.blocks.counts import compact, count
from spechdc.blocks.merges import descend
from spechdc.blocks.moves import settle
from spechdc.blocks.pairs import Pairs
from spechdc.blocks.prior import forecast_from
from spechdc.blocks.splits import halve
from spechdc.blocks.state import Ancestors, State, flat, reweighed, shorter
from spechdc.blocks.work import CALL, Search

WIDEST = 0.5  # a level's clusters, as a share of those below it


def nest(state: State, search: Search) -> State:
    """The partition under the ancestors that describe it most briefly, which may be none."""
    alone = flattened(state)
    if state.k < 4:
        return alone
    cells = state.counts.between
    upper = flat(cells._replace(count=np.sqrt(cells.count).round().astype(np.int32)), np.arange(state.k))
    found = None
    while upper.k > 2:
        upper = descend(upper, search.free(max(2, (upper.k + 1) // 2)), forced=True)
        trial = under(alone, upper.labels)
        search.spend(10 * cells.n_ends + 4 * CALL)
        if found is not None and trial.length > found.length:
            break
        found = trial
    found = improved(found, search, True)
    return found if found.length < alone.length - _listing_gain(alone) else alone


def improved(state: State, search: Search, anew: bool = False) -> State:
    """After a round of search on each level above, from where it stands."""
    state = refitted(state)
    if state.above is None:
        return state
    free, upper = search.free(2), state.above.state
    search.spend(10 * state.counts.between.n_ends + 6 * CALL)
    for by_flow in False, True:
        room = int(WIDEST * state.k) - upper.k
        other = halve(upper, free, by_flow, room)[0] if room > 0 else upper
        other = descend(reweighed(settle(replace(other, lead=None), free, 5, heat=1.0)), free)
        upper = shorter(upper, other)
    upper = nest(upper, search) if anew else improved(upper, search)
    trial = refitted(_attached(state, upper))
    return shorter(state, trial, flattened(state))


def _listing_gain(state: State) -> float:
    """What is saved, with no level above, by listing the strong cells and giving them one rate and
    the weak ones another. A level must do better: flows that merely lie near each other are no family.
    """
    cells, alpha, k = state.counts.between, state.alpha, state.k
    lift, total = cells.count * state.weight / alpha, state.prior.total.sum() / 2
    pairs, places = cells.count.sum() / 2, k * (k - 1) * len(cells.mate) / 2
    some = slice(None, None, -(-cells.n_ends // 20_000) or 1)

    def likelihood(weights: np.ndarray, scale: float) -> float:
        terms = gammaln(scale * weights[some] + cells.count[some]) - gammaln(scale * weights[some])
        urn = gammaln(scale * total + pairs) - gammaln(scale * total)
        return float(terms.sum() * cells.n_ends / max(len(terms), 1) / 2 - urn)

    best = 0.0
    for strong in lift > 0.3, lift > 1.2:
        due, seen = alpha[strong].sum() / 2 / total, cells.count[strong].sum() / 2 / (pairs + 1)
        if 0 < due < 1 and cells.n_ends < 20_000 * 50:
            weights = alpha * np.where(strong, seen / due, (1 - seen) / (1 - due))
            fit = max(likelihood(weights, weight / state.weight) for weight in (0.03, 0.3, 3))
            listed = strong.sum() / 2
            price = 2 * np.log(pairs) - betaln(listed + 1, places - listed + 1)
            best = max(best, fit - likelihood(alpha, 1) - price)
    return best


def flattened(state: State) -> State:
    if state.above is None:
        return state
    return reweighed(replace(state, parents=np.zeros(state.k, np.int32), above=None))


def under(state: State, parents: np.ndarray) -> State:
    """The partition under one level of given parents."""
    state = _attached(state, flat(state.counts.between, parents))
    return refitted(refitted(state))


def refitted(state: State) -> State:
    """With the draws counted again, and all levels above fitted to them."""
    if state.above is None:
        return reweighed(state)
    labels, upper = compact(state.parents), state.above.state
    if labels.max() in (0, state.k - 1):
        return flattened(state) if labels.max() == 0 or upper.above is None else _skipped(state)
    graph, kept = _draws(state), np.unique(state.parents)
    upper = replace(upper, graph=graph, labels=labels, counts=count(graph, labels), lead=None)
    upper = replace(upper, parents=upper.parents[kept])
    return _attached(state, refitted(upper))


def _skipped(state: State) -> State:
    """Without a level above in which every family has one member."""
    upper = state.above.state
    return refitted(replace(state, parents=upper.parents[state.parents], above=upper.above))


def _draws(state: State) -> Pairs:
    cells, alpha = state.counts.between, state.alpha
    many, draws = cells.count > 1, np.ones(cells.n_ends, np.int32)
    a = alpha[many]
    draws[many] = np.rint(a * (digamma(a + cells.count[many]) - digamma(a)) + 1e-4)
    return cells._replace(count=draws)


def _attached(state: State, upper: State) -> State:
    counts, cells = upper.counts, upper.counts.between
    forecast = forecast_from(counts, upper.prior, upper.alpha)
    degree, outside = counts.inside + counts.outside, counts.outside.sum() + 1
    expected = (cells.count + upper.alpha) * outside / (outside + upper.prior.total.sum())
    total = degree.sum(axis=0)
    fit = cells.count @ np.log(expected) + xlogy(counts.inside, counts.inside).sum()
    fit += xlogy(total, total).sum() - 2 * xlogy(degree, degree).sum()
    fit -= _loopless(counts.inside, degree, counts.loops, cells.mate)
    fit += _loopless(total, total, counts.loops.sum(axis=0), cells.mate)
    above = Ancestors(upper, forecast, upper.length + max(fit / 2, -upper.length))
    return reweighed(replace(state, parents=upper.labels, above=above))


def _loopless(inside: np.ndarray, degree: np.ndarray, loops: np.ndarray, mate: np.ndarray) -> float:
    possible = degree * (degree[..., mate] - (mate == np.arange(len(mate))))
    return float(np.vdot(inside, np.log(np.maximum(1 - loops / np.maximum(possible, 1), 1e-12))))
