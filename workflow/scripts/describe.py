from spechdc.pipeline.jobs import given_file, job
from spechdc.readers.features import as_attributes
from spechdc.store.artifacts import load
from spechdc.store.results import write_parquet

with job(snakemake):
    (path, options), graph = given_file(snakemake, "describe"), load(snakemake.input.graph)["graph"]
    write_parquet(snakemake.output[0], as_attributes(path, graph, **options))
