from spechdc.files.artifacts import load
from spechdc.files.results import read_parquet, write_graphml
from spechdc.pipeline.jobs import job

with job(snakemake):
    columns = read_parquet(snakemake.input.clusters).drop(columns="vertex")
    write_graphml(snakemake.output[0], load(snakemake.input.graph)["graph"], columns)
