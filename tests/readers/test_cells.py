"""One rule for each kind of cell, in files and objects alike."""

import json
import uuid
from decimal import Decimal

import networkx as nx
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from spechdc import Digraph, Hierarchy, SpecHDC, clean, dsbm, over_time, read_graph, read_labels
from spechdc.periods.cutting import cut
from spechdc.readers.source import ReadOptions
from spechdc.readers.times import read_times

TOWNS = ["Ayr", "Bath", "Cork", "Derby", "Ely", "Fleet"]
PAIRS = [(TOWNS[i], TOWNS[(i + step) % 6]) for step in (1, 2) for i in range(6)]
ONES = dict.fromkeys(PAIRS, 1)


def edges_of(graph):
    cells, ids = graph.adjacency.tocoo(), graph.vertices
    return {(ids[i], ids[j]): x for i, j, x in zip(*cells.coords, cells.data, strict=True)}


@pytest.fixture
def read(tmp_path):
    def read(header, rows, **options):
        (tmp_path / "e.csv").write_text("\n".join([header, *rows]), encoding="utf-8")
        return edges_of(read_graph(tmp_path / "e.csv", **options))

    return read


def dates(*texts, **options):
    return read_times(pa.array(texts), ReadOptions(**options)).dates.astype("M8[m]").astype(str)


@pytest.mark.parametrize(
    ("text", "meant"),
    [
        ("Mar-21", "2021-03-01T00:00"),
        ("15-Mar-21", "2021-03-15T00:00"),
        ("06/2022", "2022-06-01T00:00"),
        ("2022M06", "2022-06-01T00:00"),
        ("Q3 2022", "2022-07-01T00:00"),
        ("2021/22", "2021-01-01T00:00"),
        ("2021-W01", "2021-01-04T00:00"),
        ("2020-W53-5", "2021-01-01T00:00"),
        ("2022-06-15 09:30:00 EST", "2022-06-15T09:30"),
        ("2022-06-15T24:00", "2022-06-16T00:00"),
        ("15/Jun/2022:09:30:00 +0200", "2022-06-15T09:30"),
        ("Wed Jun 15 09:30:00 +0000 2022", "2022-06-15T09:30"),
        ("6/15/2022 9:30 PM", "2022-06-15T21:30"),
        ("15.06.98", "1998-06-15T00:00"),
        ("2022年6月15日", "2022-06-15T00:00"),
        ("202206150930", "2022-06-15T09:30"),
        ("1655285400000", "2022-06-15T09:30"),
        ("Mar 21 09:30:00", "NaT"),
        ("9999-12-31", "NaT"),
    ],
)
def test_times(text, meant):
    assert dates(text).tolist() == [meant]


def test_one_odd_time_moves_no_other():
    assert set(dates("1655285400", "1655285400000", "1655285400000000")) == {"2022-06-15T09:30"}
    assert dates("202206150930", "0").tolist() == ["2022-06-15T09:30", "NaT"]


def test_a_short_year_that_may_be_first_needs_the_format():
    with pytest.raises(ValueError, match="time_format"):
        dates("24-01-05", "24-02-06")
    assert dates("24-01-05", time_format="%y-%m-%d").tolist() == ["2024-01-05T00:00"]


def test_boundaries_keep_their_zone():
    times = "2022-06-30 23:00 EDT", "2022-06-15 12:00 EDT"
    rows = pd.DataFrame([(*x, t) for t in times for x in PAIRS], columns=["from", "to", "date"])
    starts = pd.date_range("2022-06", periods=3, freq="MS")
    for boundaries, count in (starts, 1), (starts.tz_localize("UTC"), 2):
        assert len(cut(rows, boundaries, ReadOptions(time="date")).graphs) == count


SPELLINGS = {
    "{:.2f}": 1, "{:,.2f}": 1, "${:,.2f}": 1, "USD {:.2f}": 1, "{:.2f} %": 1, "{:,.2f} €": 1,
    "({:,.2f})": -1, "-${:.2f}": -1, "($ {:.2f})": -1, "{:.2f}-": -1, "−{:.2f}": -1, "{:.10g}": 1,
}  # fmt: skip


@settings(max_examples=150, derandomize=True, deadline=None)
@given(
    st.lists(st.integers(1, 10**8) | st.integers(1, 20).map(lambda x: 10**5 * x), min_size=12),
    st.sampled_from(list(SPELLINGS)),
    st.sampled_from([".,", ",.", ", ", ".'"]),
    st.sampled_from(",;\t|"),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
    st.sampled_from(["weight", "Amount", "amount_usd"]),
    st.sampled_from(["", "NULL", "\\N", "#N/A", "nan"]),
    st.booleans(),
)
def test_any_mix_of_spellings_reads_the_same_or_is_refused(
    tmp_path_factory, cents, spelling, marks, delimiter, encoding, name, null, framed
):
    amounts = dict(zip(PAIRS, np.array(cents) / 100, strict=False))
    turn = str.maketrans(".,", marks)
    rows = [(*pair, spelling.format(x).translate(turn)) for pair, x in amounts.items()]
    table = pd.DataFrame([*rows, (null, "Ayr", rows[0][2])], columns=["from", "to", name])
    lines = table.to_csv(index=False, sep=delimiter).splitlines()
    if framed:
        lines = [lines[0], delimiter.join(["-----"] * 3), *lines[1:], "(13 rows)"]
    (path := tmp_path_factory.mktemp("mix") / "e.txt").write_text("\n".join(lines), encoding)
    with pytest.raises(ValueError, match=r"skip_blank|decimal"):
        read_graph(path)
    try:
        found = edges_of(read_graph(path, skip_blank=True))
    except ValueError as error:
        assert "option decimal" in str(error)
        found = edges_of(read_graph(path, skip_blank=True, decimal=marks[0]))
    assert found == pytest.approx({pair: SPELLINGS[spelling] * x for pair, x in amounts.items()})


@pytest.mark.parametrize(
    ("cells", "cure"),
    [(["6.000", "550"], "decimal"), (["$5", "€5"], "unit"), (["0", "1"], "flags")],
)
def test_weights_that_can_be_read_in_two_ways(read, cells, cure):
    with pytest.raises(ValueError, match=cure):
        read("from,to,thing", [f"{a},{b},{cells[i % 2]}" for i, (a, b) in enumerate(PAIRS)])


def test_null_is_an_id_only_on_request_and_the_bare_na_of_r_is_none(read):
    assert read("from,to", ["null,Ayr"], skip_blank=False) == {("null", "Ayr"): 1}
    assert read('"from","to"', ['"ZA","NA"', '"BW",NA'], skip_blank=True) == {("ZA", "NA"): 1}
    labels = pd.DataFrame({"id": TOWNS, "label": ["NA", "EU"] * 3})
    graph = Digraph(np.ones((6, 6)), TOWNS)
    assert read_labels(labels, graph)[1] == ["EU", "NA"]
    assert read_labels(labels.replace("EU", "port"), graph)[1] == ["port"]


@pytest.mark.parametrize(
    ("header", "first", "second", "draw"),
    [
        ("id,model_a,model_b,winner,judge", "model_a", "model_b", "tie (bothbad)"),
        ("id,HomeTeam,AwayTeam,result,judge", "H", "A", "D"),
        ("id,white,black,result,judge", "1-0", "0-1", "1/2-1/2"),
        ("id,player1,player2,outcome,judge", "1", "0", "0.5"),
        ("id,team1,team2,result,judge", "1", "2", "X"),
        ("id,home,away,away_win,judge", "False", "True", "draw"),
        ("id,left,right,winner,judge", "{0}", "{0}", "tie"),
    ],
)
def test_edges_point_from_the_winner(read, header, first, second, draw):
    rows = [
        f"q{i},{a},{b},{first.format(a)},x" if i % 2 else f"q{i},{b},{a},{second.format(a)},x"
        for i, (a, b) in enumerate(PAIRS)
    ] + [f"q99,Ayr,Derby,{draw},x"]
    with pytest.raises(ValueError, match="option winner"):
        read(header, rows)
    found = read(header, rows, winner=header.split(",")[3])
    assert found == ONES | {("Ayr", "Derby"): 0.5, ("Derby", "Ayr"): 0.5}


def test_flags_and_spells_are_no_weights_and_no_ends(read):
    assert read("from,to,is_fraud", [f"{a},{b},{int(a == 'Ayr')}" for a, b in PAIRS]) == ONES
    assert read("coach,pupil,start,end", [f"{a},{b},1990,1994" for a, b in PAIRS]) == ONES


def test_sorted_pairs_are_asked_about(read):
    rows = [f"{i},{j}" for i, j in nx.gnp_random_graph(30, 0.3, seed=0).edges]
    with pytest.raises(ValueError, match="undirected"):
        read("node1,node2", rows)
    assert len(read("node1,node2", rows, undirected=False)) == len(read("from,to", rows))


def test_one_name_weighs_every_way_in(tmp_path):
    rows = pd.DataFrame(PAIRS, columns=["payer", "payee"]).assign(amount_usd=7, date="2022-06-15")
    nx.write_graphml(
        nx.from_pandas_edgelist(rows, "payer", "payee", True, nx.DiGraph), tmp_path / "e.graphml"
    )
    (tmp_path / "e.json").write_text("\n".join(map(json.dumps, rows.to_dict("records"))))
    graphs = [read_graph(x) for x in (rows, tmp_path / "e.graphml", tmp_path / "e.json")]
    for graph in *graphs, over_time(rows, "year").model.hierarchy_.graph:
        assert edges_of(graph) == dict.fromkeys(PAIRS, 7)


def test_a_folder_of_parts_with_uuids_and_decimals(tmp_path):
    for i in 1, 2:
        ends = pa.array([uuid.UUID(int=i).bytes], pa.uuid()), pa.array([Decimal(10**20 + i)])
        pq.write_table(pa.table(ends, ["src", "dst"]), tmp_path / f"part-{i}.parquet")
    (tmp_path / "_SUCCESS").touch()
    expected = {(str(uuid.UUID(int=i)), str(10**20 + i)): 1 for i in (1, 2)}
    assert edges_of(read_graph(tmp_path)) == expected


def test_paths_and_pairs(tmp_path):
    pd.DataFrame(PAIRS, columns=["from", "to"]).to_csv(tmp_path / "e.csv")
    pd.DataFrame({"vertex": TOWNS[::-1], "x": range(6)}).to_csv(tmp_path / "x.csv", index=False)
    for edges in PAIRS, tmp_path / "e.csv":
        assert edges_of((model := SpecHDC().fit(edges)).hierarchy_.graph) == ONES
    assert clean(tmp_path / "x.csv", model).values.x["Ayr"] == 5


def test_rows_that_only_count_join_by_id_or_are_refused():
    graph, truth = dsbm(60, 3, 0.5, 0.02, random_state=0)
    turned = Digraph(graph.adjacency, np.arange(60)[::-1])
    assert np.array_equal(SpecHDC().fit_predict(turned, pd.Series(truth[::-1])), truth)
    found = clean(values := pd.Series(np.arange(60.0)), Hierarchy(turned, truth), sigma=0)
    assert found.values.equals(values) and (found.table().vertex == found.table().value).all()
    with pytest.raises(ValueError, match="only counts"):
        SpecHDC().fit(Digraph(graph.adjacency, np.arange(1, 61)), pd.Series(truth))
