"""With nothing set: planted graphs, real ones, noise, and compiling."""

import os
import shutil
import sys

import networkx as nx
import numpy as np
import pytest
from helpers import ROOT, dataset, environment, run, shared, slow
from sklearn.metrics import adjusted_mutual_info_score as ami
from sklearn.metrics import adjusted_rand_score as ari

from spechdc import SpecHDC, dsbm, read_graph, read_labels
from spechdc.blocks.optimiser.rounds import optimise
from spechdc.blocks.problem import problem_of
from spechdc.blocks.state import Run, State
from spechdc.studies import planted
from spechdc.studies.held_out import hide_edges, predicted_bits


@pytest.mark.parametrize(
    "case",
    [
        planted.communities(4000),
        planted.flows(5000, 20),
        planted.flows(5000, 70, seed=1),
        planted.families(12_000, (3, 12, 60)),
        planted.families(8000, (24, 72, 216)),
    ],
)
def test_planted_levels_and_no_others(case):
    graph, truth = case
    found = SpecHDC().fit(graph).hierarchy_.labels
    assert len(found) == len(truth)
    assert min(ari(*pair) for pair in zip(truth, found, strict=True)) > 0.98


def test_one_round_splits_as_often_as_it_pays():
    graph, truth = planted.families(4000, (2, 8, 32))
    blocks = problem_of(graph, None).plain
    state = State(blocks, truth[0], Run(np.random.default_rng(0)))
    assert not optimise(state, 10 * blocks.n_entries) and state.k >= 28
    assert ari(truth[-1], state.labels) > 0.85  # two splits would give .4


@pytest.mark.parametrize(
    ("name", "effort", "bits"),
    [
        ("larva", "normal", 2.4),
        slow("larva", "thorough", 2.47),
        slow("slashdot", "normal", 0.37),
        slow("cnr2000", "quick", 6.3),
    ],
)
def test_graphs_with_many_more_clusters_than_their_starts(name, effort, bits):
    seen, hidden = hide_edges(read_graph(shared("benchmarks", name, "edges.csv.gz")))
    finest = SpecHDC(effort=effort).fit(seen).hierarchy_.labels[-1]
    assert predicted_bits(seen, hidden, finest) > bits


@pytest.mark.parametrize("kind", ["communities", "flows"])
def test_quick_puts_no_level_over_stray_clusters_of_a_large_graph(kind):
    graph, (truth,) = planted.flows(50_000, 44) if kind == "flows" else planted.communities(50_000)
    assert ari(truth, SpecHDC(effort="quick").fit_predict(graph)) > 0.98


def test_many_edges_make_no_level_over_a_cycle():
    graph, _ = dsbm(1200, 4, 0.5, 0.5, 0, random_state=0)
    assert SpecHDC().fit(graph).levels_ == (4,)


@pytest.mark.parametrize(("eta", "target"), [(0, 0.97), (0.12, 0.6)])
def test_direction_alone(eta, target):
    graph, truth = dsbm(5000, 5, 0.0045, 0.0045, eta, random_state=0)
    model = SpecHDC().fit(graph)
    assert model.levels_ == (5,) and ari(truth, model.labels_) > target


@pytest.mark.parametrize("kind", ["symmetric", "weighted", "sparse", "dense"])
def test_noise_is_one_cluster(kind):
    n, p = {"sparse": (2000, 0.0015), "dense": (150, 0.5)}.get(kind, (1000, 0.012))
    matrix = dsbm(n, 1, p, 0, random_state=1)[0].adjacency
    if kind == "weighted":
        matrix.data = np.random.default_rng(0).lognormal(0, 2, matrix.nnz)
    with pytest.warns(UserWarning, match="no more cluster structure"):
        assert SpecHDC().fit(matrix + matrix.T if kind == "symmetric" else matrix).levels_ == (1,)


def benchmark(name):
    graph = read_graph(shared("benchmarks", name, "edges.csv.gz"))
    return graph, read_labels(shared("benchmarks", name, "truth.csv"), graph)[0]


def test_the_graph_challenge():
    graph, truth = benchmark("challenge_5k_hard")
    assert ari(truth, SpecHDC().fit_predict(graph)) > 0.925


@pytest.mark.parametrize(
    ("name", "bits", "agreement"), [("cora", 1.96, 0.41), ("flights", 2.25, 0.68)]
)
def test_real_graphs(name, bits, agreement):
    graph, truth = benchmark(name) if name != "cora" else list(vars(dataset(name)).values())[:2]
    seen, hidden = hide_edges(graph)
    tree = SpecHDC().fit(seen).hierarchy_.labels
    assert max(predicted_bits(seen, hidden, labels) for labels in tree) > bits
    tree, scored = SpecHDC().fit(graph).hierarchy_.labels, truth >= 0
    assert max(ami(truth[scored], labels[scored]) for labels in tree) > agreement


def test_predicted_bits_worked_by_hand():
    seen = dsbm(8, 2, 1, 0, random_state=0)
    pair = np.flatnonzero(seen[1] == 0)[:2, None]
    assert predicted_bits(seen[0], pair, seen[1]) == pytest.approx(1, abs=1e-3)


def test_compiling_is_announced_once_and_cached_for_the_user(tmp_path):
    shutil.copytree(ROOT / "spechdc", tmp_path / "spechdc", ignore=lambda *_: ["__pycache__"])
    (tmp_path / "spechdc/blocks/graph/__pycache__").write_text("in the way, which stops root too")
    variables = environment(XDG_CACHE_HOME=str(tmp_path / "cache"), PYTHONPATH=str(tmp_path))
    variables.pop("NUMBA_CACHE_DIR", None)
    command = [sys.executable, "-c", "import spechdc.blocks.graph.partitions"]
    first, second = (run(command, tmp_path, env=variables) for _ in range(2))
    assert first.count("compiling") == 1 and "compiling" not in second
    assert any(files for _, _, files in os.walk(tmp_path / "cache"))


@pytest.mark.parametrize("size", [10, 13, 30, 60])
def test_cliques_stay_whole(size):
    assert SpecHDC().fit(nx.barbell_graph(size, 0)).levels_ == (2,)
