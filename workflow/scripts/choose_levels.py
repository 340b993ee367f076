from spechdc.clustering.record import Record
from spechdc.pipeline.jobs import job
from spechdc.spectral.levels import spectral_counts
from spechdc.store.artifacts import load, save

with job(snakemake):
    tree = Record.stored(load(snakemake.input.tree))
    save(snakemake.output[0], {"levels": spectral_counts(tree.found_labels), "notes": tree.notes})
