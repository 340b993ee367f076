from spechdc.files.results import read_parquet, write_csv
from spechdc.pipeline.jobs import job

with job(snakemake):
    write_csv(snakemake.output[0], read_parquet(snakemake.input[0]))
