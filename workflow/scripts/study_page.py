from pathlib import Path

from spechdc.pipeline.jobs import job
from spechdc.pipeline.locations import WORKFLOW
from spechdc.store.results import read_parquet
from spechdc.studies.page import write_study
from spechdc.studies.plan import plan

with job(snakemake):
    study, budget = snakemake.params.study, snakemake.params.budget
    frames = {Path(path).stem: read_parquet(path) for path in snakemake.input.tables}
    printed, folder = WORKFLOW / "printed/datasets.csv", Path(snakemake.output.page).parent
    write_study(study, budget, plan(study, budget), frames, printed, folder)
