from pathlib import Path
from tempfile import TemporaryDirectory

from spechdc.pipeline.jobs import job
from spechdc.store.artifacts import save
from spechdc.studies.benchmark.defaults import compare

with job(snakemake), TemporaryDirectory() as scratch:
    params = snakemake.params
    rows = compare(
        snakemake.wildcards.case, params.case, params.folder, params.limit, Path(scratch)
    )
    save(snakemake.output[0], rows)
