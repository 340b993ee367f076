import numpy as np

from spechdc.pipeline.jobs import given_file, job
from spechdc.signals.benchmark_signals import DEFAULT_NOISE, add_noise, benchmark_signals
from spechdc.store.artifacts import load, save

with job(snakemake):
    params, source = snakemake.params, load(snakemake.input.graph)
    if params.files:
        from spechdc.readers.signals import signals_in

        path, options = given_file(snakemake, "signals")
        given = signals_in(path, source["graph"], options)
        noisy, names, times, layout = given.values, given.names, given.times, given.layout
        clean = sigma = None
    else:
        signals = benchmark_signals(source["graph"], source["classes"], params.seed)
        signals |= source.get("signals", {})
        names, clean = list(signals), np.column_stack(list(signals.values()))
        noisy, sigma = add_noise(clean, params.settings.get("noise", DEFAULT_NOISE), params.seed)
        times = layout = None
    stored = {"names": names, "noisy": noisy, "clean": clean, "sigma": sigma}
    save(snakemake.output[0], stored | {"times": times, "layout": layout})
