from pathlib import Path

from spechdc.pipeline.jobs import job
from spechdc.store.artifacts import save
from spechdc.studies.catalogue import sources
from spechdc.studies.datasets import load_dataset

with job(snakemake):
    name = snakemake.params.dataset
    dataset = load_dataset(name, Path(snakemake.input[0]).parent)
    save(snakemake.output[0], vars(dataset) | {"summary": f"{name}: {sources(name)[0].credit}"})
