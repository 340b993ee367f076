from functools import cache

from spechdc.blocks.search.initial import find_starts
from spechdc.blocks.tree import fit_tree
from spechdc.pipeline.jobs import job
from spechdc.store.artifacts import load, save
from spechdc.studies.runs import known_labels, outcome, settings_for

with job(snakemake):
    cases, results = load(snakemake.input.graphs), []

    @cache
    def starts(index, seed):
        case = cases[index]
        return find_starts(case["graph"], tuple(case["levels"]), settings_for("refined", seed))

    for run in snakemake.params.runs:
        case, settings = cases[run["case"]], settings_for("refined", run["seed"])
        known, levels = known_labels(case, run), tuple(case["levels"])
        tree = fit_tree(case["graph"], starts(run["case"], run["seed"]), levels, known, settings)
        results.append(outcome(case, known, tree.labels, tree.confidence[0]))
    save(snakemake.output[0], results)
