import gzip
import hashlib
import threading
import time
from email.utils import formatdate
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
import pandas as pd
import pytest
from helpers import dataset, shared

from spechdc.studies.catalogue import Source, sources
from spechdc.studies.datasets import READERS, load_dataset
from spechdc.studies.download import fetch

CONTENT = b"1 2\n" * 100


@pytest.fixture
def server():
    """A loopback server that answers each request as the next word of ``script`` says."""
    script = []

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            step = script.pop(0)
            if step == "slow":
                time.sleep(0.5)
                return
            code, _, wait = step.partition(" after ")
            body = {"cut": CONTENT[:50], "wrong": CONTENT[::-1]}.get(step, CONTENT)
            self.send_response(int(code) if code.isdigit() else 200)
            if wait:
                self.send_header("Retry-After", wait)
            if "gzip" in step:
                body = gzip.compress(CONTENT)
                self.send_header("Content-Encoding", "gzip")
            self.send_header("Content-Length", len(CONTENT if step == "cut" else body))
            self.end_headers()
            self.wfile.write(body)

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as running:
        threading.Thread(target=running.serve_forever, args=(0.01,), daemon=True).start()
        url = f"http://127.0.0.1:{running.server_port}/tiny/edges.txt"
        yield (
            script,
            Source("tiny", "edges.txt", len(CONTENT), hashlib.sha256(CONTENT).hexdigest(), url, ""),
        )
        running.shutdown()


@pytest.mark.parametrize("steps", [["ok"], ["503", "cut", "ok"], ["slow", "ok"], ["cut", "gzip"]])
def test_passing_faults_are_retried(server, tmp_path, steps):
    script, source = server
    script += steps
    fetch(source, tmp_path / "file", pause=0, timeout=0.3 if "slow" in steps else 30)
    assert (tmp_path / "file").read_bytes() == CONTENT and not script


@pytest.mark.parametrize(
    ("steps", "message"),
    [
        (["404"], "404.*mirror: FOLDER"),
        (["cut"] * 3, "50 bytes read, 350 more expected"),
        (["wrong"], "wrong SHA-256"),
    ],
)
def test_lasting_faults_leave_no_file(server, tmp_path, steps, message):
    script, source = server
    script += steps
    with pytest.raises(ValueError, match=message):
        fetch(source, tmp_path / "file", pause=0)
    assert not list(tmp_path.iterdir()) and not script


def test_mirrors(server, tmp_path):
    script, source = server
    script.append("ok")
    fetch(source, tmp_path / "tiny/edges.txt", source.url.removesuffix("tiny/edges.txt"))
    fetch(source, tmp_path / "copy", str(tmp_path))
    assert (tmp_path / "copy").read_bytes() == CONTENT
    with pytest.raises(ValueError, match="a mirror must hold"):
        fetch(source, tmp_path / "copy", str(tmp_path / "elsewhere"))


def test_catalogue_is_the_pinned_list():
    pinned = pd.read_csv(shared("datasets", "sources.tsv"), sep="\t")
    assert [(s.url, s.sha256) for s in sources() if s.dataset in READERS] == list(
        zip(pinned.url, pinned.sha256, strict=True)
    )


@pytest.mark.parametrize(
    ("name", "counts"),
    {
        "cora": (2708, 5429, 7),
        "squirrel": (5201, 217073, 5),
        "cornell": (183, 298, 5),
        "wisconsin": (251, 515, 5),
        "texas": (183, 325, 5),
        "telegram": (245, 8912, 4),
        "blog": (1222, 19024, 2),
    }.items(),
)
def test_data_sets_have_the_published_counts(name, counts):
    data = dataset(name)
    assert (len(data.classes), data.graph.n_edges, len(set(data.classes))) == counts


def test_cora_points_to_the_cited_and_squirrel_uses_quintiles():
    assert np.sum(dataset("cora").graph.in_degree == 0) == 1143
    visits = (
        pd.read_csv(shared("datasets", "squirrel", "squirrel_target.csv")).sort_values("id").target
    )
    assert (dataset("squirrel").classes == pd.qcut(visits, 5, labels=False)).all()


@pytest.mark.parametrize(("as_date", "asked"), [(False, 100), (True, 100), (False, 3600)])
def test_the_server_says_how_long_to_wait(server, tmp_path, monkeypatch, as_date, asked):
    (script, source), waits = server, []
    wait = formatdate(time.time() + asked, usegmt=True) if as_date else asked
    script += [f"429 after {wait}", "ok"]
    monkeypatch.setattr(time, "sleep", waits.append)
    fetch(source, tmp_path / "file")
    assert waits == [pytest.approx(min(asked, 300), abs=20)]


def test_a_data_set_is_checked_when_it_is_loaded(tmp_path):
    for source in sources("texas"):
        (tmp_path / source.file).write_text("0\t1\n")
    with pytest.raises(ValueError, match="out1_graph_edges.txt: wrong SHA-256.*delete it"):
        load_dataset("texas", tmp_path)
