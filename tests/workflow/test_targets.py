"""The data sets, the target paper and the benchmark, each through Snakemake."""

import numpy as np
import pandas as pd
import pytest
import yaml
from helpers import LEVELS, ROOT, SMALL, assert_tree, configure, dataset, shared, snakemake

from spechdc.store.artifacts import load
from spechdc.studies.benchmark import measure
from spechdc.studies.plots import benchmark_figure


def test_a_data_set_comes_from_the_mirror(tmp_path):
    configure(tmp_path, graphs=[{"name": "g", "dataset": "texas"}], mirror=str(shared("datasets")))
    snakemake(tmp_path, "results/g/stages/graph.npz")
    assert load(tmp_path / "results/g/stages/graph.npz")["graph"].n_vertices == 183


@pytest.mark.slow
def test_all_seven_graphs_with_and_without_labels(tmp_path):
    graphs = [
        {
            "name": f"{name}-{share}",
            "dataset": name,
            "levels": list(levels),
            "known_fraction": share,
        }
        for name, levels in LEVELS.items()
        for share in (0, 0.3)
    ]
    configure(
        tmp_path,
        graphs=graphs,
        mirror=str(shared("datasets")),
        clustering={"alpha": 1, "beta": 0.5},
    )
    snakemake(tmp_path, *(f"results/{graph['name']}/paper/clusters.parquet" for graph in graphs))
    for graph in graphs:
        table = pd.read_parquet(tmp_path / "results" / graph["name"] / "paper/clusters.parquet")
        known = np.where(table.get("known", False), dataset(graph["dataset"]).classes, -1)
        assert abs(np.mean(known >= 0) - graph["known_fraction"]) < 0.02
        assert_tree(table.filter(like="level_").T, graph["levels"], known)


@pytest.mark.slow
def test_every_experiment_of_the_paper_in_miniature(tmp_path):
    study = yaml.safe_load((ROOT / "workflow/studies.yaml").read_text(encoding="utf-8"))["paper"]
    for experiment in study["experiments"].values():
        real = "dataset" in experiment["panels"][0]
        experiment["panels"] = (
            [{"dataset": "texas", "levels": [5, 10]}] if real else experiment["panels"][:1]
        )
        if experiment.get("figure") in ("lines", "heat") and not real:
            experiment["panels"] = [SMALL]
        experiment["vary"] = {
            k: (v if isinstance(v, list) else v["quick"])[:2]
            for k, v in experiment.get("vary", {}).items()
        }
        experiment["methods"] = [
            m for m in experiment["methods"] if m in ("refined", "paper", "grid", "ceiling")
        ]
    (tmp_path / "small.yaml").write_text(
        yaml.safe_dump({"paper": study | {"seeds": 1}}, sort_keys=False)
    )
    configure(tmp_path, studies="small.yaml", mirror=str(shared("datasets")))
    snakemake(tmp_path, "paper")
    folder = tmp_path / "results/paper"
    clustering, dsbm, denoising = (
        pd.read_parquet(folder / f"{n}.parquet") for n in ("clustering", "dsbm", "denoising")
    )
    cell = "experiment == 'labelled' and method == 'paper' and level == 1 and known_percent == 10"
    assert clustering.query(f"{cell} and metric == 'f_measure'").printed.item() == 0.6265
    assert dsbm.query("method == 'ceiling' and metric == 'ari'").value.min() > 0.8
    noisy = denoising.query("signal == 'constant' and denoiser == 'noisy' and metric == 'snr_db'")
    assert np.allclose(noisy.value, noisy.printed, atol=1)
    assert "[0.626]" in (folder / "tables/labelled.md").read_text()
    assert "| texas | 183 [183] | 325 [325] |" in (folder / "tables/datasets.md").read_text()
    assert r"f\_measure" in (folder / "tables/labelled.tex").read_text()
    assert (folder / "figures/alpha_beta.pdf").read_bytes().startswith(b"%PDF")
    assert (folder / "report.html").read_text().count("<img") == len(
        list(folder.glob("figures/*.png"))
    )


@pytest.mark.slow
def test_benchmark_records_what_each_contestant_found(tmp_path, monkeypatch):
    monkeypatch.setattr(measure, "DENSE_SIZE", 300)
    monkeypatch.setattr(measure, "KINDS", {"yardstick": measure.KINDS["yardstick"]})
    monkeypatch.setattr(measure, "PEERS", ["SciPy eigsh"])
    rows = pd.DataFrame(measure.measure([2000], 600, None, tmp_path))
    assert rows.status.eq("ok").all() and rows.seconds.gt(0).all()
    assert rows.set_index("method").ari[["refined", "paper", "SciPy eigsh"]].min() > 0.85
    assert len(benchmark_figure(rows).axes[0].lines) == rows.dropna(subset="ari").method.nunique()
