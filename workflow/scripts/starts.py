from spechdc.blocks.search.initial import find_starts
from spechdc.pipeline.jobs import job
from spechdc.spectral.settings import Settings, given_levels
from spechdc.store.artifacts import load, save

with job(snakemake):
    graph = load(snakemake.input.graph)["graph"]
    levels = given_levels(snakemake.params.levels, graph.n_vertices)
    save(snakemake.output[0], find_starts(graph, levels, Settings(**snakemake.params.settings)))
