from spechdc.clustering.max_size import with_max_size
from spechdc.pipeline.jobs import job
from spechdc.spectral.levels import Level, spectral_record
from spechdc.store.artifacts import load, save

with job(snakemake):
    stored = [item for item in map(load, snakemake.input.levels) if item["level"] is not None]
    tree = spectral_record([Level(**item["level"]) for item in stored])
    tree.notes.extend(stored[-1]["notes"])
    if snakemake.params.max_size:
        tree = with_max_size(tree, load(snakemake.input.graph)["graph"], snakemake.params.max_size)
    save(snakemake.output[0], tree)
