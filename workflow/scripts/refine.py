from dataclasses import replace

from spechdc.blocks.optimiser.starts import Starts
from spechdc.blocks.search import Found
from spechdc.fitting import fit_record
from spechdc.graphs.features import Features
from spechdc.pipeline.jobs import job
from spechdc.spectral.settings import Settings, given_levels
from spechdc.store.artifacts import load, save
from spechdc.store.models import load_model

with job(snakemake, stores_notes=True) as notes:
    files = snakemake.input
    settings = Settings(**snakemake.params.settings, max_size=snakemake.params.max_size)
    graph, known = load(files.graph)["graph"], load(files.labels)["known"]
    levels = given_levels(snakemake.params.levels, graph.n_vertices)
    features = Features(**load(files.features)) if files.features else None
    earlier = load_model(files.previous)[0] if files.get("previous") else None
    starts = Starts(**load(files.starts))
    results = [Found.stored(load(path)) for path in files.get("searches") or ()]
    record = fit_record(graph, levels, known, settings, features, earlier, starts, results)
    save(snakemake.output[0], replace(record, notes=notes))
