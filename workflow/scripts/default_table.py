import pandas as pd

from spechdc.pipeline.jobs import job
from spechdc.report import markup
from spechdc.store.artifacts import load
from spechdc.store.atomic import write_text
from spechdc.store.results import write_parquet

with job(snakemake):
    frame = pd.DataFrame(row for path in snakemake.input for row in load(path))
    write_parquet(snakemake.output.table, frame)
    page = markup.page("With nothing set, beside the peers", [markup.table(frame)])
    write_text(snakemake.output.page, page)
