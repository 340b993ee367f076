from spechdc.files.results import read_parquet
from spechdc.pipeline.jobs import job
from spechdc.report.study_plots import benchmark_figure
from spechdc.report.style import save_figure

with job(snakemake):
    save_figure(benchmark_figure(read_parquet(snakemake.input[0])), snakemake.output[0])
