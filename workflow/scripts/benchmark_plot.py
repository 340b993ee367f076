from spechdc.pipeline.jobs import job
from spechdc.report.style import save_figure
from spechdc.store.results import read_parquet
from spechdc.studies.plots import benchmark_figure

with job(snakemake):
    save_figure(benchmark_figure(read_parquet(snakemake.input[0])), snakemake.output[0])
