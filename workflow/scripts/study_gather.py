from spechdc.pipeline.jobs import job
from spechdc.pipeline.locations import WORKFLOW
from spechdc.store.results import write_parquet
from spechdc.studies.gather import gather, with_printed
from spechdc.studies.plan import plan

with job(snakemake):
    study, output = snakemake.params.study, snakemake.wildcards.table
    names = {name for name, e in study["experiments"].items() if e["output"] == output}
    uses = plan(study, snakemake.params.budget).uses
    frame = gather([use for use in uses if use.columns["experiment"] in names])
    if snakemake.wildcards.study == "paper" and snakemake.params.printed:
        frame = with_printed(frame, WORKFLOW / "printed" / f"{output}.csv")
    write_parquet(snakemake.output[0], frame)
