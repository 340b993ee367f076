"""The description length against a dense formula, and every predicted change against it."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import gammaln, xlogy
from scipy.stats import betabinom

from spechdc import Digraph
from spechdc.blocks.edges import half_edges_of
from spechdc.blocks.model.block_graph import compact, count
from spechdc.blocks.model.prior import pair_alphas
from spechdc.blocks.model.state import flat, length_under
from spechdc.blocks.search.context import Budget, Search
from spechdc.blocks.search.driver import merge_split
from spechdc.blocks.search.merges import agglomerate, best_merges, joined
from spechdc.blocks.search.moves import Sweeps, options
from spechdc.blocks.search.nesting import attached, under


def random_state(seed, nested):
    """Mutual pairs, weights and, if nested, two levels above."""
    rng = np.random.default_rng(seed)
    matrix = (rng.random((48, 48)) < rng.uniform(0.05, 0.4)) * rng.choice([1, 30], (48, 48))
    state = flat(
        half_edges_of(Digraph(matrix ** (seed % 2) * (matrix > 0))), rng.permutation(48) % 12
    )
    if nested:
        state = under(state, np.arange(12, dtype=np.int32) % 4)
        upper = under(state.above.state, np.array([0, 0, 1, 1], np.int32))
        state = attached(state, upper)
    return state, Search(rng)


def dense_alpha(state):
    """α for every (r, s, channel), empty cells too."""
    k, width = state.counts.inside.shape
    _, s, c = np.indices((k, k, width)).reshape(3, -1)
    start = np.arange(k + 1) * k * width
    every = state.graph._replace(
        start=start, neighbour=s.astype(np.int32), edge_type=c.astype("u1")
    )
    alpha = np.empty(len(s))
    pair_alphas(state.prior, every, alpha)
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


def held_length(state, labels, alpha=None):
    alpha = dense_alpha(state) if alpha is None else alpha
    return dense_length(state.graph, labels, alpha, state.prior.stay, state.prior.concentration)


@given(st.integers(0, 10**6), st.booleans())
def test_the_length_is_the_dense_formula(seed, nested):
    state, _ = random_state(seed, nested)
    ours = length_under(state.counts, state.prior, state.alpha)
    assert ours == pytest.approx(held_length(state, state.labels), abs=1e-4)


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
    (partner, change), r = best_merges(state, search), seed % 12
    groups = compact(np.where(np.arange(12) == r, partner[r], np.arange(12)))
    z = np.eye(11)[groups]
    alpha = np.einsum("ra,rsc,sb->abc", z, dense_alpha(state), z) * (1 - np.eye(11))[:, :, None]
    after = held_length(state, groups[state.labels], alpha)
    assert change[r] == pytest.approx(after - held_length(state, state.labels), abs=1e-4)
    merged = joined(state, groups)
    for ours, recounted in zip(merged.counts[:4], count(state.graph, merged.labels), strict=False):
        assert np.array_equal(ours, recounted)


@given(st.integers(0, 10**6), st.booleans())
def test_sweeps_keep_exact_counts_and_shorten_the_description(seed, nested):
    state, search = random_state(seed, nested)
    run = Sweeps(state, replace(search, fewest=12))
    moved = run.move(np.arange(48, dtype=np.int32), np.zeros(48, np.float32), 0.0, 0)
    for ours, recounted in zip(run.live[1:5], count(state.graph, run.live.labels), strict=False):
        assert np.array_equal(ours, recounted)
    assert moved > 0 and held_length(state, run.live.labels) < held_length(state, state.labels)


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
    graph = count(half_edges_of(Digraph(matrix)), node).between
    best = min(flat(graph, labels).length for labels in partitions(8))
    search = Search(rng, Budget.of(graph))
    found = merge_split(agglomerate(flat(graph, np.arange(8)), search), search)
    assert flat(graph, found.labels).length == pytest.approx(best, abs=1e-6) and best < 0
