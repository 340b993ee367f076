from spechdc.pipeline.jobs import job
from spechdc.store.results import read_parquet, write_csv

with job(snakemake):
    write_csv(snakemake.output[0], read_parquet(snakemake.input[0]))
