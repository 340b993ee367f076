import numpy as np

from spechdc.pipeline.jobs import job
from spechdc.pipeline.stored import load_tree
from spechdc.report.signal_plots import decomposition_figure, denoising_figure, series_figure
from spechdc.report.style import save_figure
from spechdc.signals.denoiser import Denoiser
from spechdc.store.artifacts import load
from spechdc.store.tables import guessed, shown_signals

with job(snakemake):
    (tree, knots), signals = load_tree(snakemake.input), load(snakemake.input.signals)
    names, noisy, denoised = signals["names"], signals["noisy"], load(snakemake.input.denoised)
    values = denoised["values"]
    if denoised["series"]:
        figure = series_figure(tree.graph.vertices, shown_signals(signals, denoised))
    else:
        figure = denoising_figure(knots, names, noisy, values, signals["clean"])
    save_figure(figure, snakemake.output.denoising)
    first = np.where(guessed(denoised), values, noisy)[:, :3]
    parts = Denoiser(tree, knots).decompose(first, "both", 2, "counting")
    save_figure(decomposition_figure(knots, names[:3], parts), snakemake.output.decomposition)
