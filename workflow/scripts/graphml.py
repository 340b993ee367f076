from spechdc.pipeline.jobs import job
from spechdc.store.artifacts import load
from spechdc.store.results import read_parquet, write_graphml

with job(snakemake):
    columns = read_parquet(snakemake.input.clusters).drop(columns="vertex")
    write_graphml(snakemake.output[0], load(snakemake.input.graph)["graph"], columns)
