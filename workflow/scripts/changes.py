from spechdc.clustering.changes import changes_of
from spechdc.clustering.record import Record
from spechdc.pipeline.jobs import job
from spechdc.store.artifacts import load
from spechdc.store.results import write_parquet

with job(snakemake):
    write_parquet(snakemake.output[0], changes_of(Record.stored(load(snakemake.input.tree))))
