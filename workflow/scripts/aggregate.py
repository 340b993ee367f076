from spechdc.pipeline.jobs import job
from spechdc.store.artifacts import load
from spechdc.store.results import write_parquet
from spechdc.store.tables import metrics_table

with job(snakemake):
    rows = [row for path in snakemake.input for row in load(path)]
    write_parquet(snakemake.output[0], metrics_table(rows))
