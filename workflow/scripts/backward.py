from spechdc.edges.against import backward_edges
from spechdc.pipeline.jobs import job
from spechdc.store.models import stored_tree
from spechdc.store.results import write_parquet

with job(snakemake):
    files = snakemake.input
    tree = stored_tree(files.graph, files.tree, ranking=files.ranking)
    write_parquet(snakemake.output[0], backward_edges(tree))
