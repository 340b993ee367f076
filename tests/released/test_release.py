"""What version 0.1 (commit fed3279) offered still works, and what it stored still opens."""

import json
import pickle
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import cli
from released.surface import RUN, surface

from spechdc.store.artifacts import load
from spechdc.store.results import read_parquet

HERE = Path(__file__).parent
OLD = HERE / "run/out/results"
# `auto` is `adaptive` on what 0.1 was made for: a lone signal, or unrelated ones.
CHANGED_DEFAULTS = {"library/denoise/method": [2, "'auto'"]}

pytestmark = pytest.mark.xdist_group("release")


@pytest.fixture(scope="module")
def rerun(tmp_path_factory):
    folder = tmp_path_factory.mktemp("release")
    shutil.copytree(HERE / "run", folder, dirs_exist_ok=True)
    cli(folder, *RUN)
    return folder


def lost(old, new, place):
    for key, value in old.items():
        if key not in new:
            yield f"{place}/{key}"
        elif isinstance(value, dict):
            yield from lost(value, new[key], f"{place}/{key}")
        elif new[key] != CHANGED_DEFAULTS.get(f"{place}/{key}", value):
            yield f"{place}/{key}: {value} is now {new[key]}"


def test_names_arguments_flags_keys_rules_paths_and_columns_remain(rerun):
    old, new = json.loads((HERE / "surface.json").read_bytes()), surface(rerun)
    assert all(len(items) > 20 for items in old.values())
    assert not [item for part in old for item in lost(old[part], new[part], part)]


def test_an_old_folder_opens_whole():
    stages, tables = list(OLD.rglob("*.npz")), list(OLD.rglob("*.parquet"))
    assert len(stages) > 15 and all(len(load(path)) for path in stages)
    assert len(tables) == 7 and all(len(read_parquet(path)) for path in tables)
    graph = load(OLD / "edges/stages/graph.npz")["graph"]
    assert graph.n_edges == len(pd.read_csv(HERE / "run/edges.csv"))


def test_an_old_folder_is_recomputed_once_to_the_same_results(rerun):
    for method in "refined", "paper":
        old, new = (root / "edges" / method for root in (OLD, rerun / "out/results"))
        before, after = (pd.read_csv(folder / "clusters.csv") for folder in (old, new))
        pd.testing.assert_frame_equal(after[before.columns], before, atol=0.05)
        before, after = (pd.read_csv(folder / "denoised.csv") for folder in (old, new))
        pd.testing.assert_frame_equal(after[before.columns], before, atol=0.1)
    assert "nothing to be done" in cli(rerun, *RUN)


def test_an_old_pickle_opens():
    model = pickle.loads((HERE / "model.pickle").read_bytes())
    assert model.hierarchy_.levels == model.levels_ == (2, 4)
    assert np.allclose(model.predict_proba().max(axis=1), model.confidence_)
