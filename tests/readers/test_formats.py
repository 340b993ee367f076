"""Each format against the libraries that write it, and against cases worked by hand."""

import bz2
import gzip
import io
import json
import lzma
import sys
import tarfile
import zipfile

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.io
from helpers import cli, run, shared
from scipy import sparse

from spechdc import read_graph
from spechdc.graphs.limits import LIMITS


def edges_of(graph):
    entries, ids = graph.adjacency.tocoo(), list(map(str, graph.vertices))
    return {(ids[i], ids[j]): w for i, j, w in zip(*entries.coords, entries.data, strict=True)}


def read(tmp_path, content, name="graph", **options):
    (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return edges_of(read_graph(tmp_path / name, **options))


def random_graph(seed):
    rng, graph = np.random.default_rng(seed), nx.gnp_random_graph(12, 0.3, seed, directed=True)
    graph.add_edges_from(nx.cycle_graph(12, nx.DiGraph).edges)
    for *_, data in graph.edges(data=True):
        data["weight"] = float(rng.choice([4e-05, 1, 2.5, 300]))
    return nx.relabel_nodes(graph, lambda i: f"{'abcdefghijkl'[i]}é{i}")


def as_json(convert):
    return lambda graph, path: path.write_text(json.dumps(convert(graph)))


def by_igraph(kind):
    def write(graph, path):
        other = pytest.importorskip("igraph").Graph.from_networkx(
            graph, vertex_attr_hashable="name"
        )
        other.write(str(path), kind)

    return write


def table(method, shape=nx.to_pandas_edgelist, **options):
    def write(graph, path):
        with open(path, "wb") as stream:
            getattr(shape(graph), method)(stream, **options)

    return write


def shuffled_matrix(graph):
    return nx.to_pandas_adjacency(graph).sample(frac=1, axis=1, random_state=0)


WRITERS = {
    "graphml": nx.write_graphml_xml,
    "gexf": nx.write_gexf,
    "gml": nx.write_gml,
    "pajek": nx.write_pajek,
    "edgelist": nx.write_edgelist,
    "weighted edgelist": nx.write_weighted_edgelist,
    "node-link": as_json(nx.node_link_data),
    "adjacency": as_json(nx.adjacency_data),
    "cytoscape": as_json(nx.cytoscape_data),
    **{f"igraph {kind}": by_igraph(kind) for kind in ("graphml", "graphmlz", "gml", "dot")},
    "csv": table("to_csv"),
    "csv, German": table("to_csv", sep=";", decimal=",", encoding="utf-16", index=False),
    "csv, zip": table("to_csv", compression="zip"),
    "parquet": table("to_parquet"),
    "xlsx": table("to_excel"),
    "json records": table("to_json", orient="records"),
    "json lines": table("to_json", orient="records", lines=True),
    **{f"matrix {m}": table(m, shuffled_matrix) for m in ("to_csv", "to_parquet", "to_excel")},
}


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("writer", WRITERS)
def test_round_trips(tmp_path, writer, seed):
    graph = random_graph(seed)
    WRITERS[writer](graph, tmp_path / "graph")
    expected = {(u, v): w for u, v, w in graph.edges(data="weight")}
    assert edges_of(read_graph(tmp_path / "graph")) == pytest.approx(expected)


@pytest.mark.parametrize(
    "write",
    [
        scipy.io.mmwrite,
        sparse.save_npz,
        lambda stream, matrix: np.save(stream, matrix.toarray()),
        lambda stream, matrix: scipy.io.savemat(stream, {"A": matrix, "note": "text"}),
        lambda stream, matrix: scipy.io.savemat(stream, {"Problem": {"A": matrix.toarray()}}),
    ],
)
def test_round_trips_of_matrices(tmp_path, write):
    matrix = nx.to_scipy_sparse_array(random_graph(0))
    with open(tmp_path / "graph", "wb") as stream:
        write(stream, matrix)
    assert np.allclose(read_graph(tmp_path / "graph").adjacency.toarray(), matrix.toarray())


def ab(**weights):
    return {tuple(pair): weight for pair, weight in weights.items()}


KEY = '<key id="w" for="all" attr.name="weight"><default>2</default></key>'
BY_HAND = [
    (
        f'<graphml>{KEY}<graph edgedefault="directed"><node id="a"><graph edgedefault="undirected">'
        '<edge source="b" target="c"/></graph></node><edge id="e" source="a" target="b"/>'
        '<edge id="e" source="a" target="b"><data key="w">5</data></edge></graph></graphml>',
        ab(ab=7, bc=2, cb=2),
    ),
    (
        '<gexf><graph><nodes><node id="0" label="a"/><node id="1" label="b"/></nodes><edges>'
        '<edge source="0" target="1"/><edge source="1" target="0" type="directed" weight="3"/>'
        "</edges></graph></gexf>",
        ab(ab=1, ba=4),
    ),
    (
        'strict digraph { edge [weight=2]; a:n -> {b c} -> "d" // b -> a\n a -> b [weight=5]; '
        "subgraph s { edge [weight=9, dir=back] a -> d } rank=same; c -> a }",
        ab(ab=5, ac=2, bd=2, cd=2, da=9, ca=2),
    ),
    ("graph { a -- b -- c }", ab(ab=1, ba=1, bc=1, cb=1)),
    (
        "nodedef>name VARCHAR\na\nb\nedgedef>node1,node2,directed BOOLEAN,weight DOUBLE default 4\n"
        "a,b,true,\nb,'c',false,2\n",
        ab(ab=4, bc=2, cb=2),
    ),
    ("1 a\n2 b\n#\n1 2 likes\n", ab(ab=1)),
    ("# a\nb 2\n# b\nc 3\n", ab(ab=2, ba=2, bc=3, cb=3)),
    ("a pd b c\nb pd c\nc pd a\nd\na pd b\n", ab(ab=1, ac=1, bc=1, ca=1)),
    ('*Vertices 3 1\n1 "a"\n2 "b"\n3 "c"\n*Matrix\n0 7\n', ab(ac=7)),
    ("# Infomap\n*Links\n1 2 0.5\n", {("1", "2"): 0.5}),
    (
        '{"nodes": [{"name": "a"}, {"name": "b"}], '
        '"links": [{"source": 1, "target": 0, "value": 3}]}',
        ab(ba=3),
    ),
    (
        '{"type":"node","id":"a"}\n{"type":"relationship","id":"0","start":{"id":"a"},'
        '"end":{"id":"b"},"properties":{"weight":2}}\n',
        ab(ab=2),
    ),
    ("a b {'weight': np.float64(2.5), 'when': 'May 1'}\nb a {}\n", ab(ab=2.5, ba=1)),
    ("%MatrixMarket matrix coordinate integer general\n2 2 1\n1 2 1.5D+01\n", {("1", "2"): 15}),
    ("receiver_name,senderName,start_time,end_time\nb,a,1,2\n", ab(ab=1)),
    ("post_pt_root_id,pre_pt_root_id,syn_count\nb,a,4\n", ab(ab=4)),
    ("from,to,snapshot\na,b,3\n", ab(ab=1)),
    ("from,to,tonnes\na,b,3\nb,c,4\nTotal,,7\n", ab(ab=3, bc=4)),
    ("source,target\n1,2.0\n1e+00,007\n", {("1", "2"): 1, ("1", "007"): 1}),
    ("source,target\n1.0,1.10\n1.1,1\n", {("1.0", "1.10"): 1, ("1.1", "1"): 1}),
    ("source,target\n9007199254740993,1.0\n", {("9007199254740993", "1"): 1}),
    (",b,a,c,Total\na,2,-,,2\nb,NA,3,1,4\nc,0,0,0,0\n", ab(ab=2, ba=3, bc=1)),
    ("3 4\n1 2\n2 3\n3 1\n1 3\n", dict.fromkeys(map(tuple, ["12", "23", "31", "13"]), 1)),
]


@pytest.mark.parametrize(("text", "expected"), BY_HAND)
def test_worked_by_hand(tmp_path, text, expected):
    assert read(tmp_path, text) == expected
    assert read(tmp_path, text.replace("\n", "\r\n").encode("utf-16")) == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("digraph g { a -> b } digraph h { c -> d }", r"\['g', 'h'\]; set the option part"),
        ("digraph {\n a -> \n}", "line 2: not readable as DOT"),
        ("*Vertices 2\n*Arclist\n1 2\n", r"line 2.*unknown section \*Arclist"),
        ("graph [ node [ id 1 ] edge [ source 1 target 2 ] ]", "'2', which is no node"),
        ("<html><body>a b</body></html>", "HTML"),
        ("DL n=2\nformat=edgelist1\ndata:\n1 2\n", "UCINET"),
        ('{"a": 1}', "no list of links"),
        ("a b 20240101\nb c 20240102\n", "times"),
        ("a b 0\na b 1\nb c 0\n", "keys of parallel edges"),
        ("source,target\n1.23457E+15,2\n", "lost digits"),
        (",a,b,Total\na,0,1,5\nb,1,0,1\nTotal,1,1,2\n", "does not add up"),
        (",a,b,c\na,0,NA,1\nb,1,0,1\nc,1,1,0\n", "line 2: a weight off the diagonal"),
    ],
)
def test_two_readings_or_none(tmp_path, text, message):
    with pytest.raises(ValueError, match=message):
        read(tmp_path, text)


def zipped(files):
    with zipfile.ZipFile(stream := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return stream.getvalue()


def tarred(content):
    with tarfile.open(fileobj=(stream := io.BytesIO()), mode="w:bz2") as archive:
        (item := tarfile.TarInfo("out.graph")).size = len(content)
        archive.addfile(item, io.BytesIO(content))
    return stream.getvalue()


@pytest.mark.parametrize(
    "pack",
    [gzip.compress, bz2.compress, lzma.compress, tarred, lambda c: zipped({"g": c, "README": ""})],
)
def test_archives_around_anything_within_the_limits(tmp_path, monkeypatch, pack):
    packed = pack(b"digraph { a -> b }" + b" " * 9000)
    assert read(tmp_path, packed) == ab(ab=1)
    with pytest.raises(ValueError, match="damaged"):
        read(tmp_path, packed[:-20])
    for limit in "bytes of markup", "bytes":
        monkeypatch.setitem(LIMITS, limit, 5000)
        with pytest.raises(ValueError, match=f"{limit} is past the limit"):
            read(tmp_path, packed)


def test_the_option_part(tmp_path):
    both = zipped({"x.dot": "digraph g {a->b} digraph h {b->c}", "y.csv": "from,to\nc,d\n"})
    assert read(tmp_path, both, part="y.csv") == ab(cd=1)
    assert read(tmp_path, "digraph g {a->b} digraph h {b->c}", part="h") == ab(bc=1)
    with pytest.raises(ValueError, match="x.dot.*option part"):
        read(tmp_path, both)


GML = (
    'graph [ directed 1 node [ id 1 label "a" ] node [ id 2 ] edge [ source 1 target 2 weight 2 ] ]'
)


@pytest.mark.parametrize("text", [GML, *(text for text, _ in BY_HAND)])
def test_damaged_files_give_a_graph_or_a_value_error(tmp_path, text):
    rng, pieces = (
        np.random.default_rng(len(text)),
        [*"\"'{}[]<>#*,;:= \n\\-.09e\0é", "", "null", "1e999"],
    )
    for _ in range(60):
        damaged = list(text)
        for place in rng.integers(len(text), size=rng.integers(1, 4)):
            damaged[place] = pieces[rng.integers(len(pieces))]
        try:
            assert read(tmp_path, "".join(damaged[: rng.choice([len(text)] * 3 + [place])]))
        except ValueError as error:
            assert str(tmp_path) in str(error), "".join(damaged)


def test_inspect(tmp_path):
    pd.DataFrame({"to": ["b"], "from": ["a"], "year": [1999]}).to_csv(
        tmp_path / "e.csv", index=False
    )
    output = cli(tmp_path, "inspect", "e.csv")
    assert (
        "'from' is the source: by its name" in output and "'year' is not used: its name" in output
    )
    assert output.rstrip().endswith("'a' -> 'b'") and not (tmp_path / "results").exists()


def test_files_that_other_tools_stumble_on(tmp_path):
    assert " 0 failed" in run([sys.executable, shared("inputs", "check.py")], tmp_path)
