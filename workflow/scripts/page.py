import json
from pathlib import Path

from spechdc.pipeline.jobs import job
from spechdc.report.run_page import run_page
from spechdc.store.artifacts import load
from spechdc.store.atomic import write_text
from spechdc.store.results import read_parquet

with job(snakemake):
    files = snakemake.input
    denoising = {str(Path(path).parent): read_parquet(path) for path in files.denoising}
    trees = [json.loads(Path(path).read_bytes()) for path in files.trees]
    summaries = [
        load(path) | tree.pop("said") for path, tree in zip(files.summaries, trees, strict=True)
    ]
    page = run_page(summaries, read_parquet(files.metrics), denoising, trees)
    write_text(snakemake.output[0], page)
