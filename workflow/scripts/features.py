from spechdc.pipeline.jobs import job
from spechdc.readers.features import read_features
from spechdc.store.artifacts import load, save

with job(snakemake):
    file, graph = snakemake.params.files["features"], load(snakemake.input.graph)["graph"]
    save(snakemake.output[0], read_features(file["path"], graph, **file["options"]))
