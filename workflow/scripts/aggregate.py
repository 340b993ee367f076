from spechdc.pipeline.jobs import job
from spechdc.pipeline.tables import metrics_table
from spechdc.store.artifacts import load
from spechdc.store.results import write_parquet

with job(snakemake):
    rows = [row for path in snakemake.input for row in load(path)]
    write_parquet(snakemake.output[0], metrics_table(rows))
