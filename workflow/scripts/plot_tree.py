from spechdc.pipeline.jobs import job
from spechdc.pipeline.stored import load_tree
from spechdc.report.style import save_figure
from spechdc.report.tree_plots import all_figures, names_in
from spechdc.store.results import read_parquet

with job(snakemake):
    names = names_in(read_parquet(snakemake.input.summary))
    for plot, figure in all_figures(*load_tree(snakemake.input), names).items():
        save_figure(figure, snakemake.output.get(plot))
