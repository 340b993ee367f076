import os
import resource
import signal
import subprocess
import sys

import pandas as pd
import pytest
from helpers import EXAMPLE, SMALL, cli, configure, environment, last_rules, snakemake

ARGUMENTS = [
    "run",
    EXAMPLE / "deliveries.csv",
    "--signals",
    EXAMPLE / "measurements.csv",
    "--cores",
    "1",
]
ARGUMENTS += ["--levels", "4", "8"]
OUTPUT = "results/deliveries/refined"

STAGES = ["import_graph", "starts", "refine", "denoise", "clusters", "page"]

# Makes each of those, the first time it is about to finish its first file, leave that file half
# written and kill its whole process group, Snakemake included.
KILLER = f"""
import os, signal, sys

def fsync(descriptor, real=os.fsync):
    context = getattr(sys.modules["__main__"], "snakemake", None)
    if getattr(context, "rule", None) in {STAGES}:
        mark = os.path.join(os.path.dirname(__file__), "killed-" + context.rule)
        if not os.path.exists(mark):
            open(mark, "w").close()
            os.ftruncate(descriptor, os.fstat(descriptor).st_size // 2)
            os.killpg(0, signal.SIGKILL)
    real(descriptor)

os.fsync = fsync
"""


def tables(folder):
    files = [f"{OUTPUT}/clusters.parquet", f"{OUTPUT}/denoised.parquet", "results/metrics.parquet"]
    return [pd.read_parquet(folder / file) for file in files]


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("undisturbed")
    cli(folder, *ARGUMENTS)
    return folder, tables(folder)


def assert_same(folder, expected):
    for table, other in zip(tables(folder), expected, strict=True):
        pd.testing.assert_frame_equal(table, other, check_exact=True)


@pytest.mark.slow
@pytest.mark.xdist_group("faults")
def test_kill_9_from_the_first_stage_to_the_last(tmp_path, undisturbed):
    (tmp_path / "hook").mkdir()
    (tmp_path / "hook/sitecustomize.py").write_text(KILLER)
    for _ in range(30):
        done = subprocess.run(
            [sys.executable, "-m", "spechdc", *ARGUMENTS],
            cwd=tmp_path,
            capture_output=True,
            start_new_session=True,
            env=environment(PYTHONPATH=str(tmp_path / "hook")),
        )
        if done.returncode != -signal.SIGKILL:
            break
    assert done.returncode == 0, done.stderr
    killed = {path.name.removeprefix("killed-") for path in (tmp_path / "hook").glob("killed-*")}
    assert killed == set(STAGES)
    assert_same(tmp_path, undisturbed[1])
    assert not list(tmp_path.rglob("*.partial"))


@pytest.mark.xdist_group("faults")
def test_a_disk_that_fills_up_keeps_the_earlier_results(undisturbed):
    folder, expected = undisturbed

    def little_room():  # the report is the one file above this size
        resource.setrlimit(resource.RLIMIT_FSIZE, (300_000, 300_000))

    report = (folder / "results/report.html").read_bytes()
    output = cli(folder, *ARGUMENTS, "--", "--forcerun", "page", fails=True, preexec_fn=little_room)
    assert "cannot write results/report.html" in output and "Traceback" not in output
    assert (folder / "results/report.html").read_bytes() == report
    assert_same(folder, expected)
    assert "copies are in" not in cli(folder, *ARGUMENTS)
    assert "page" in last_rules(folder)  # the kept report is not taken for a fresh one


@pytest.mark.xdist_group("faults")
def test_a_truncated_artifact_is_rebuilt_with_what_follows(undisturbed):
    folder, expected = undisturbed
    os.truncate(folder / OUTPUT / "knots.npz", 100)
    cli(folder, *ARGUMENTS)
    rerun = last_rules(folder)
    assert rerun[0] == "knots" and "denoise" in rerun and "refine" not in rerun
    assert_same(folder, expected)


def test_an_unwritable_folder(tmp_path):
    configure(tmp_path, graphs=[{"name": "g", "dsbm": SMALL}])
    (tmp_path / "results").mkdir()
    (tmp_path / "results/runs").write_text("a file in the way, which stops root too")
    output = snakemake(tmp_path, fails=True)
    assert "spechdc: error: cannot write results/runs" in output and "Traceback" not in output


def test_keep_going_finishes_the_good_graph_and_shows_the_cause(tmp_path):
    (tmp_path / "bad.csv").write_text("source,target,weight\na,b,1\nb,c,inf\n")
    graphs = [{"name": name, "edges": f"{name}.csv", "levels": [2]} for name in ("bad", "absent")]
    graphs.append({"name": "good", "edges": str(EXAMPLE / "deliveries.csv"), "levels": [4]})
    configure(tmp_path, graphs=graphs, methods=["herm"])
    output = snakemake(tmp_path, "--keep-going", fails=True)
    assert "bad: bad.csv, line 3: the weight of b -> c is infinite" in output
    assert "absent: absent.csv: cannot be read" in output
    assert len(pd.read_parquet(tmp_path / "results/good/herm/clusters.parquet")) == 160
