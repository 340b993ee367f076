from spechdc.pipeline.attributes import stored_attributes
from spechdc.pipeline.jobs import job
from spechdc.store.graphml import vertex_columns, write_graphml
from spechdc.store.models import stored_tree
from spechdc.store.results import read_parquet

with job(snakemake):
    files = snakemake.input
    tree = stored_tree(files.graph, files.tree, files.labels)
    summary, ranking = read_parquet(files.summary), read_parquet(files.ranking)
    columns = vertex_columns(
        tree, summary, ranking, stored_attributes(files), snakemake.params.show
    )
    write_graphml(snakemake.output[0], tree, columns)
