"""What each release stored opens, and the last one's examples run.

The releases are 0.1 (fed3279), 0.2 (16ce7bb), 0.8 (0cf0559) and 0.9 (fc7f7c3). Each folder was made
under its commit in a copy of ``run``, with the arguments ``RUN``. Pictures and logs are left out.
"""

import pickle
import shutil
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import ROOT, blocks, cli, run, slow

import spechdc
from spechdc.store.artifacts import load
from spechdc.store.results import read_parquet

HERE = Path(__file__).parent
RUN = ["run", "edges.csv", "--labels", "known.csv", "--truth", "truth.csv", "--signals"]
RUN += ["signals.csv", "--levels", "2", "4", "--method", "refined", "paper", "--graphml"]
RUN += ["--out", "out", "--cores", "2"]

pytestmark = pytest.mark.xdist_group("release")


RELEASES = ["0.1", "0.2", "0.8", "0.9"]


@pytest.fixture(params=RELEASES)
def release(request):
    return HERE / request.param


def test_the_last_releases_programs_run(monkeypatch):
    monkeypatch.chdir(ROOT)
    names = {}
    exec("\n".join(blocks(HERE / "0.9/examples.md", "python")), names)
    assert names["roles"][0] in names["model"].classes_ and len(names["history"].models) == 3
    assert (names["smooth"] - names["waves"]).std() < 0.15


@pytest.mark.slow
def test_the_last_releases_commands_run(tmp_path):
    command = f'spechdc() {{ "{sys.executable}" -m spechdc "$@"; }}\n'
    run(["bash", "-ec", command + "".join(blocks(HERE / "0.9/examples.md", "sh"))], tmp_path)
    assert len(pd.read_csv(tmp_path / "demo/results/imports/refined/clusters.csv")) == 1520
    assert len(pd.read_csv(tmp_path / "supply/results/deliveries/periods/moves.csv"))


def test_an_old_folder_opens_whole(release):
    old = release / "results"
    stages, tables = list(old.rglob("*.npz")), list(old.rglob("*.parquet"))
    assert len(stages) > 15 and all(len(load(path)) for path in stages)
    assert len(tables) == {"0.1": 7, "0.2": 11, "0.8": 15, "0.9": 18}[release.name] and all(
        read_parquet(path).equals(pd.read_parquet(path)) for path in tables
    )
    graph = load(old / "edges/stages/graph.npz")["graph"]
    assert graph.n_edges == len(pd.read_csv(HERE / "run/edges.csv"))


@pytest.mark.parametrize("name", [*map(slow, RELEASES[:-1]), RELEASES[-1]])
def test_an_old_folder_is_recomputed_once_and_keeps_its_rows_and_columns(name, tmp_path):
    release, rerun = HERE / name, tmp_path
    shutil.copytree(HERE / "run", rerun, dirs_exist_ok=True)
    shutil.copytree(release / "results", rerun / "out/results")
    cli(rerun, *RUN)
    for old in (release / "results").rglob("*.csv"):
        new = rerun / "out" / old.relative_to(release)
        before, after = pd.read_csv(old), pd.read_csv(new)
        assert set(before) <= set(after) and after.iloc[:, 0].equals(before.iloc[:, 0])
    assert "nothing to be done" in cli(rerun, *RUN)


@pytest.mark.parametrize("method", ["refined", "paper"])
def test_an_old_folder_loads_as_a_model(release, method):
    model = spechdc.load(release, method=method)
    stored = pd.read_parquet(release / "results/edges" / method / "clusters.parquet")
    pd.testing.assert_frame_equal(
        model.table().reset_index()[stored.columns], stored, check_dtype=False
    )
    updated = spechdc.SpecHDC().fit(model.hierarchy_.graph, previous=model)
    assert np.mean(updated.labels_ == model.labels_) > 0.9


def test_an_old_pickle_opens(release, tmp_path):
    model = pickle.loads((release / "model.pickle").read_bytes())
    assert model.hierarchy_.levels == model.levels_ == (2, 4)
    assert np.allclose(model.predict_proba().max(axis=1), model.confidence_)
    model.save(tmp_path / "model.npz")
    pd.testing.assert_frame_equal(spechdc.load(tmp_path / "model.npz").summary(), model.summary())


@pytest.mark.parametrize("name", RELEASES[2:])
def test_a_saved_model_and_cleaned_values_open(name):
    saved, pickled = spechdc.load(HERE / name / "model.npz"), HERE / name / "model.pickle"
    pd.testing.assert_frame_equal(saved.table(), pickle.loads(pickled.read_bytes()).table())
    cleaned = pickle.loads((HERE / name / "cleaned.pickle").read_bytes())
    cleaned = cleaned[0] if name == "0.8" else cleaned  # beside the signals' info
    assert len(cleaned.values) == 56 and np.isfinite(cleaned.values).all(axis=None)
    assert repr(cleaned).startswith("Cleaned: 56 vertices")


def test_a_history_opens():
    history = pickle.loads((HERE / "0.9/history.pickle").read_bytes())
    stored = HERE / "0.9/dated/results/dated/periods"
    for name, table in ("clusters", history.table()), ("changes", history.changes()):
        before = read_parquet(stored / f"{name}.parquet")
        kept = table.columns.drop("score", errors="ignore")  # which was never pickled
        pd.testing.assert_frame_equal(table[kept], before.astype(table.dtypes)[kept], atol=1e-6)
    assert history.moves()[["vertex", "period"]].to_numpy().tolist() == [[0, "2022"]]
    assert history.plot().patches and "1 likely move" in repr(history)
    last = spechdc.load(stored / "models/2022.npz")
    pd.testing.assert_frame_equal(last.table(), history.models[-1].table())
    pd.testing.assert_frame_equal(last.changes_, history.models[-1].changes_)


def test_pickled_results_of_denoising_open():
    info, parts = pickle.loads((HERE / "0.2/signals.pickle").read_bytes())
    assert info[0].sigma > 0 and len(info[0].filled) == 56
    assert len(parts.details) == len(parts.approximations) - 1 == 2
