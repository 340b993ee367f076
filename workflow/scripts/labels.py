from spechdc.pipeline.jobs import given_file, job
from spechdc.pipeline.labels import gather_labels
from spechdc.store.artifacts import load, save

with job(snakemake):
    params, source = snakemake.params, load(snakemake.input.graph)
    files = {kind: given_file(snakemake, kind) for kind in params.files}
    save(snakemake.output[0], gather_labels(source, files, params.known_fraction, params.seed))
