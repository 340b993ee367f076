from functools import cache

from spechdc.blocks.fit.refined import refined_record, searches_on, starts_on
from spechdc.pipeline.jobs import job
from spechdc.store.artifacts import load, save
from spechdc.studies.runs import known_labels, outcome, settings_for

with job(snakemake):
    cases, results = load(snakemake.input.graphs), []

    @cache
    def starts(index, seed):
        graph, levels = cases[index]["graph"], tuple(cases[index]["levels"])
        return starts_on(graph, levels, settings_for("refined", seed))

    for run in snakemake.params.runs:
        case, settings = cases[run["case"]], settings_for("refined", run["seed"])
        known, levels = known_labels(case, run), tuple(case["levels"])
        own = starts(run["case"], run["seed"])
        tree = refined_record(searches_on(case["graph"], levels, known, settings, starts=own))
        results.append(outcome(case, known, tree.labels, tree.confidence))
    save(snakemake.output[0], results)
