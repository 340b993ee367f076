from spechdc.pipeline.jobs import given_file, job
from spechdc.readers.graph_reader import read_graph_with_summary
from spechdc.store.artifacts import save

with job(snakemake):
    path, options = given_file(snakemake, "edges")
    graph, summary = read_graph_with_summary(path, **options)
    save(snakemake.output[0], {"graph": graph, "summary": summary})
