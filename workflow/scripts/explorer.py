import json
from pathlib import Path

from spechdc.pipeline.attributes import stored_attributes
from spechdc.pipeline.jobs import job
from spechdc.report.explorer import explorer_data
from spechdc.report.numbers import as_json
from spechdc.signals.outcome import COVERAGE
from spechdc.store.artifacts import load
from spechdc.store.atomic import write_text
from spechdc.store.models import stored_tree
from spechdc.store.results import read_parquet
from spechdc.store.tables import shown_signals

with job(snakemake):
    files, signals, said = snakemake.input, None, {}
    if files.signals:
        denoised = load(files.denoised)
        signals = shown_signals(load(files.signals), denoised)
        signals["coverage"] = snakemake.params.settings.get("coverage", COVERAGE)
        said = {"signal_notes": denoised["notes"], "series": denoised["series"]}
        said |= {"account": denoised["account"]}
    tree = stored_tree(files.graph, files.tree, files.labels, files.features, files.ranking)
    summary = read_parquet(files.summary)
    attributes, surprising = stored_attributes(files), read_parquet(files.surprising)
    missing = load(files.missing) if files.missing else None
    history = json.loads(Path(files.history).read_bytes()) if files.history else None
    data = explorer_data(
        tree, summary, signals, attributes, surprising, missing, history, snakemake.params.show
    )
    key = f"{snakemake.wildcards.name}/{snakemake.wildcards.method}"
    write_text(snakemake.output[0], as_json(data | {"key": key, "said": said}))
