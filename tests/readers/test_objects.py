"""Python objects, and labels and signals as other tools write them."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import spechdc

NAMES = list("abcdef")
EDGES = pd.DataFrame({"to": list("bcaefdd"), "from": list("abcdefc"), "Weight": range(1, 8)})
MODEL = spechdc.SpecHDC((2,), "paper")
GRAPH = MODEL.fit(EDGES).hierarchy_.graph
CLASSES = pd.Series([0, 0, 0, 1, 1, 1], NAMES)
TREE = spechdc.Hierarchy(GRAPH, CLASSES[::-1])
X = pd.Series([1.0, 1.2, 0.9, 5.0, 5.2, 4.9], NAMES)


def test_graphs_of_other_libraries():
    matrix = pd.DataFrame(GRAPH.adjacency.toarray(), NAMES, NAMES)
    others = [
        EDGES,
        matrix[NAMES[::-1]],
        nx.from_pandas_edgelist(EDGES, "from", "to", True, nx.DiGraph),
    ]
    igraph = pytest.importorskip("igraph")
    others.append(igraph.Graph.DataFrame(EDGES[["from", "to", "Weight"]], use_vids=False))
    for other in others:
        graph = MODEL.fit(other).hierarchy_.graph
        assert list(graph.vertices) == NAMES and graph.adjacency[2, 3] == 7 and graph.volume == 28
    assert spechdc.Digraph(np.ma.masked_equal([[0, 2], [9, 0]], 9)).volume == 2


@pytest.mark.parametrize(
    "y",
    [
        CLASSES[::-1],
        CLASSES[["f", "a"]],
        CLASSES.to_numpy(),
        CLASSES.astype("Int64").where(X != 5),
        np.ma.array([0, 1, 1, 0, 0, 1], mask=[0, 1, 1, 1, 1, 0]),
        ["hill", None, np.nan, "sea", None, "sea"],
        pd.Series({"f": "sea", "a": "hill"}, dtype="category"),
    ],
)
def test_labels(y):
    assert MODEL.fit_predict(GRAPH, y)[[0, 5]].tolist() == [0, 1]


def test_signals_join_by_name_and_gaps_are_gaps():
    expected = spechdc.denoise(X.where(X != 5).to_numpy(), TREE, "paper", 0.1)
    for signal in X.drop("d")[::-1], np.ma.masked_equal(X.to_numpy(), 5), [*X[:3], pd.NA, *X[4:]]:
        assert np.array_equal(spechdc.denoise(signal, TREE, "paper", 0.1), expected)
    assert np.allclose(spechdc.decompose(X[::-1].to_frame(), TREE).approximations[-1, :, 0], X)
    assert TREE.labels.tolist() == [CLASSES.tolist()]
    assert GRAPH.homophily(CLASSES.sample(frac=1, random_state=0)) == GRAPH.homophily(list(CLASSES))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: spechdc.denoise(X.rename(str.upper), TREE), "which is not in the graph"),
        (lambda: spechdc.denoise(X.rename({"a": "b"}), TREE), "'b' has two different values"),
        (lambda: spechdc.denoise(NAMES, TREE), "must hold numbers"),
        (lambda: spechdc.Hierarchy(GRAPH, CLASSES[1:]), "every vertex"),
        (lambda: spechdc.SpecHDC(random_state="a").fit(GRAPH), "random_state"),
        (lambda: spechdc.Digraph(GRAPH.adjacency, 6), "vertices"),
        (lambda: spechdc.read_graph([1, 2]), "path of a file, got list"),
        (lambda: spechdc.read_graph("e.csv", sep=","), "no option 'sep'.*delimiter"),
        (lambda: spechdc.read_graph("e.csv", columns=2), "columns must be a list"),
        (lambda: spechdc.read_labels("e.csv", GRAPH, delimiter=9), "delimiter must be text"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(ValueError, match=message):
        call()


@pytest.mark.parametrize(
    "write",
    [
        lambda path: CLASSES[::-1].to_csv(path),
        lambda path: CLASSES.to_frame("kind").to_parquet(path),
        lambda path: path.write_text(
            '"x"\n' + "".join(f'"{v}" {c}.0\n' for v, c in CLASSES.items())
        ),
        lambda path: pd.DataFrame(
            {"Id": NAMES, "Label": NAMES, "modularity_class": CLASSES}
        ).to_csv(path, index=False),
    ],
)
def test_files_of_labels(tmp_path, write):
    write(tmp_path / "labels")
    y, names = spechdc.read_labels(tmp_path / "labels", GRAPH)
    assert y.tolist() == CLASSES.tolist() and names == ["0", "1"]


def test_files_of_signals(tmp_path):
    wide = pd.DataFrame({"9": X, "10": 2 * X}).rename_axis("vertex")
    long = wide.reset_index().melt("vertex", var_name="day").sample(frac=1, random_state=0)
    for frame in wide, wide.reset_index(), long, long[["value", "day", "vertex"]]:
        frame.to_csv(tmp_path / "signals")
        values, names = spechdc.read_signals(tmp_path / "signals", GRAPH)
        assert names == ["9", "10"] and np.array_equal(values, wide)
    numbered = spechdc.Digraph(GRAPH.adjacency)
    np.savetxt(tmp_path / "signals", np.c_[range(6), X][::-1], header="vertex x")
    values, names = spechdc.read_signals(tmp_path / "signals", numbered)
    assert names == ["x"] and np.array_equal(values[:, 0], X)
