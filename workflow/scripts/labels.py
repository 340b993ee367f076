from spechdc.pipeline.jobs import job
from spechdc.pipeline.labels import gather_labels
from spechdc.store.artifacts import load, save

with job(snakemake):
    params, source = snakemake.params, load(snakemake.input.graph)
    files = {kind: (file["path"], file["options"]) for kind, file in params.files.items()}
    save(snakemake.output[0], gather_labels(source, files, params.known_fraction, params.seed))
