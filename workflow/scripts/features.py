from spechdc.pipeline.jobs import given_file, job
from spechdc.readers.features import read_features
from spechdc.store.artifacts import load, save

with job(snakemake):
    (path, options), graph = given_file(snakemake, "features"), load(snakemake.input.graph)["graph"]
    save(snakemake.output[0], read_features(path, graph, **options))
