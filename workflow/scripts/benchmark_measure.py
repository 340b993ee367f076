from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

from spechdc.benchmark.measure import measure
from spechdc.files.results import write_parquet
from spechdc.pipeline.jobs import job

with job(snakemake), TemporaryDirectory() as scratch:
    rows = measure(**snakemake.params.settings, scratch=Path(scratch))
    write_parquet(snakemake.output[0], pd.DataFrame(rows))
