import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from spechdc import Hierarchy, nested_dsbm
from spechdc.signals.knots import derive_knots
from spechdc.signals.ordering import tree_order


def test_published_rule_worked_by_hand():
    # Out-degrees 1, 3, 4 and in-degrees 4, 1, 3; the clusters are {0, 1} and {2}.
    tree = Hierarchy([[0, 1, 0], [0, 0, 3], [4, 0, 0]], [0, 0, 1])
    assert np.allclose(
        derive_knots(tree, 0).rectangles(1), [[0, 5 / 8, 0, 0.5], [5 / 8, 1, 0.5, 1]]
    )


def test_a_source_needs_the_floor():
    with pytest.raises(ValueError, match="degree_floor"):
        derive_knots(Hierarchy(np.eye(3, k=1), [0, 0, 1]), 0)


@given(st.integers(0, 10**6), st.integers(4, 40), st.floats(0.01, 2))
def test_knots_nest_and_lengths_follow_degrees(seed, n, floor):
    rng = np.random.default_rng(seed)
    matrix = (rng.random((n, n)) < 0.1) * rng.lognormal(0, 3, (n, n)) + np.eye(n, k=n - 1)
    fine = np.unique(rng.integers(8, size=n), return_inverse=True)[1]
    knots = derive_knots(Hierarchy(matrix, [fine // 3, fine]), floor)
    for direction, degree in ("in", matrix.sum(0)), ("out", matrix.sum(1)):
        first, second, leaves = (knots.breaks(level, direction) for level in (1, 2, 3))
        assert {0, 1} <= set(first) <= set(second) <= set(leaves) and len(set(leaves)) == n + 1
        lengths = np.bincount(fine, degree + floor * degree.mean())
        assert np.allclose(
            np.diff(second), (lengths / lengths.sum())[fine[knots.order[knots.bounds[1][:-1]]]]
        )


def test_order_depends_on_the_graph_and_not_on_its_numbering():
    graph, labels = nested_dsbm(300, (3, 9), 0.4, 0.1, 0.02, random_state=0)
    shuffle = np.random.default_rng(0).permutation(300)
    other = Hierarchy(
        graph.adjacency[shuffle][:, shuffle], [2 - labels[0, shuffle], 8 - labels[1, shuffle]]
    )
    assert (shuffle[tree_order(other)] == tree_order(Hierarchy(graph, labels))).all()


def test_similar_siblings_lie_side_by_side():
    rng = np.random.default_rng(0)
    place, names = rng.random(400), rng.permutation(8)
    tree = Hierarchy(np.abs(place[:, None] - place) < 0.06, names[(place * 8).astype(int)])
    assert abs(np.corrcoef(place[tree_order(tree)], np.arange(400))[0, 1]) > 0.99
