from spechdc.graphs.features import Features
from spechdc.graphs.hierarchy import Hierarchy
from spechdc.graphs.summary import cluster_summary
from spechdc.pipeline.jobs import job
from spechdc.store.artifacts import load
from spechdc.store.results import write_parquet

with job(snakemake):
    files = snakemake.input
    stored, labels = load(files.tree), load(files.labels)
    tree = Hierarchy(load(files.graph)["graph"], stored["labels"], stored.get("level_confidence"))
    features = Features(**load(files.features)) if files.features else None
    summary = cluster_summary(tree, labels["known"], labels["class_names"], features)
    write_parquet(snakemake.output[0], summary)
