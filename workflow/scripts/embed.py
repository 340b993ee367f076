from spechdc.pipeline.jobs import job
from spechdc.spectral.embedding import embed
from spechdc.spectral.settings import Settings, check_levels
from spechdc.store.artifacts import load, save

with job(snakemake) as notes:
    graph = load(snakemake.input.graph)["graph"]
    if snakemake.input.levels:
        chosen = load(snakemake.input.levels)
    else:
        chosen = {"levels": check_levels(snakemake.params.levels, graph.n_vertices), "notes": []}
    embeddings = embed(graph, chosen["levels"][-1], Settings(**snakemake.params.settings))
    save(snakemake.output[0], {"embeddings": embeddings, "notes": chosen["notes"] + notes})
