from spechdc.pipeline.jobs import job
from spechdc.studies.catalogue import Source
from spechdc.studies.download import fetch

with job(snakemake):
    # The mirror is no parameter: it cannot change a file that is checked against its hash.
    fetch(Source(**snakemake.params.source), snakemake.output[0], snakemake.config.get("mirror"))
