from spechdc.graphs.hierarchy import Hierarchy
from spechdc.graphs.summary import cluster_summary
from spechdc.pipeline.jobs import job
from spechdc.store.artifacts import load
from spechdc.store.results import write_parquet

with job(snakemake):
    source, stored, labels = map(load, snakemake.input)
    tree = Hierarchy(source["graph"], stored["labels"], stored.get("level_confidence"))
    write_parquet(
        snakemake.output[0], cluster_summary(tree, labels["known"], labels["class_names"])
    )
