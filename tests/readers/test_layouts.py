"""Tables as people keep them: the same graph or series, however it lies."""

import logging
import unicodedata

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

import spechdc
from spechdc.readers.graph_reader import as_graph
from spechdc.readers.signals import signals_in
from spechdc.readers.source import ReadOptions
from spechdc.readers.times import parse_times

RNG = np.random.default_rng(0)
DAYS = pd.date_range("2023-12-20", periods=40, name="date")
VALUES = np.sin(np.arange(40) / 4 + np.arange(12)[:, None] // 6) + RNG.normal(0, 0.1, (12, 40))
WEIGHTS = RNG.integers(1, 9, (12, 12)) * (RNG.random((12, 12)) < 0.5) * (np.arange(12) > 0)
IDS = pytest.mark.parametrize("ids", [[f"v{i:02}" for i in range(12)], list(range(12))])
LAYOUTS = {
    "wide": lambda tall: tall.T,
    "wide, with a column of ids": lambda tall: tall.T.reset_index(),
    "tall": lambda tall: tall,
    "tall, with a column of dates": lambda tall: tall.reset_index(),
    "stacked": lambda tall: tall.stack().rename("speed"),
    "long": lambda tall: tall.stack().rename("speed").reset_index().iloc[:, [2, 0, 1]],
}


def laid_out(ids, layout):
    tall = pd.DataFrame(VALUES.T, DAYS, pd.Index(ids, name="sensor"))
    tall = tall.sample(frac=1, random_state=0).sample(frac=1, axis=1, random_state=1)
    return LAYOUTS[layout](tall), spechdc.Hierarchy(
        spechdc.Digraph(WEIGHTS, ids), np.arange(12) // 6
    )


@IDS
@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_series_goes_in_and_comes_back_as_it_lay(tmp_path, ids, layout):
    given, tree = laid_out(ids, layout)
    back = spechdc.clean(given, tree, sigma=0).values
    assert back.equals(given) and type(back) is type(given)
    given.to_csv(tmp_path / "s.csv", index=any(given.index.names))
    found = signals_in(tmp_path / "s.csv", tree.graph, {})
    assert np.allclose(found.values, VALUES) and found.times.dated
    written = found.layout.written(found.values, tree.graph.vertices, found.names, True)
    pd.testing.assert_frame_equal(
        written,
        pd.read_csv(tmp_path / "s.csv"),
        check_dtype=False,
        check_column_type=False,
        atol=1e-3,
    )


def test_denoise_warns_where_its_order_is_not_the_one_given():
    given, tree = laid_out(list("abcdefghijkl"), "tall")
    with pytest.warns(UserWarning, match="spechdc.clean"):
        values = spechdc.denoise(given, tree)
    assert np.allclose(values.T, spechdc.clean(given, tree).values.sort_index(axis=1))


@pytest.mark.parametrize(
    "spelling",
    [
        "%Y-%m-%d %H",
        "%Y/%m/%d",
        "%m/%d/%Y",
        "%d/%m/%y",
        "%d.%m.%Y %H:%M",
        "%Y%m%d",
        "%d %b %Y",
        "%B %d, %Y",
    ],
)
def test_dates_keep_their_order_and_spacing(spelling):
    order = RNG.permutation(40)[:30]
    values = parse_times(list(DAYS[order].strftime(spelling)), ReadOptions(), False).values
    assert np.allclose(values / 86400, order - order.min())


def test_day_and_month_that_cannot_be_told_apart():
    names = ["01/02/2024", "02/01/2024", "03/01/2024"]
    with pytest.raises(ValueError, match="option dayfirst"):
        parse_times(names, ReadOptions(), False)
    assert parse_times(names, ReadOptions(dayfirst=True), False).values.argsort().tolist() == [
        1,
        2,
        0,
    ]


def test_years_as_headers_and_ids_that_the_graph_lacks(tmp_path):
    (tmp_path / "s.csv").write_text("country,2021,2020\na,1,2\nWorld,9,9\nb,3,4\n")
    with pytest.warns(UserWarning, match="1 id is not in the graph, and left out: 'World'"):
        values, names = spechdc.read_signals(
            tmp_path / "s.csv", spechdc.Digraph(1 - np.eye(2), "ab")
        )
    assert values.tolist() == [[2, 1], [4, 3]] and names == ["2020", "2021"]


def test_totals_are_not_taken_for_a_day():
    graph = spechdc.Digraph(WEIGHTS, [f"v{i:02}" for i in range(12)])
    tall = pd.DataFrame(VALUES.T, DAYS.strftime("%Y-%m-%d"), graph.vertices)
    tall.loc["Total"] = tall.sum()
    with pytest.raises(ValueError, match="'Total' is no date"):
        spechdc.read_signals(tall, graph)
    with pytest.warns(UserWarning, match="'Total' is no date"):
        spechdc.read_signals(tall.T, graph)
    tall.loc["Mean"] = tall.mean()
    for moved in tall, tall.iloc[np.r_[-2, : len(tall) - 2]]:
        with pytest.raises(ValueError, match="'Total' is no date"):
            spechdc.read_signals(moved, graph)


RESHAPED = {
    "crosstab": lambda e: pd.crosstab(e.a, e.b, e.w, aggfunc="sum", margins=True),
    "pivot": lambda e: e.pivot(index="a", columns="b", values="w"),
    "pivot_table": lambda e: e.pivot_table(index="a", columns="b"),
    "stack": lambda e: (
        e.pivot(index="a", columns="b", values="w").rename_axis(index=None, columns=None).stack()
    ),
    "groupby": lambda e: e.groupby(["a", "b"]).w.sum(),
    "arrow": pa.Table.from_pandas,
    "polars": lambda e: pytest.importorskip("polars").from_pandas(e),
}


@IDS
@pytest.mark.parametrize("how", RESHAPED)
def test_a_reshaped_graph_is_that_graph(ids, how):
    ends = np.array(ids)[np.argwhere(WEIGHTS)]
    edges = pd.DataFrame({"a": ends[:, 0], "b": ends[:, 1], "w": WEIGHTS[WEIGHTS > 0]})
    graph = as_graph(RESHAPED[how](edges))
    assert graph.vertices.tolist() == ids and np.array_equal(graph.adjacency.toarray(), WEIGHTS)


def test_rows_and_columns_that_name_different_things(tmp_path):
    visits = pd.DataFrame(WEIGHTS[:5, :4]).rename_axis(index="bee", columns="plant")
    assert as_graph(visits).n_vertices == 9
    square = pd.DataFrame(WEIGHTS[:5, :5], list("abcde"), list("vwxyz"))
    assert as_graph(square).n_vertices == 10
    visits.set_axis(list("abcde")).set_axis(list("wxyz"), axis=1).to_csv(tmp_path / "v.csv")
    graph = spechdc.read_graph(tmp_path / "v.csv")
    assert np.array_equal(graph.adjacency.toarray()[:5, 5:], WEIGHTS[:5, :4])


@pytest.mark.parametrize(
    "matrix", [WEIGHTS + WEIGHTS.T, np.abs(np.arange(6) - np.arange(6)[:, None])]
)
def test_a_bare_symmetric_matrix_keeps_its_first_row(tmp_path, matrix):
    np.savetxt(tmp_path / "m.csv", matrix, "%d", ",")
    assert np.array_equal(spechdc.read_graph(tmp_path / "m.csv").adjacency.toarray(), matrix)


@pytest.mark.parametrize(
    "text",
    [
        "1 2\n2 3 0.5\n1 3\n",
        "*Bipartite 3\n1 2\n2 3 0.5\n1 3\n",
        "*Multilayer\n1 1 1 2 1\n2 2 2 3 0.5\n2 1 2 3 1\n",
        "*States\n1 1\n2 2\n3 3\n4 1\n*Links\n1 2\n2 3 0.5\n4 3\n",
    ],
)
def test_infomaps_files(tmp_path, text):
    (tmp_path / "g.net").write_text(text)
    matrix = spechdc.read_graph(tmp_path / "g.net").adjacency.toarray()
    assert matrix.tolist() == [[0, 1, 1], [0, 0, 0.5], [0, 0, 0]]


def test_a_frame_says_how_it_was_read(caplog):
    forms = [unicodedata.normalize(form, "Zoë") for form in ("NFC", "NFD")]
    frame = pd.DataFrame({"one": forms, "other": ["x", "y"], "calls": [3, 5]})
    with caplog.at_level(logging.WARNING):
        assert as_graph(frame).n_vertices == 3
    assert "weighted by 'calls'" in caplog.text and "undirected" in caplog.text
