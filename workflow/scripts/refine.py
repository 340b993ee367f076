from spechdc.blocks.search.initial import Starts
from spechdc.blocks.tree import fit_tree
from spechdc.graphs.features import Features
from spechdc.pipeline.jobs import job
from spechdc.spectral.settings import Settings, given_levels
from spechdc.store.artifacts import load, save

with job(snakemake) as notes:
    files, settings = snakemake.input, Settings(**snakemake.params.settings)
    graph, starts = load(files.graph)["graph"], Starts(**load(files.starts))
    levels = given_levels(snakemake.params.levels, graph.n_vertices)
    features = Features(**load(files.features)) if files.features else None
    tree = fit_tree(graph, starts, levels, load(files.labels)["known"], settings, features)
    stored = {"labels": tree.labels, "settings": starts.settings, "notes": notes}
    stored |= {"confidence": tree.confidence[0], "level_confidence": tree.confidence}
    stored |= {"unattached": tree.unattached, "description_length": tree.description_length}
    save(snakemake.output[0], stored)
