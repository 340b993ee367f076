import numpy as np

from spechdc.pipeline.jobs import job
from spechdc.signals.benchmark_signals import DEFAULT_NOISE, add_noise, benchmark_signals
from spechdc.store.artifacts import load, save

with job(snakemake):
    params, source = snakemake.params, load(snakemake.input.graph)
    if params.files:
        from spechdc.readers.vertex_tables import read_signals

        file = params.files["signals"]
        noisy, names = read_signals(file["path"], source["graph"], **file["options"])
        clean = sigma = None
    else:
        signals = benchmark_signals(source["graph"], source["classes"], params.seed)
        signals |= source.get("signals", {})
        names, clean = list(signals), np.column_stack(list(signals.values()))
        noisy, sigma = add_noise(clean, params.settings.get("noise", DEFAULT_NOISE), params.seed)
    save(snakemake.output[0], {"names": names, "noisy": noisy, "clean": clean, "sigma": sigma})
