"""Files as other programs export them, each with the edges or values that it means."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from spechdc import Digraph, SpecHDC, clean, dsbm, read_graph, read_signals
from spechdc.readers.objects import as_digraph

TOWNS = ["Ayr", "Bath", "Cork", "Derby", "Ely"]
MOVES = pd.DataFrame(np.random.default_rng(0).integers(1, 99, (5, 5)), TOWNS, TOWNS)
FLOWS = MOVES.stack().to_dict()
RING = list(zip(TOWNS, np.roll(TOWNS, -1), strict=True))
ONES = dict.fromkeys(RING, 1)


@pytest.fixture
def written(tmp_path):
    def write(text, name="export.csv"):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return write


def edges_of(graph):
    cells, ids = graph.adjacency.tocoo(), graph.vertices
    return {(ids[i], ids[j]): x for i, j, x in zip(*cells.coords, cells.data, strict=True)}


def ring(header, row):
    return header + "\n" + "".join(row.format(a, b, i + 1) + "\n" for i, (a, b) in enumerate(RING))


def with_totals(name):
    table = MOVES.assign(**{name: MOVES.sum(axis=1)})
    return pd.concat([table, table.sum().rename(name).to_frame().T])


@pytest.mark.parametrize(
    "text",
    [
        ring("timestamp,i,j", "2024-01-0{2} 10:00,{0},{1}"),
        ring("Date,winner,loser", "2024-01-0{2},{0},{1}"),
        ring("a,b,start,end", "{0},{1},2024-01-0{2},2024-02-0{2}"),
        ring("start,end,person1,person2", "{2},1{2},{0},{1}"),
        ring("| source | target |\n|:--|--:|", "| {0} | {1} |"),
        ring("source,target,zip", "{0},{1},9021{2}"),
        ring("head,relation,tail", "{0},borders,{1}"),
        ring("subject,predicate,object", "{0},borders,{1}"),
    ],
)
def test_times_and_relations_are_no_ends(written, text):
    assert edges_of(read_graph(written(text))) == ONES


@pytest.mark.parametrize("mark", ["-", "?", "(blank)", "unknown"])
def test_a_mark_for_nothing_does_not_become_a_hub(written, mark):
    path = written(ring("from,to", "{0},{1}\n{0}," + mark))
    with pytest.raises(ValueError, match="line 3.*skip_blank"):
        read_graph(path)
    assert edges_of(read_graph(path, skip_blank=True)) == ONES


def test_a_graph_object_is_weighted_as_its_file_is(tmp_path):
    graph = nx.DiGraph((a, b, {"amount": x, "year": 1999}) for (a, b), x in FLOWS.items())
    nx.write_graphml(graph, tmp_path / "flows.graphml")
    assert edges_of(as_digraph(graph)) == edges_of(read_graph(tmp_path / "flows.graphml")) == FLOWS


@pytest.mark.parametrize("cell", ["{}; {}", "{}|{}", "['{}', '{}']"])
def test_several_targets_in_a_cell(written, cell):
    pairs = dict(zip(TOWNS, np.roll(RING, -1, axis=0).tolist(), strict=True))
    path = written(
        pd.Series({a: cell.format(*x) for a, x in pairs.items()}, name="To")
        .rename_axis("From")
        .to_csv()
    )
    assert edges_of(read_graph(path)) == {(a, b): 1 for a, x in pairs.items() for b in x}
    assert read_graph(path, split="none").n_vertices == 10


def test_names_with_commas_are_no_lists(written):
    assert read_graph(written(ring("from,to", '"{0}, UK","{1}, UK"'))).n_vertices == 5


@pytest.mark.parametrize("name", ["Total", "All", "Grand total", "Insgesamt"])
@pytest.mark.parametrize("layout", ["last", "first", "framed", "list"])
def test_totals_are_no_vertices(written, name, layout):
    table, first = with_totals(name), [name, *TOWNS]
    text = {
        "last": table.to_csv(),
        "first": table.loc[first, first].to_csv(),
        "framed": ",Destination,,,,,\n" + table.to_csv() + "\nSource: census, 2021\n",
        "list": table.stack().rename_axis(["from", "to"]).rename("flow").to_csv(),
    }
    assert edges_of(read_graph(written(text[layout]))) == FLOWS


def test_a_last_row_and_column_with_other_names_stay_apart(written):
    table = MOVES.rename(index={"Ely": "Wages"}, columns={"Ely": "Exports"})
    text = table.assign(Total=table.sum(axis=1)).to_csv()
    assert edges_of(read_graph(written(text))) == table.stack().to_dict()


def test_a_column_of_signs(written):
    graph = read_graph(written("source,target,sign\na,b,1\nb,c,-1\n"))
    assert edges_of(graph) == {("a", "b"): 1, ("b", "c"): -1}


def test_two_kinds_of_id_are_refused_until_the_option_decides(written):
    path = written("user_id,film_id\n" + "".join(f"{i + 1},{i % 4 + 1}\n" for i in range(9)))
    with pytest.raises(ValueError, match="two_mode"):
        read_graph(path)
    assert [read_graph(path, two_mode=x).n_vertices for x in (True, False)] == [13, 9]


@pytest.mark.parametrize("mark", ["", "NA", "NULL"])
def test_blank_ends_are_refused_or_skipped(written, mark):
    path = written(f"from,to\n1,2\n2,{mark}\n2,3\n")
    with pytest.raises(ValueError, match="line 3.*skip_blank"):
        read_graph(path)
    assert edges_of(read_graph(path, skip_blank=True)) == {("1", "2"): 1, ("2", "3"): 1}


def test_a_pajek_project(written):
    text = (
        '*Network n\n*Vertices 2\n1 "a"\n2 "b"\n*Arcs\n1 2 3\n\n*Partition p\n*Vertices 2\n1\n2\n'
    )
    assert edges_of(read_graph(written(text, "n.paj"))) == {("a", "b"): 3}


HOURS = pd.date_range("2023-10-27 01:00", periods=96, freq="h")
LOG = pd.DataFrame(np.random.default_rng(0).normal(20, 1, (96, 5)).round(2), HOURS, TOWNS)
EARLIER = HOURS - pd.Timedelta("1h")
CLOCKS = {
    "24:00": [f"{t:%Y-%m-%d} {t.hour + 1:02}:00" for t in EARLIER],
    "glued": HOURS.strftime("%Y%m%d%H%M"),
    "autumn": HOURS.tz_localize("UTC").tz_convert("Europe/Paris").tz_localize(None),
    "apart": pd.MultiIndex.from_arrays([HOURS.date, HOURS.strftime("%H:%M")]),
}


@pytest.mark.parametrize("clock", [*CLOCKS, "units"])
def test_a_loggers_export(written, clock):
    table = LOG.set_axis(CLOCKS.get(clock, HOURS))
    lines = table.to_csv(index_label=["Date", "Time"][-table.index.nlevels :]).splitlines()
    lines[1:1] = [",degC" * 5] * (clock == "units")
    values = read_signals(written("\n".join(lines)), Digraph(MOVES.to_numpy(), TOWNS))[0]
    assert np.array_equal(values, LOG.to_numpy().T)


def test_seconds_of_jitter_leave_the_period():
    late = HOURS + pd.to_timedelta(np.random.default_rng(0).integers(0, 9, 96), "s")
    daily = LOG.add(9 * np.sin(np.arange(96) * np.pi / 12), axis=0).set_axis(late)
    model = SpecHDC(levels=(1,)).fit(Digraph(MOVES.to_numpy(), TOWNS))
    assert clean(daily, model).period == 24


def test_graphml_goes_out_with_names_attributes_ranks_and_types(tmp_path):
    graph, truth = dsbm(60, 2, 0.5, 0.05, random_state=0)
    edges = pd.DataFrame(np.transpose(graph.adjacency.nonzero()), columns=["from", "to"])
    model = SpecHDC().fit(edges.assign(kind=np.where(edges.index % 2, "a&b", "c")), types="kind")
    model.to_graphml(tmp_path / "g.graphml", describe=pd.DataFrame({"side": truth}))
    peer = nx.read_graphml(tmp_path / "g.graphml")
    assert peer.nodes["7"]["rank"] == model.ranking().loc[7, "rank"]
    assert {"name_1", "side", "level_1"} <= peer.nodes["7"].keys()
    assert {kind for *_, kind in peer.edges(data="type")} == {"a&b", "c"}
    assert read_graph(tmp_path / "g.graphml", types="label").n_edges == graph.n_edges


@pytest.mark.parametrize("encoding", ["utf-16", "utf-16-le", "utf-16-be"])
@pytest.mark.parametrize("stem", ["lé", "Омск", "東京"])
def test_utf_16_is_read_however_little_its_ids_look_like_prose(tmp_path, encoding, stem):
    pairs = [(f"{stem}{i}", f"{stem}{(i + 1) % 30}") for i in range(30)]
    text = "from;to\n" + "".join(f"{a};{b}\n" for a, b in pairs)
    (tmp_path / "edges.csv").write_bytes(text.encode(encoding))
    assert edges_of(read_graph(tmp_path / "edges.csv")) == dict.fromkeys(pairs, 1)
