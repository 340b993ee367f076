from spechdc.pipeline.jobs import job
from spechdc.pipeline.stored import load_tree
from spechdc.report.metrics import cluster_rows
from spechdc.report.signal_metrics import signal_rows
from spechdc.signals.denoiser import Denoiser
from spechdc.store.artifacts import load, save

with job(snakemake):
    files, method = snakemake.input, snakemake.wildcards.method
    tree, knots = load_tree(files)
    rows = cluster_rows(tree.graph, method, tree.record, load(files.labels))
    if files.signals:
        rows += signal_rows(
            Denoiser(tree, knots), method, load(files.signals), load(files.denoised)
        )
    shared = {"graph": snakemake.wildcards.name, "seed": snakemake.params.seed}
    save(snakemake.output[0], [shared | row for row in rows])
