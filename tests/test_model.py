"""A fitted model in a notebook: tables by name, plots, the page, and saving."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import spechdc
from spechdc import SpecHDC

GRAPH, TRUTH = spechdc.dsbm(90, 3, 0.4, 0.02, random_state=0)
EDGES = pd.DataFrame(np.argwhere(GRAPH.adjacency.toarray()) + 10, columns=["source", "target"])


def test_integer_ids_stay_integers_from_a_frame_and_from_a_file(tmp_path):
    EDGES.to_csv(tmp_path / "e.csv", index=False)
    for graph in EDGES, spechdc.read_graph(tmp_path / "e.csv"):
        assert EDGES.source.map(SpecHDC().fit(graph).table().level_1).notna().all()


def test_classes_keep_their_names_and_minus_one_is_none():
    y = np.where(np.arange(90) % 4, "-1", np.array(["farm", "mill", "shop"])[TRUTH])
    model = SpecHDC().fit(GRAPH, y)
    assert (
        model.classes_.tolist()
        == model.summary().commonest_class[:3].tolist()
        == ["farm", "mill", "shop"]
    )
    assert np.array_equal(model.labels_, TRUTH) and "<td>mill</td>" in model._repr_html_()
    with pytest.warns(UserWarning, match="3 classes are numbered up to 25"):
        model = SpecHDC().fit(GRAPH, np.where(np.arange(90) % 4, -1, 10 * TRUTH + 5))
    assert np.array_equal(model.classes_[model.labels_], 10 * TRUTH + 5)


def test_names_join_and_so_does_a_bare_index():
    graph = nx.from_pandas_edgelist(EDGES[::-1] - 10, create_using=nx.DiGraph)
    y = pd.Series(np.where(np.arange(90) % 4, -1, TRUTH))
    kinds = pd.DataFrame({"kind": np.array(list("abc"))[TRUTH], "node": range(90)})[::-1]
    model = SpecHDC().fit(graph, y, kinds.reset_index(drop=True))
    assert np.array_equal(model.table().level_1.sort_index(), TRUTH)
    assert model.summary().distinctive_features[1] == "kind = b (100%)"


@pytest.mark.parametrize("method", ["refined", "paper"])
def test_a_saved_model_opens_whole(tmp_path, method):
    graph = spechdc.Digraph(GRAPH.adjacency, [(i, "x") for i in range(90)])
    model = SpecHDC((3, 6), method).fit(graph, np.where(np.arange(90) % 4, "", TRUTH.astype(str)))
    model.save(tmp_path / "model")
    back = spechdc.load(tmp_path / "model")
    assert back.get_params() == model.get_params() and back.table().equals(model.table())
    assert back.summary().equals(model.summary()) and (back.classes_ == model.classes_).all()


def test_plots_draw_on_the_axes_given():
    model, (left, right) = SpecHDC().fit(GRAPH), Figure().subplots(1, 2)
    assert model.plot_tree(ax=left) is left and model.plot_flows(ax=right) is right
    assert right.images[0].get_array().sum() == pytest.approx(100)
