from spechdc.pipeline.jobs import job
from spechdc.store.artifacts import load, save
from spechdc.studies.denoisers import denoising_rows

with job(snakemake):
    cases, trees = load(snakemake.input.graphs), load(snakemake.input.trees)
    results = [
        {"rows": denoising_rows(cases[task["case"]], trees[task["index"]]["labels"], task)}
        for task in snakemake.params.tasks
    ]
    save(snakemake.output[0], results)
