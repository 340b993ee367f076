from spechdc.blocks.refined import refined_record
from spechdc.blocks.search.initial import Starts, find_starts
from spechdc.blocks.searches import Sample
from spechdc.clustering.changes import Previous
from spechdc.graphs.features import Features
from spechdc.pipeline.jobs import job
from spechdc.spectral.settings import Settings, given_levels
from spechdc.store.artifacts import load, save

with job(snakemake, stores_notes=True) as notes:
    files, settings = snakemake.input, Settings(**snakemake.params.settings)
    graph, known = load(files.graph)["graph"], load(files.labels)["known"]
    levels = given_levels(snakemake.params.levels, graph.n_vertices)
    features = Features(**load(files.features)) if files.features else None
    previous = files.get("previous") and Previous(**load(files.previous))
    samples = [Sample.stored(load(path)) for path in files.get("searches") or ()]

    def starts():
        return find_starts(graph, levels, settings) if previous else Starts(**load(files.starts))

    record = refined_record(graph, starts, levels, known, settings, features, previous, samples)
    save(snakemake.output[0], record | {"notes": notes})
