from spechdc.pipeline.jobs import job
from spechdc.spectral.embedding import embed
from spechdc.store.artifacts import load, save
from spechdc.studies.runs import settings_for

with job(snakemake):
    cases, settings = load(snakemake.input.graphs), settings_for(snakemake.wildcards.variant)
    save(snakemake.output[0], [embed(c["graph"], c["levels"][-1], settings) for c in cases])
