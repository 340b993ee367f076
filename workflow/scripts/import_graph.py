from spechdc.files.artifacts import save
from spechdc.files.graph_reader import read_graph_with_summary
from spechdc.pipeline.jobs import job

with job(snakemake):
    path, options, _ = snakemake.params.files["edges"]
    graph, summary = read_graph_with_summary(path, **options)
    save(snakemake.output[0], {"graph": graph, "summary": summary})
