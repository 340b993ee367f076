"""The workflow among a user's own rules and files."""

import gzip
import json
import signal
import subprocess
import sys
import time

import pandas as pd
import pytest
from helpers import cli, configure, environment, run, slow, snakemake

import spechdc

CLUSTERS = "results/g/refined/clusters.csv"
MODULE = """
import spechdc

module hdc:
    snakefile: spechdc.snakefile()
    config: {"graphs": [{"name": "g", "edges": "made.csv"}], "samples": "the user's own key"}

use rule * from hdc as hdc_*

rule prepare:
    input: "g.csv"
    output: temp("made.csv")
    shell: "cp {input} {output}"
"""
# As on Windows, for all of our own modules.
WITHOUT_POSIX = """
import builtins

def blocked(name, scope=None, *rest, real=builtins.__import__, **options):
    if name in ("fcntl", "resource") and "spechdc" in (scope or {}).get("__file__", ""):
        raise ImportError(name)
    return real(name, scope, *rest, **options)

builtins.__import__ = blocked
"""


def write_graph(path, n):
    pairs = [f"v{i},v{j}" for i in range(n) for j in range(n) if i != j and i % 2 == j % 2]
    path.write_text("\n".join(["source,target", *pairs, "v0,v1"]))


def test_a_module_with_renamed_rules_follows_the_users_rule(tmp_path):
    (tmp_path / "Snakefile").write_text(MODULE)
    for n in 20, 30:
        write_graph(tmp_path / "g.csv", n)
        snakemake(tmp_path, CLUSTERS, root=tmp_path)
        assert len(pd.read_csv(tmp_path / CLUSTERS)) == n
    assert "Nothing to be done" in snakemake(tmp_path, CLUSTERS, root=tmp_path)
    assert json.loads((tmp_path / "results/provenance.json").read_bytes())["seed"] == 0


def test_a_dry_run_says_what_changed_and_touch_accepts_it(tmp_path):
    write_graph(tmp_path / "g.csv", 20)
    configure(tmp_path, graphs=[{"name": "g", "edges": "g.csv"}])
    snakemake(tmp_path, target := "results/g/stages/labels.npz")
    write_graph(tmp_path / "g.csv", 22)
    configure(tmp_path, graphs=[{"name": "g", "edges": "g.csv"}], seed=3)
    plan = snakemake(tmp_path, target, "-n")
    assert "Updated input files: g.csv" in plan and "seed changed: 0 -> 3" in plan
    snakemake(tmp_path, target, "--touch")
    assert "Nothing to be done" in snakemake(tmp_path, target, "-n")


def test_nothing_of_the_users_is_lost_and_nothing_stale_is_silent(tmp_path):
    def kept(text):
        return any(text in x.read_bytes() for x in tmp_path.glob("results/runs/*/**/*.*"))

    write_graph(tmp_path / "g.csv", 20)
    (tmp_path / "results").mkdir()
    (tmp_path / "results/report.html").write_text("my own page")
    (tmp_path / "hook").mkdir()
    (tmp_path / "hook/sitecustomize.py").write_text(WITHOUT_POSIX)
    bare = environment(PYTHONPATH=str(tmp_path / "hook"), HOME=str(tmp_path / "g.csv"))
    bare.pop("XDG_CACHE_HOME", None)
    assert "copies are in" in cli(tmp_path, "run", "g.csv", "--graphml", env=bare)
    assert kept(b"my own page")

    with open(tmp_path / CLUSTERS, "a") as stream:
        stream.write("my note\n")
    assert "would replace" in cli(tmp_path, "run", "g.csv", "--labels", CLUSTERS, fails=True)
    write_graph(tmp_path / "g.csv", 22)
    output = cli(tmp_path, "run", "g.csv")
    assert (
        kept(b"my note") and "not asked for by this run: results/g/refined/graph.graphml" in output
    )

    write_graph(tmp_path / "next.csv", 26)
    output = cli(tmp_path, "run", "next.csv", "--previous", "results", "--effort", "quick")
    assert "were about g.csv" in output and kept(b"g.csv: edge list")
    assert "4 vertices are new, 0 have gone and 0 changed" in output
    with pytest.raises(ValueError, match="'g', 'next'; which one"):
        spechdc.load(tmp_path)
    assert spechdc.load(tmp_path, "next").changes_.new_vertices.sum() == 4


def test_a_bad_side_table_stops_the_run_before_any_clustering(tmp_path):
    write_graph(tmp_path / "g.csv", 20)
    (tmp_path / "s.csv").write_text("day,id,x\n01/02/2024,v1,1\n02/01/2024,v1,2\n")
    output = cli(tmp_path, "run", "g.csv", "--signals", "s.csv", "--out", "a/b", fails=True)
    assert "error: s.csv: the day and the month" in output and "--signals-option dayfirst" in output
    assert not list(tmp_path.rglob("starts.npz"))


@pytest.mark.parametrize("how", ["command", slow("snakemake")])
def test_a_stopped_run_leaves_the_earlier_results_and_goes_on(tmp_path, how):
    def start(seed):
        configure(tmp_path, graphs=[{"name": "g", "edges": "g.csv"}], seed=seed)
        arguments = ["spechdc", "run", "g.csv", "--seed", str(seed), "--", tree]
        if how == "snakemake":
            arguments = ["snakemake", tree, "-s", spechdc.snakefile(), "--cores", "1"]
        return subprocess.Popen(
            [sys.executable, "-m", *arguments], cwd=tmp_path, start_new_session=True,
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        )  # fmt: skip

    write_graph(tmp_path / "g.csv", 300)
    file = tmp_path / (tree := "results/g/refined/tree.npz")
    assert start(0).wait() == 0
    process = start(1)
    while file.exists() and process.poll() is None:
        time.sleep(0.001)
    process.send_signal(signal.SIGTERM if how == "command" else signal.SIGINT)
    assert process.wait(60) != 0 and spechdc.load(tmp_path).levels_ == (2,)
    states = subprocess.getoutput(f"ps -o stat= -s {process.pid}").split()
    assert not [state for state in states if state[0] in "RSD"]
    assert start(1).wait() == 0


def test_the_command_respects_snakemakes_lock(tmp_path):
    write_graph(tmp_path / "g.csv", 20)
    (tmp_path / ".snakemake/locks").mkdir(parents=True)
    (tmp_path / ".snakemake/locks/0.output.lock").write_text(CLUSTERS)
    assert "Snakemake has locked" in cli(tmp_path, "run", "g.csv", fails=True)


def test_a_packed_file_past_the_limit_is_refused_in_a_line(tmp_path):
    (tmp_path / "big.gz").write_bytes(gzip.compress(b"a,b\n" * 2**23, 1) * 400)
    output = run([sys.executable, "-m", "spechdc", "inspect", "big.gz"], tmp_path, fails=True)
    assert output.startswith("spechdc: error: big.gz: about") and output.count("\n") == 1
