from spechdc.pipeline.jobs import job
from spechdc.store.artifacts import load, save
from spechdc.studies.references import reference_labels
from spechdc.studies.runs import known_labels, outcome

with job(snakemake):
    cases, results = load(snakemake.input.graphs), []
    for run in snakemake.params.runs:
        case = cases[run["case"]]
        known = known_labels(case, run)
        labels = reference_labels(snakemake.wildcards.variant, case, run, known)
        results.append(outcome(case, known, labels[None]))
    save(snakemake.output[0], results)
