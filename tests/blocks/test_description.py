"""The description length against a dense formula, and every predicted change against it."""

from functools import cache
from unittest.mock import patch

import numba
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import betaln, expit, gammaln, xlogy
from scipy.stats import (
    betabinom,
    binom,
    dirichlet_multinomial,
    multinomial,
    multivariate_normal,
    norm,
)
from sklearn.metrics import mutual_info_score

from spechdc import Digraph
from spechdc.blocks.covariates.saturation import beside
from spechdc.blocks.graph.block_graph import of_vertices
from spechdc.blocks.graph.contraction import contract
from spechdc.blocks.graph.edges import half_edges
from spechdc.blocks.graph.partitions import clusters_of, compact, of_clusters
from spechdc.blocks.graph.values import FAMILIES, WEIGHTS, Listed
from spechdc.blocks.moves import sweep as sweeps
from spechdc.blocks.moves.merge import agglomerate, best_merges
from spechdc.blocks.objective import balance, special, staying, values
from spechdc.blocks.objective.terms import Prior
from spechdc.blocks.optimiser.rounds import optimise
from spechdc.blocks.problem import problem_of
from spechdc.blocks.state import Run, State
from spechdc.graphs.digraph import TypedEdges, loopless, with_types
from spechdc.graphs.generators import nested_dsbm
from spechdc.studies import planted


def flat(graph, labels, seed=0):
    return State(graph, labels, Run(np.random.default_rng(seed)))


def random_state(seed, nested):
    """Mutual pairs and hubs; by turns weights, signs and types; an earlier partition; if nested,
    two levels above."""
    rng = np.random.default_rng(seed)
    source, target = planted.hubs(48, rng.uniform(-2, 0), seed)[0].adjacency.nonzero()
    weight = rng.lognormal(0, seed % 2, len(source)) * rng.choice(
        [1, 1, -1 if seed % 5 else 1], len(source)
    )
    edges = TypedEdges(
        source, target, rng.integers(1 + seed % 3, size=len(source)), weight, [*"abc"]
    )
    graph = problem_of(with_types(edges, range(48)), None, whole=True).graph(FAMILIES)
    prior = Prior(home=rng.integers(-1, 5, 48) if seed % 4 == 0 else None)
    state = State(graph, rng.permutation(48) % 12, Run(rng), prior=prior)
    if nested:
        state.set_lineage([np.arange(12) % 4 // 2, np.arange(12) % 4])
    return state, rng


def dense_alpha(state):
    """α for every (r, s, edge type), empty cells too."""
    urn, back = state.terms.dyads.urn, state.graph.edges.opposite
    expected = np.eye(len(urn.within))[:, :, None] * urn.within
    if state.above:
        expected += (1 - np.eye(len(urn.within)))[:, :, None] * urn.between
    alpha = urn.share[:, None] * urn.share[:, back] * expected[urn.parent][:, urn.parent]
    return alpha * (1 - np.eye(state.k))[:, :, None]


def dense_length(graph, labels, alpha, stay, concentration):
    """The partition's and the dyads' terms, from N×N arrays."""

    def smooth(a, n):
        return xlogy(a + n, a + n) - xlogy(a, a) - n

    def ways(ends, back, pairs, mutual, loops):
        """ln of the ways to form that many pairs from these ends, with no loop."""
        free = np.log(max(1 - loops / max(ends * (back - mutual), 1), 1e-12))
        chosen = gammaln(ends + 1) - gammaln(ends - pairs * (1 + mutual) + 1) - gammaln(pairs + 1)
        other = -pairs * np.log(2) if mutual else gammaln(back + 1) - gammaln(back - pairs + 1)
        return chosen + other + pairs * free

    n, z = len(labels), np.eye(len(alpha))[labels]
    sizes = z.sum(axis=0)[z.any(axis=0)]
    length = (
        gammaln(concentration + n)
        - gammaln(concentration)
        - np.sum(np.log(concentration) + gammaln(sizes))
    )
    for c, opposite in enumerate(graph.opposite):
        if c > opposite:
            continue
        a, mine, mutual = np.zeros((n, n)), graph.edge_type == c, int(c == opposite)
        a[graph.rows()[mine], graph.neighbour[mine]] = 1
        block_pairs, loops = z.T @ a @ z, a.sum(axis=1) * (a.sum(axis=0) - mutual)
        for r, (out, into) in enumerate(
            zip(block_pairs.sum(axis=1), block_pairs.sum(axis=0), strict=True)
        ):
            pairs, most = block_pairs[r, r] / (1 + mutual), out // 2 if mutual else min(out, into)
            length -= betabinom.logpmf(pairs, most, *stay[c, :2])
            length += ways(out, into, pairs, mutual, loops @ z[:, r])
        np.fill_diagonal(block_pairs, 0)
        weights, apart = alpha[:, :, c], ~np.eye(len(alpha), dtype=bool)
        term = (
            xlogy(block_pairs.sum(), block_pairs.sum())
            - block_pairs.sum()
            - smooth(weights.sum(), block_pairs.sum())
        )
        term += sum(smooth(weights.sum(axis), block_pairs.sum(axis)).sum() for axis in (0, 1))
        term -= np.sum(gammaln((weights + block_pairs)[apart]))
        term += np.sum(gammaln(weights[apart]))
        length += term / (1 + mutual) - ways(
            a.sum(), a.sum(), a.sum() / (1 + mutual), mutual, loops.sum()
        )
    return length


def dense_weights(listed, labels, dispersion):
    """Each block pair's residuals are jointly normal, with one shared effect."""
    (score, information), length = listed.numbers.T, 0.0
    for r, s in set(zip(labels[listed.source], labels[listed.target], strict=True)):
        mine = (labels[listed.source] == r) & (labels[listed.target] == s)
        residuals, own = score[mine] / information[mine], np.diag(1 / information[mine])
        shared = dispersion[2] * (own + dispersion[int(r == s)] * listed.scale[0])
        length += multivariate_normal.logpdf(residuals, cov=own)
        length -= multivariate_normal.logpdf(residuals, cov=shared)
    # The vertices' effects have used up some residuals, so their squares stand for their number.
    return listed.power[0] * (
        length + np.sum(score**2 / information - 1) * np.log(dispersion[2]) / 2
    )


def dense_types(listed, labels, dispersion):
    """Each block pair's counts are Dirichlet-multinomial around the overall shares."""
    k, shares = labels.max() + 1, 1 / listed.scale[1:]
    counts = np.zeros((k, k, len(listed.scale)), int)
    places = labels[listed.source], labels[listed.target], listed.category
    np.add.at(counts, places, listed.numbers[:, 0].astype(int))
    return listed.power[1] * sum(
        multinomial.logpmf(counts[r, s, 1:], counts[r, s, 0], shares / shares.sum())
        - dirichlet_multinomial.logpmf(
            counts[r, s, 1:], shares / dispersion[int(r == s)], counts[r, s, 0]
        )
        for r, s in np.argwhere(counts[..., 0])
    )


def dense_staying(home, labels):
    if home is None:
        return 0.0
    old, new = home[home >= 0], labels[home >= 0]
    shared = [mutual_info_score(*pair) for pair in ((old, old), (new, new), (old, new))]
    return staying.SHARE * len(old) * (shared[0] + shared[1] - 2 * shared[2])


def held_length(state, labels, alpha=None):
    """All terms, recomputed for other labels under the state's prior, without that prior's
    price."""
    alpha, prior = dense_alpha(state) if alpha is None else alpha, state.prior
    blocks, z = contract(state.graph, clusters_of(labels)), np.eye(labels.max() + 1)[labels]
    moments = z.T @ state.graph.moments
    rest = np.sum(moments[:, ::2] ** 2 / np.maximum(moments[:, 1::2], 1))
    rest += dense_staying(prior.home, labels) + prior.surcharge * blocks.n_nodes
    rest -= values.savings(blocks.values, prior.dispersion).sum()
    choices = (z.T @ state.graph.balance)[z.any(axis=0)]
    rest += np.log(choices.shape[1]) * (len(choices) - 1) - choices.max(axis=1).sum()
    priors = prior.assortativity[0], state.terms.partition.concentration
    return dense_length(state.graph.edges, labels, alpha, *priors) + rest


@given(st.integers(0, 10**6), st.booleans())
def test_the_length_is_the_dense_formula(seed, nested):
    state, _ = random_state(seed, nested)
    ends, total = state.blocks.outside.sum(axis=0), state.terms.dyads.urn.total
    twice = 1 + state.graph.edges.mutual
    prices = twice @ np.log1p(2 * np.pi * ends * total / (ends + total) / twice) / 4 + np.log(48)
    prices += values.PRICE * len(set(state.graph.values.family)) + state.prior.assortativity[1]
    expected = held_length(state, state.labels) + prices + state.prior.remainder
    assert state.length == pytest.approx(expected, abs=1e-3)


def between_nodes(own, family):
    """One family's values, without those of a node with itself."""
    mine, rows = np.flatnonzero(own.family == family), own.rows()
    kept = np.isin(own.channel, 2 * mine) & (rows != own.neighbour)
    found = rows[kept], own.neighbour[kept], own.channel[kept] // 2 - mine[0]
    return Listed(family, *found, own.numbers[kept], own.scale[mine], own.power[mine])


@pytest.mark.parametrize("seed", [1, 2, 7, 15])
def test_the_values_savings_are_scipys_densities(seed, monkeypatch):
    monkeypatch.setattr("spechdc.blocks.covariates.types.RAKES", 0)  # SciPy's counts are whole
    state, rng = random_state(seed, False)
    own, dispersion = state.graph.values, rng.uniform(0.5, 1, (2, 3))
    expected = sum(
        (dense_weights if family == WEIGHTS else dense_types)(
            between_nodes(own, family), state.labels, dispersion[family]
        )
        for family in set(own.family)
    )
    assert -values.savings(state.blocks.values, dispersion).sum() == pytest.approx(
        expected, abs=1e-4
    )


def test_a_vertexs_balance_is_binomial_with_logit_normal_odds():
    graph = problem_of(planted.hubs(48)[0], None, whole=True)
    joined, odds = graph.matrix.toarray() > 0, np.linspace(-12, 12, 2001)[:, None, None]
    sent, received = ((joined & ~joined.T).sum(axis) for axis in (1, 0))
    chances = binom.pmf(sent[:, None], (sent + received)[:, None], expit(odds))
    logs = np.log(np.sum(chances * norm.pdf(odds, *balance.CHOICES.T), axis=0))
    assert np.allclose(graph.plain.balance, logs - logs[:, [logs.sum(axis=0).argmax()]], atol=0.05)


def test_saturation_charges_tiers_of_degree_and_hardly_a_random_partition():
    graph = problem_of(planted.hubs(200)[0], None, whole=True).plain
    tiers = (np.argsort(np.argsort(graph.outside[:, -1])) // 50).astype(np.int32)
    charges = [
        flat(graph, x).lengths["saturation"] for x in (tiers, np.arange(200, dtype="i4") % 4)
    ]
    assert charges[0] > 5 * charges[1] > 0


def test_saturation_beside_clusters_charges_most_of_what_tiers_inside_them_gain():
    rng, truth = np.random.default_rng(0), np.arange(400, dtype=np.int32) % 4
    size = rng.normal(0, 1.5, 400)
    odds = np.add.outer(size, size) + 4 * np.equal.outer(truth, truth) - 1
    graph = problem_of(Digraph(rng.logistic(size=odds.shape) < odds), None).plain
    tiers, charged = 2 * truth + (size > 0), beside(graph, truth)
    assert flat(charged, truth).length == pytest.approx(flat(graph, truth).length, abs=0.5)
    gain = flat(graph, truth).lengths["dyads"] - flat(graph, tiers).lengths["dyads"]
    before, after = (flat(own, tiers).lengths["saturation"] for own in (graph, charged))
    assert before < 0.2 * gain and after == pytest.approx(gain, rel=0.15)


def visited(state, node):
    """The clusters that a sweep of one node looks at, and their costs."""
    own = state.copy()
    own.fixed = np.arange(48) != node
    listed = np.full((48, 14), -1, np.int32), np.full((48, 14), np.inf, np.float32)
    notes = sweeps._new_notes(own, False)._replace(clusters=listed[0], costs=listed[1])
    sweeps._sweeps(own, notes, own.k, None, sweeps._Plan(1, 0.0, 48, 48))
    return [(s, cost) for s, cost in zip(listed[0][node], listed[1][node], strict=True) if s >= 0]


@given(st.integers(0, 10**6), st.booleans())
def test_a_move_changes_the_length_as_predicted(seed, nested):
    state, rng = random_state(seed, nested)
    before, tried = held_length(state, state.labels), 0
    for node in rng.permutation(48)[:8]:
        for s, cost in (options := visited(state, node))[1:2]:
            labels, tried = np.where(np.arange(48) == node, s, state.labels), tried + 1
            change = held_length(state, labels) - before
            assert cost - options[0][1] == pytest.approx(change, abs=2e-3)
    assert tried


@given(st.integers(0, 10**6), st.booleans())
def test_a_merge_changes_the_length_as_predicted(seed, nested):
    state, rng = random_state(seed, nested)
    partner, change = best_merges(state)
    r = rng.choice(np.flatnonzero(change < np.inf))
    groups = compact(np.where(np.arange(12) == r, partner[r], np.arange(12)))
    z = np.eye(11)[groups]
    alpha = np.einsum("ra,rsc,sb->abc", z, dense_alpha(state), z) * (1 - np.eye(11))[:, :, None]
    after = held_length(state, groups[state.labels], alpha)
    assert change[r] == pytest.approx(after - held_length(state, state.labels), abs=1e-3)


@given(st.integers(0, 10**6), st.booleans())
def test_whole_tables_and_hash_tables_give_the_same_moves(seed, nested):
    found = []
    for most in 0, 10**6:
        state, _ = random_state(seed, nested)
        with patch("spechdc.blocks.graph.pair_table.MOST_CELLS", most):
            sweeps.sweep(state, 2)
        found.append(np.r_[state.labels, state.lead])
    assert np.allclose(*found, atol=1e-3)


@given(st.integers(0, 10**6), st.booleans())
def test_sweeps_keep_exact_sums_and_shorten_the_description(seed, nested):
    state, _ = random_state(seed, nested)
    before, changed_in_place = state.copy(), state.blocks
    sweeps.sweep(state, 1, fewest=12)
    for ours, recounted in zip(changed_in_place[2:], state.blocks[2:], strict=True):
        assert ours is not recounted and np.allclose(ours, recounted)
    assert held_length(before, state.labels) < held_length(before, before.labels)


@given(st.integers(0, 10**6), st.booleans())
def test_a_search_never_ends_longer_than_it_began_and_can_be_undone(seed, nested):
    state, _ = random_state(seed, nested)
    before, length, labels = state.copy(), state.length, state.labels.copy()
    optimise(state, 1e5)
    assert state.length <= length + 1
    state.restore(before)
    assert np.array_equal(state.labels, labels) and len(state.lineage()) == 2 * nested
    assert state.terms and state.length == pytest.approx(length)


@given(st.floats(1e-9, 1e6), st.lists(st.integers(1, 12), max_size=60))
def test_products_of_rising_factorials_are_scipys(a, counts):
    logs, product = 0.0, 1.0
    for n in counts:
        logs, product = special.times_rising.py_func(logs, product, a, n)
    expected = sum(gammaln(a + n) - gammaln(a) for n in counts)
    assert logs + np.log(product) == pytest.approx(expected, abs=1e-5)


@cache
def callable_from_python(helper):
    return numba.njit(helper.py_func)


@given(st.floats(1e-6, 1e6), st.floats(1e-6, 1e6), st.integers(0, 9000))
def test_the_special_functions_are_scipys(a, b, n):
    assert callable_from_python(special.log_gamma)(a) == pytest.approx(gammaln(a), abs=1e-7)
    assert callable_from_python(special.log_beta)(a, b) == pytest.approx(betaln(a, b), abs=1e-7)
    assert callable_from_python(special.log_factorial)(n) == pytest.approx(gammaln(n + 1), abs=1e-7)


@given(st.floats(1, 1e4), st.floats(1e-5, 1e3), st.integers(1, 9) | st.floats(1e-3, 500))
def test_stepped_products_are_scipys(first, step, n):
    logs, factor = callable_from_python(special.stepped)(first, step, n)
    expected = gammaln(first / step + n) - gammaln(first / step) + n * np.log(step)
    assert logs + np.log(factor) == pytest.approx(expected, abs=1e-4)


def test_each_cluster_pays_a_share_of_the_levels_above():
    graph, (top, finest) = nested_dsbm(600, (4, 24), 0.4, 0.06, 0.005, random_state=0)
    state = flat(problem_of(graph, None).plain, finest)
    state.set_lineage([of_clusters(finest, top)])
    free = state.copy()
    free.prior, free.run = free.prior._replace(surcharge=0.0), Run(np.random.default_rng(0))
    state.run = Run(np.random.default_rng(0))
    saved = best_merges(free)[1] - best_merges(state)[1]
    assert state.prior.surcharge > 0 and np.allclose(saved, state.prior.surcharge)


def partitions(n):
    found = [[0]]
    for _ in range(n - 1):
        found = [[*labels, new] for labels in found for new in range(max(labels) + 2)]
    return np.array(found, np.int32)


@pytest.mark.parametrize("seed", range(4))
def test_the_search_finds_the_optimum_on_eight_vertices(seed):
    """Their pairs are repeated, since eight vertices of a simple graph hardly hold clusters."""
    rng, node = np.random.default_rng(seed), np.arange(80, dtype=np.int32) % 8
    block = rng.permutation([0, 0, 0, 1, 1, 1, 2, 2])[node]
    rates = 0.03 + 0.4 * np.roll(np.eye(3), seed % 2, axis=1)  # communities, or a cycle
    matrix = rng.random((80, 80)) < rates[block][:, block]
    graph = contract(of_vertices(half_edges(loopless(Digraph(matrix)))), clusters_of(node))
    best = min(flat(graph, labels).length for labels in partitions(8))
    agglomerate(state := flat(graph, np.arange(8), seed))
    optimise(state, 1e7)
    assert flat(graph, state.labels).length == pytest.approx(best, abs=1e-6) and best < 0
