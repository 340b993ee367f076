import json

from spechdc.graphs.features import Features
from spechdc.pipeline.jobs import job
from spechdc.pipeline.stored import load_tree
from spechdc.readers.layout import Layout
from spechdc.readers.times import Times
from spechdc.signals.denoiser import Denoiser
from spechdc.store import tables
from spechdc.store.artifacts import load, save
from spechdc.store.atomic import write_text
from spechdc.store.results import write_parquet

with job(snakemake, stores_notes=True) as notes:
    (tree, knots), signals = load_tree(snakemake.input), load(snakemake.input.signals)
    out, settings = snakemake.output, snakemake.params.settings | snakemake.params.series
    if signals["sigma"] is not None:  # benchmark signals, whose noise was added here
        settings["sigma"] = signals["sigma"]
    elif "sigma" in settings:
        settings["sigma"] = Layout(**signals["layout"]).placed(
            settings["sigma"], signals["noisy"].shape
        )
    if features := snakemake.input.features:
        tree.features = Features(**load(features))
    times = signals["times"] and Times(*signals["times"])
    found = Denoiser(tree, knots).run(
        signals["noisy"], times=times, names=signals["names"], **settings
    )
    denoised = found.record(signals["names"]) | {"notes": notes}
    save(out.stage, denoised)
    write_parquet(out.table, tables.denoised_table(tree.graph, denoised))
    write_parquet(out.info, tables.denoising_table(denoised))
    write_parquet(out.spikes, tables.spikes_table(tree.graph, signals["noisy"], denoised))
    write_parquet(out.intervals, tables.intervals_table(tree.graph, denoised))
    write_text(out.account, json.dumps({key: denoised[key] for key in ("account", "notes")}))
