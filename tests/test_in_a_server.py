"""The library in a process that lives long, forks, and calls it from several threads."""

import ast
import logging
import sys
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from helpers import ROOT, environment, run
from scipy import sparse

import spechdc
from spechdc.graphs import compiled

GRAPH, TRUTH = spechdc.dsbm(150, 3, p=0.2, q=0.02, random_state=0)
FORKING = """
import faulthandler, multiprocessing, spechdc
model = spechdc.SpecHDC(effort="quick").fit(spechdc.dsbm(90, 3, 0.2, 0.02, random_state=0)[0])
first = model.missing_edges(3)
def job():
    faulthandler.dump_traceback_later(120, exit=True)
    assert model.missing_edges(3).equals(first)
child = multiprocessing.get_context("fork").Process(target=job)
child.start(), child.join()
raise SystemExit(child.exitcode)
"""
OVERLAPPING = """
from concurrent.futures import ThreadPoolExecutor
from threading import Event
from threadpoolctl import threadpool_info
from spechdc.threads import repeatable
threads = lambda: {x["num_threads"] for x in threadpool_info() if x["user_api"] == "blas"}
before, begun, ended = threads(), Event(), Event()
with repeatable:
    later = ThreadPoolExecutor().submit(repeatable(lambda: (begun.set(), ended.wait(), threads())))
    begun.wait()
ended.set()
assert later.result()[-1] == {1} and threads() == before
"""


@pytest.mark.skipif(sys.platform != "linux", reason="it needs fork")
def test_a_forked_child_finds_the_same_missing_edges(tmp_path):
    run([sys.executable, "-c", FORKING], tmp_path, env=environment(OMP_NUM_THREADS="2"))


def test_no_call_of_the_library_swaps_the_warning_filters():
    files = [
        x for x in (ROOT / "spechdc").rglob("*.py") if {"studies", "pipeline"}.isdisjoint(x.parts)
    ]
    nodes = [(x.name, node) for x in files for node in ast.walk(ast.parse(x.read_bytes()))]
    assert not [name for name, node in nodes if getattr(node, "attr", "") == "catch_warnings"]


def test_warnings_still_show_after_overlapping_histories():
    edges = pd.DataFrame(np.transpose(GRAPH.adjacency.nonzero()), columns=["source", "target"])
    edges["date"] = 2020 + edges.index % 2
    with pytest.warns(UserWarning, match="still heard"), ThreadPoolExecutor(2) as pool:
        list(pool.map(lambda _: spechdc.over_time(edges, "year", effort="quick"), range(2)))
        warnings.warn("still heard", stacklevel=1)


def test_overlapping_stages_hold_blas_until_the_last_one_ends(tmp_path):
    run([sys.executable, "-c", OVERLAPPING], tmp_path, env=environment(OMP_NUM_THREADS="2"))


def test_a_fit_logs_each_stage(caplog):
    with caplog.at_level(logging.INFO, "spechdc"):
        spechdc.SpecHDC().fit(GRAPH)
    assert {"seeking", "search", "comparing", "level"} <= {x.split()[0] for x in caplog.messages}


def test_objects_past_the_limits_are_refused_at_once():
    with pytest.raises(ValueError, match="200,000,000 vertices is past the limit"):
        spechdc.SpecHDC().fit(sparse.coo_array(([1.0], ([0], [1])), (2 * 10**8,) * 2))
    with pytest.raises(ValueError, match="399,999,999 periods are past the limit"):
        spechdc.over_time(pd.DataFrame({"source": [0], "target": [1]}), range(4 * 10**8))


def test_cleaning_answers_for_the_adjacency_that_was_assigned_last():
    graph, other = (spechdc.dsbm(150, 3, p=0.2, q=0.02, random_state=s)[0] for s in (1, 2))
    tree, values = spechdc.Hierarchy(graph, TRUTH), np.random.default_rng(0).normal(TRUTH)
    spechdc.clean(values, tree, sigma=1)
    graph.adjacency = other.adjacency
    fresh = spechdc.clean(values, spechdc.Hierarchy(other, TRUTH), sigma=1)
    assert np.array_equal(spechdc.clean(values, tree, sigma=1).values, fresh.values)


def test_another_processor_has_other_kernels(monkeypatch):
    own = compiled._sources_digest.__wrapped__()
    monkeypatch.setattr(compiled.binding, "get_host_cpu_name", lambda: "another")
    assert compiled._sources_digest.__wrapped__() != own


def test_inspect_prints_names_that_the_console_lacks(tmp_path):
    (tmp_path / "e.csv").write_text("source,target\n東京,大阪\n", encoding="utf-8")
    command = [sys.executable, "-m", "spechdc", "inspect", "e.csv"]
    assert "\\u6771" in run(command, tmp_path, env=environment(PYTHONIOENCODING="cp1252"))


@pytest.mark.slow
def test_a_type_checker_sees_the_public_names(tmp_path):
    pytest.importorskip("mypy")
    lines = [f"reveal_type(spechdc.{name})" for name in spechdc.__all__]
    lines += ["reveal_type(spechdc.SpecHDC().fit(0).hierarchy_.levels)"]
    (tmp_path / "use.py").write_text("\n".join(["import spechdc", *lines]))
    said = run([sys.executable, "-m", "mypy", tmp_path / "use.py"], ROOT)
    assert said.count("Revealed") == len(lines) and 'is "Any"' not in said
