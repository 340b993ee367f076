from spechdc.pipeline.jobs import job
from spechdc.store.artifacts import load
from spechdc.store.results import write_parquet
from spechdc.store.tables import clusters_table

with job(snakemake):
    files = snakemake.input
    table = clusters_table(load(files.graph)["graph"], load(files.tree), load(files.labels))
    write_parquet(snakemake.output[0], table)
