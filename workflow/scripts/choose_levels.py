from spechdc.pipeline.jobs import job
from spechdc.refinement.auto_levels import choose_levels
from spechdc.spectral.settings import Settings
from spechdc.store.artifacts import load, save

with job(snakemake) as notes:
    graph, known = load(snakemake.input.graph)["graph"], load(snakemake.input.labels)["known"]
    levels = choose_levels(graph, known, Settings(seed=snakemake.params.seed))
    save(snakemake.output[0], {"levels": levels, "notes": notes})
