import copy
import json

import yaml
from helpers import ROOT

from spechdc.studies.plan import plan

PAPER = yaml.safe_load((ROOT / "workflow/studies.yaml").read_text(encoding="utf-8"))["paper"]
QUICK, FULL = plan(PAPER, "quick"), plan(PAPER, "full")


def test_full_reuses_all_of_quick():
    assert set(QUICK.files()) < set(FULL.files())


def test_no_graph_and_no_run_is_computed_twice():
    graphs = [json.dumps(case) for cases in FULL.batches.values() for case in cases]
    runs = [
        (job.rsplit("/", 1)[0], json.dumps(run)) for job, runs in FULL.jobs.items() for run in runs
    ]
    assert len(set(graphs)) == len(graphs) and len(set(runs)) == len(runs)


def test_a_new_seed_or_method_adds_only_its_own_jobs():
    more_seeds = plan(PAPER | {"seeds": 3}, "quick")
    assert {
        run["seed"]
        for job in more_seeds.jobs.keys() - QUICK.jobs.keys()
        for run in more_seeds.jobs[job]
    } == {2}
    fewer = copy.deepcopy(PAPER)
    for experiment in fewer["experiments"].values():
        experiment["methods"] = [method for method in experiment["methods"] if method != "skew"]
    assert {job.split("/")[1] for job in QUICK.jobs.keys() ^ plan(fewer, "quick").jobs.keys()} == {
        "skew"
    }


def test_every_use_points_at_the_run_that_it_describes():
    for use in QUICK.uses:
        run = (QUICK.jobs | QUICK.denoising)[use.job][use.index]
        case = QUICK.batches[use.job.split("/")[0]][run["case"]]
        assert case.get("dataset", "dsbm") == use.columns["graph"]
        assert all(
            use.columns[key] == value
            for key, value in (case | run).items()
            if key in ("p", "eta", "seed", "known_percent")
        )
