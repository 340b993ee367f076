from spechdc.pipeline.jobs import job
from spechdc.store.models import stored_tree
from spechdc.store.results import write_parquet
from spechdc.store.tables import clusters_table

with job(snakemake):
    files = snakemake.input
    tree = stored_tree(files.graph, files.tree, files.labels)
    write_parquet(snakemake.output[0], clusters_table(tree))
