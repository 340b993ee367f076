import hashlib
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
import pandas as pd
import pytest
from helpers import dataset, shared

from spechdc.graphs.catalogue import Source, sources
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
            self.send_response(int(step) if step.isdigit() else 200)
            self.send_header("Content-Length", len(CONTENT))
            self.end_headers()
            self.wfile.write({"cut": CONTENT[:50], "wrong": CONTENT[::-1]}.get(step, CONTENT))

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as running:
        threading.Thread(target=running.serve_forever, args=(0.01,), daemon=True).start()
        url = f"http://127.0.0.1:{running.server_port}/tiny/edges.txt"
        yield (
            script,
            Source("tiny", "edges.txt", len(CONTENT), hashlib.sha256(CONTENT).hexdigest(), url, ""),
        )
        running.shutdown()


@pytest.mark.parametrize("steps", [["ok"], ["503", "cut", "ok"], ["slow", "ok"]])
def test_passing_faults_are_retried(server, tmp_path, steps):
    script, source = server
    script += steps
    fetch(source, tmp_path / "file", pause=0, timeout=0.3 if "slow" in steps else 30)
    assert (tmp_path / "file").read_bytes() == CONTENT and not script


@pytest.mark.parametrize(
    ("steps", "message"),
    [
        (["404"], "404.*mirror: FOLDER"),
        (["cut"] * 3, "cut off after 50 of 400"),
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
    assert [(s.url, s.sha256) for s in sources()] == list(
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
