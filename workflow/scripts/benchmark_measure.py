from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

from spechdc.pipeline.jobs import job
from spechdc.store.results import write_parquet
from spechdc.studies.benchmark.measure import measure

with job(snakemake), TemporaryDirectory() as scratch:
    rows = measure(**snakemake.params.settings, scratch=Path(scratch))
    write_parquet(snakemake.output[0], pd.DataFrame(rows))
