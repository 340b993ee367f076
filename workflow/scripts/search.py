from spechdc.blocks.search.initial import Starts
from spechdc.blocks.searches import Searches
from spechdc.graphs.features import Features
from spechdc.pipeline.jobs import job
from spechdc.spectral.settings import Settings, given_levels
from spechdc.store.artifacts import load, save

with job(snakemake):
    files, settings = snakemake.input, Settings(**snakemake.params.settings)
    graph, starts = load(files.graph)["graph"], Starts(**load(files.starts))
    levels = given_levels(snakemake.params.levels, graph.n_vertices)
    features = Features(**load(files.features)) if files.features else None
    searches = Searches(graph, starts, levels, load(files.labels)["known"], settings, features)
    save(snakemake.output[0], searches.run(int(snakemake.wildcards.number)))
