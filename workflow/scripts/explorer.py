from spechdc.clustering.hierarchy import Hierarchy
from spechdc.pipeline.jobs import job
from spechdc.report.explorer import as_json, explorer_data
from spechdc.store.artifacts import load
from spechdc.store.atomic import write_text
from spechdc.store.results import read_parquet
from spechdc.store.tables import spike_marks

with job(snakemake):
    files, signals, notes = snakemake.input, None, []
    stored = load(files.tree)
    tree = Hierarchy(load(files.graph)["graph"], stored["labels"], stored.get("level_confidence"))
    if files.signals:
        denoised = load(files.denoised)
        notes = denoised["notes"]
        signals = load(files.signals) | {"denoised": denoised["values"]}
        signals |= {"spikes": spike_marks(denoised), "series": denoised["method"] == "joint"}
    data = explorer_data(tree, read_parquet(files.summary), signals)
    key = f"{snakemake.wildcards.name}/{snakemake.wildcards.method}"
    write_text(snakemake.output[0], as_json(data | {"key": key, "signal_notes": notes}))
