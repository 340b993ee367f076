from spechdc.clustering.hierarchy import Hierarchy
from spechdc.files.artifacts import load, save
from spechdc.pipeline.jobs import job
from spechdc.signals.knots import derive_knots

with job(snakemake):
    tree = Hierarchy(load(snakemake.input.graph)["graph"], load(snakemake.input.tree)["labels"])
    save(snakemake.output[0], derive_knots(tree, **snakemake.params.settings))
