import pickle
import sys

import networkx as nx
import numpy as np
import pytest
from helpers import SMALL, assert_tree, environment, run
from hypothesis import assume, given
from hypothesis import strategies as st
from sklearn.base import clone

from spechdc import SpecHDC, dsbm
from spechdc.spectral.settings import METHODS

GRAPH, TRUTH = dsbm(**SMALL, random_state=0)


def test_every_kind_of_input_and_a_clone_give_the_same_tree():
    model = SpecHDC((3, 6), random_state=3)
    expected = model.fit(GRAPH).hierarchy_.labels
    matrix = GRAPH.adjacency
    for graph in (
        matrix.tocsc(),
        matrix.toarray(),
        nx.from_scipy_sparse_array(matrix, create_using=nx.DiGraph),
    ):
        assert (clone(model).fit(graph).hierarchy_.labels == expected).all()
    assert (pickle.loads(pickle.dumps(model)).hierarchy_.labels == expected).all()


def test_fit_predict_uses_the_known_labels():
    known = np.where(np.arange(120) < 30, 2 - TRUTH, -1)
    assert (SpecHDC((3,)).fit_predict(GRAPH, known) == 2 - TRUTH).mean() > 0.95


@pytest.mark.parametrize(
    ("settings", "y", "message"),
    [
        ({"levels": (5, 5)}, None, "increasing"),
        ({"levels": (1, 5)}, None, "at least 2"),
        ({"levels": (3, 120)}, None, "below the number of vertices"),
        ({"levels": "many"}, None, "'auto'"),
        ({"levels": (2, 4)}, TRUTH, "3 known classes"),
        ({"levels": (3, 4)}, TRUTH, "unlabelled"),
        ({}, TRUTH[:5], "120 vertices"),
        ({}, TRUTH + 0.5, "integers"),
        ({"method": "best"}, None, "method"),
        ({"alpha": 2}, None, "alpha"),
        ({"n_components": 2, "epsilon": 1}, None, "not both"),
    ],
)
def test_bad_arguments(settings, y, message):
    with pytest.raises(ValueError, match=message):
        SpecHDC(**settings).fit(GRAPH, y)


@pytest.mark.filterwarnings("ignore::UserWarning")
@given(
    st.integers(0, 10**6),
    st.sampled_from([*METHODS, "refined", "refined"]),
    st.sets(st.integers(2, 14), min_size=1, max_size=4),
    st.floats(0, 0.9),
)
def test_trees_are_nested_and_keep_known_labels(seed, method, counts, share):
    rng, levels = np.random.default_rng(seed), sorted(counts)
    matrix = (rng.random((24, 24)) < rng.uniform(0.03, 0.5)) * rng.lognormal(size=(24, 24))
    known = np.where(rng.random(24) < share, rng.integers(levels[0], size=24), -1)
    assume(np.sum(known < 0) + len(set(known) - {-1}) >= levels[-1])
    model = SpecHDC(levels, method, random_state=seed).fit(matrix, known)
    assert_tree(model.hierarchy_.labels, levels, known)


FIT = """
import hashlib, sys, spechdc
for n in 1500, 70_000:
    graph, _ = spechdc.dsbm(n, 4, 45 / n, 9 / n, 0.1, random_state=0)
    model = spechdc.SpecHDC((4, 6) if n < 2000 else "auto").fit(graph)
    for array in model.hierarchy_.labels, model.level_confidence_:
        print(hashlib.sha256(array.tobytes()).hexdigest())
"""


def test_one_and_two_threads_agree(tmp_path):
    one, two = (
        run(
            [sys.executable, "-c", FIT],
            tmp_path,
            env=environment(OMP_NUM_THREADS=n, OPENBLAS_NUM_THREADS=n),
        )
        for n in "12"
    )
    assert one == two
