"""The description length against a dense formula, and every predicted change against it."""

from dataclasses import replace
from functools import cache
from unittest.mock import patch

import numba
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import betaln, gammaln, xlogy
from scipy.stats import betabinom, dirichlet_multinomial, multinomial, multivariate_normal

from spechdc import Digraph
from spechdc.blocks.edge_values import FAMILIES, WEIGHTS, between_nodes
from spechdc.blocks.edges import half_edges
from spechdc.blocks.kernels import special
from spechdc.blocks.model.ancestors import attached, under
from spechdc.blocks.model.block_graph import contract, of_vertices
from spechdc.blocks.model.covariates import Covariates
from spechdc.blocks.model.prior import pair_alphas
from spechdc.blocks.model.saturation import Saturation
from spechdc.blocks.model.saturation_scores import beside
from spechdc.blocks.model.selection import selection_length
from spechdc.blocks.model.state import flat
from spechdc.blocks.partitions import compact, of_clusters
from spechdc.blocks.problem import problem_of
from spechdc.blocks.search.context import Budget, Search
from spechdc.blocks.search.driver import merge_split
from spechdc.blocks.search.merges import agglomerate, best_merges
from spechdc.blocks.search.moves import Sweeps, options
from spechdc.graphs.digraph import TypedEdges, loopless, with_types
from spechdc.graphs.generators import nested_dsbm
from spechdc.studies import planted


def random_state(seed, nested):
    """Mutual pairs and hubs; by turns weights, signs and types; if nested, two levels above."""
    rng = np.random.default_rng(seed)
    source, target = planted.hubs(48, rng.uniform(-2, 0), seed)[0].adjacency.nonzero()
    weight = rng.lognormal(0, seed % 2, len(source)) * rng.choice(
        [1, 1, -1 if seed % 5 else 1], len(source)
    )
    edges = TypedEdges(
        source, target, rng.integers(1 + seed % 3, size=len(source)), weight, [*"abc"]
    )
    graph = problem_of(with_types(edges, range(48)), None, whole=True).graph(FAMILIES)
    state = flat(graph, rng.permutation(48) % 12)
    if nested:
        state = under(state, np.arange(12, dtype=np.int32) % 4)
        upper = under(state.above.state, np.arange(state.above.state.k, dtype=np.int32) // 2)
        state = attached(state, upper)
    return state, Search(rng)


def dense_alpha(state):
    """α for every (r, s, channel), empty cells too."""
    k, width = state.blocks.inside.shape
    _, s, c = np.indices((k, k, width)).reshape(3, -1)
    start = np.arange(k + 1) * k * width
    every = state.graph.edges._replace(
        start=start, neighbour=s.astype(np.int32), edge_type=c.astype("u1")
    )
    alpha = np.empty(len(s))
    pair_alphas(state.terms.dyads.urn, every, alpha)
    return alpha.reshape(k, k, width) * (1 - np.eye(k))[:, :, None]


def dense_length(graph, labels, alpha, stay, concentration):
    """docs/method.md, term by term, from N×N arrays."""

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


def held_length(state, labels, alpha=None):
    """All terms, recomputed for other labels under the state's prior."""
    alpha, terms = dense_alpha(state) if alpha is None else alpha, state.terms
    priors = terms.dyads.assortativity, terms.partition.concentration
    blocks = contract(state.graph, compact(labels))
    rest = Saturation(blocks).length() + Covariates(blocks, state.prior.dispersion).length()
    rest += state.above.upkeep * blocks.n_nodes if state.above else 0
    return dense_length(state.graph.edges, labels, alpha, *priors) + rest


@given(st.integers(0, 10**6), st.booleans())
def test_the_length_is_the_dense_formula(seed, nested):
    state, _ = random_state(seed, nested)
    ours = sum(term.length() for term in state.terms)
    assert ours == pytest.approx(held_length(state, state.labels), abs=1e-4)


@pytest.mark.parametrize("seed", [1, 2, 7, 15])
def test_the_covariates_are_scipys_densities(seed, monkeypatch):
    monkeypatch.setattr("spechdc.blocks.model.types.RAKES", 0)  # SciPy's counts are whole numbers
    state, search = random_state(seed, False)
    values, dispersion = state.graph.values, search.rng.uniform(0.5, 1, (2, 3))
    expected = sum(
        (dense_weights if family == WEIGHTS else dense_types)(
            between_nodes(values, family), state.labels, dispersion[family]
        )
        for family in set(values.family)
    )
    assert Covariates(state.blocks, dispersion).length() == pytest.approx(expected, abs=1e-4)


def test_saturation_charges_tiers_of_degree_and_hardly_a_random_partition():
    graph = problem_of(planted.hubs(200)[0], None, whole=True).plain
    tiers = (np.argsort(np.argsort(graph.outside[:, -1])) // 50).astype(np.int32)
    charges = [
        Saturation(contract(graph, x)).length() for x in (tiers, np.arange(200, dtype="i4") % 4)
    ]
    assert charges[0] > 5 * charges[1] > 0


def test_saturation_beside_clusters_charges_most_of_what_tiers_inside_them_gain():
    rng, truth = np.random.default_rng(0), np.arange(400, dtype=np.int32) % 4
    size = rng.normal(0, 1.5, 400)
    odds = np.add.outer(size, size) + 4 * np.equal.outer(truth, truth) - 1
    graph = problem_of(Digraph(rng.logistic(size=odds.shape) < odds), None).plain
    tiers, charged = 2 * truth + (size > 0), beside(graph, truth)
    assert flat(charged, truth).length == pytest.approx(flat(graph, truth).length, abs=0.5)
    gain = flat(graph, truth).terms.dyads.length() - flat(graph, tiers).terms.dyads.length()
    before, after = (flat(own, tiers).terms.saturation.length() for own in (graph, charged))
    assert before < 0.2 * gain and after == pytest.approx(gain, rel=0.15)


@given(st.integers(0, 10**6), st.booleans())
def test_a_move_changes_the_length_as_predicted(seed, nested):
    state, search = random_state(seed, nested)
    (clusters, costs), before = options(state, search), held_length(state, state.labels)
    tried = np.argwhere(clusters[:, 1:] >= 0)
    for node, j in search.rng.permutation(tried)[:4]:
        labels = state.labels.copy()
        labels[node] = clusters[node, j + 1]
        predicted = costs[node, j + 1] - costs[node, 0]
        assert predicted == pytest.approx(held_length(state, labels) - before, abs=2e-3)
    assert len(tried)


@given(st.integers(0, 10**6), st.booleans())
def test_a_merge_changes_the_length_as_predicted(seed, nested):
    state, search = random_state(seed, nested)
    partner, change = best_merges(state, search)
    r = search.rng.choice(np.flatnonzero(partner >= 0))
    groups = compact(np.where(np.arange(12) == r, partner[r], np.arange(12)))
    z = np.eye(11)[groups]
    alpha = np.einsum("ra,rsc,sb->abc", z, dense_alpha(state), z) * (1 - np.eye(11))[:, :, None]
    after = held_length(state, groups[state.labels], alpha)
    assert change[r] == pytest.approx(after - held_length(state, state.labels), abs=1e-4)


@given(st.integers(0, 10**6), st.booleans())
def test_cells_and_the_hash_table_give_the_same_moves(seed, nested):
    found = []
    for most in 0, 10**6:
        state, search = random_state(seed, nested)
        with patch("spechdc.blocks.model.pair_weights.MOST_CELLS", most):
            run, lead = Sweeps(state, search), np.zeros(48, np.float32)
        assert bool(run.ledgers.dyads.pairs.cells.size) == bool(most)
        run.move(np.arange(48, dtype=np.int32), lead, (0.0, 0))
        found.append(np.r_[run.labels, lead])
    assert np.allclose(*found, atol=1e-3)


@given(st.integers(0, 10**6), st.booleans())
def test_sweeps_keep_exact_counts_and_shorten_the_description(seed, nested):
    state, search = random_state(seed, nested)
    run = Sweeps(state, replace(search, fewest=12))
    moved = run.move(np.arange(48, dtype=np.int32), np.zeros(48, np.float32), (0.0, 0))
    blocks, ledgers = contract(state.graph, run.labels), run.ledgers
    for ours, recounted in zip(ledgers.dyads[2:5], blocks[3:6], strict=True):
        assert np.array_equal(ours, recounted)
    assert np.allclose(ledgers.saturation.moments, blocks.moments)
    assert moved != 0 and held_length(state, run.labels) < held_length(state, state.labels)


@given(st.integers(0, 10**6), st.booleans())
def test_a_search_never_ends_longer_than_it_began(seed, nested):
    state, search = random_state(seed, nested)
    found = merge_split(state, replace(search, budget=Budget(1e6)))
    assert selection_length(found) <= selection_length(state)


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


def test_the_upkeep_is_part_of_the_price_of_the_levels_above():
    graph, (top, finest) = nested_dsbm(600, (4, 24), 0.4, 0.06, 0.005, random_state=0)
    state = under(flat(problem_of(graph, None).plain, finest), of_clusters(finest, top))
    free = replace(state, above=state.above._replace(upkeep=0.0))
    changes = [best_merges(x, Search(np.random.default_rng(0)))[1] for x in (state, free)]
    assert state.above.upkeep > 0 and np.allclose(changes[1] - changes[0], state.above.upkeep)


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
    graph = contract(of_vertices(half_edges(loopless(Digraph(matrix)))), node)
    best = min(flat(graph, labels).length for labels in partitions(8))
    search = Search(rng, Budget.of(graph))
    found = merge_split(agglomerate(flat(graph, np.arange(8, dtype=np.int32)), search), search)
    assert flat(graph, found.labels).length == pytest.approx(best, abs=1e-6) and best < 0
