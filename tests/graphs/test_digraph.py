import sys

import networkx as nx
import numpy as np
import pytest
from helpers import dataset, environment, run
from scipy import sparse

from spechdc import Digraph
from spechdc.graphs import products
from spechdc.graphs.digraph import links_of
from spechdc.readers.objects import as_digraph


def test_degrees_and_ids_match_networkx():
    peer = nx.gnp_random_graph(40, 0.2, seed=0, directed=True)
    nx.set_edge_attributes(peer, {edge: 1 + sum(edge) for edge in peer.edges}, "weight")
    peer = nx.relabel_nodes(peer, lambda v: (v, "x"))
    graph = as_digraph(peer)
    assert list(graph.vertices) == list(peer)
    assert graph.out_degree.tolist() == [d for _, d in peer.out_degree(weight="weight")]
    assert graph.in_degree.tolist() == [d for _, d in peer.in_degree(weight="weight")]
    assert graph.volume == peer.size("weight")


def test_homophily_worked_by_hand():
    # 0→1, 0→2, 2→0 with classes a, a, b: only 0's out-share (½) and 1's in-share (1) are not 0.
    assert Digraph([[0, 1, 1], [0, 0, 0], [1, 0, 0]]).homophily([0, 0, 1]) == pytest.approx(1.5 / 6)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("cora", 0.3347),
        ("squirrel", 0.0854),
        ("wisconsin", 0.1325),
        ("texas", 0.0695),
        ("cornell", 0.0826),
    ],
)
def test_homophily_on_both_sides_gives_the_printed_ratios(name, value):
    """All but Cornell's, which is printed as 0.1153."""
    data = dataset(name)
    assert data.graph.homophily(data.classes, both_sides=True) == pytest.approx(value, abs=5e-5)


def test_repeated_int8_entries_do_not_overflow():
    matrix = sparse.coo_array((np.array([100, 100], np.int8), ([0, 0], [1, 1])), (2, 2))
    assert Digraph(matrix).volume == 200


@pytest.mark.parametrize(
    ("matrix", "message"),
    [
        ([[0, 1], [np.nan, 0]], "1 -> 0 has a NaN"),
        ([[0, np.inf], [1, 0]], "infinite"),
        (np.ones((2, 3)), "square"),
        (np.zeros((3, 3)), "no edges"),
        ([[0, 1j], [1, 0]], "real"),
        ([[0, 1e308], [1e308, 0]], "add up"),
    ],
)
def test_bad_matrices(matrix, message):
    with pytest.raises(ValueError, match=message):
        Digraph(matrix)


@pytest.mark.parametrize("dtype", [np.float32, np.float64, np.complex64])
@pytest.mark.parametrize("shape", [(), (5,)])
def test_compiled_product_matches_scipy(monkeypatch, dtype, shape):
    monkeypatch.setattr(products, "COMPILED_FROM", 0)
    rng = np.random.default_rng(0)
    matrix = sparse.random_array((70_000, 70_000), density=2e-5, rng=rng, format="csr")
    graph = Digraph(matrix - sparse.diags_array(matrix.diagonal()))
    block = rng.random((70_000, *shape)).astype(dtype) * (1 + 2j if dtype is np.complex64 else 1)
    links = links_of(graph)
    assert np.allclose(links.out @ block * links.unit, graph.adjacency @ block, atol=1e-5)
    assert np.allclose(links.into @ block * links.unit, graph.adjacency.T @ block, atol=1e-5)


def test_the_kernel_works_where_it_cannot_be_cached(tmp_path):
    # With only this locator, and no folder given for it, Numba has nowhere to write.
    nowhere = environment(
        NUMBA_CACHE_LOCATOR_CLASSES="UserProvidedCacheLocator", NUMBA_CACHE_DIR=""
    )
    program = (
        "import numpy as np, spechdc.graphs.kernel as k; out = np.empty((1, 1)); "
        "k.multiply(np.array([0, 1]), np.array([0]), np.array([2.0]), np.array([[3.0]]), out); "
        "print(out.item(), k.multiply.stats.cache_path)"
    )
    assert run([sys.executable, "-c", program], tmp_path, env=nowhere).split()[-2:] == [
        "6.0",
        "None",
    ]
