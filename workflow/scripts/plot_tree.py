from spechdc.pipeline.jobs import job
from spechdc.pipeline.stored import load_tree
from spechdc.report import tree_plots
from spechdc.report.style import save_figure
from spechdc.store.artifacts import load

with job(snakemake):
    (tree, knots), out = load_tree(snakemake.input), snakemake.output
    classes = load(snakemake.input.labels)["class_names"]
    save_figure(tree_plots.tree_figure(tree, knots, classes), out.tree)
    save_figure(tree_plots.flows_figure(tree, knots, classes), out.flows)
    save_figure(tree_plots.adjacency_figure(tree, knots), out.adjacency)
    save_figure(tree_plots.levels_figure(tree, knots), out.levels)
