from spechdc.pipeline.jobs import job
from spechdc.ranking.table import stored_order
from spechdc.store.artifacts import load, save
from spechdc.store.results import write_parquet
from spechdc.store.tables import ranking_table

with job(snakemake):
    graph = load(snakemake.input.graph)["graph"]
    save(snakemake.output.stage, stored_order(graph))
    write_parquet(snakemake.output.table, ranking_table(graph))
