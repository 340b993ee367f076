from spechdc.pipeline.jobs import job
from spechdc.pipeline.stored import load_tree
from spechdc.signals.denoising import Denoiser
from spechdc.store.artifacts import load, save
from spechdc.store.results import write_parquet
from spechdc.store.tables import denoised_table, denoising_table, spikes_table

with job(snakemake) as notes:
    (tree, knots), signals = load_tree(snakemake.input), load(snakemake.input.signals)
    settings = {"method": "auto", "sigma": None} | snakemake.params.settings
    if signals["sigma"] is not None:  # benchmark signals, whose noise was added here
        settings["sigma"] = signals["sigma"]
    values, info = Denoiser(tree, knots).run(signals["noisy"], **settings)
    denoised = {"method": info[0].method, "names": signals["names"], "values": values}
    denoised["info"] = [vars(item) for item in info]
    save(snakemake.output.stage, denoised | {"notes": notes})
    write_parquet(snakemake.output.table, denoised_table(tree.graph, denoised))
    write_parquet(snakemake.output.info, denoising_table(denoised))
    write_parquet(snakemake.output.spikes, spikes_table(tree.graph, signals["noisy"], denoised))
