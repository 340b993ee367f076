from spechdc.clustering.hierarchy import Hierarchy
from spechdc.pipeline.jobs import job
from spechdc.signals.knots import derive_knots
from spechdc.store.artifacts import load, save

with job(snakemake):
    tree = Hierarchy(load(snakemake.input.graph)["graph"], load(snakemake.input.tree)["labels"])
    save(snakemake.output[0], derive_knots(tree, **snakemake.params.settings))
