from spechdc.pipeline.jobs import job
from spechdc.readers.graph_reader import read_graph_with_summary
from spechdc.store.artifacts import save

with job(snakemake):
    file = snakemake.params.files["edges"]
    graph, summary = read_graph_with_summary(file["path"], **file["options"])
    save(snakemake.output[0], {"graph": graph, "summary": summary})
