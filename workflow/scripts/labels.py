from spechdc.files.artifacts import load, save
from spechdc.pipeline.jobs import job
from spechdc.pipeline.labels import gather_labels

with job(snakemake):
    params, source = snakemake.params, load(snakemake.input.graph)
    files = {kind: (path, options) for kind, (path, options, _) in params.files.items()}
    save(snakemake.output[0], gather_labels(source, files, params.known_fraction, params.seed))
