from spechdc.pipeline.jobs import job
from spechdc.readers.layout import Layout
from spechdc.store.artifacts import load
from spechdc.store.results import write_csv

with job(snakemake):
    files = snakemake.input
    layout, denoised = Layout(**load(files.signals)["layout"]), load(files.denoised)
    ids = load(files.graph)["graph"].vertices
    table = layout.written(denoised["values"], ids, denoised["names"], denoised["series"])
    write_csv(snakemake.output[0], table)
