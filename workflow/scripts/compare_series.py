import pandas as pd

from spechdc.pipeline.jobs import job
from spechdc.report import markup
from spechdc.store.atomic import write_text
from spechdc.store.results import write_parquet
from spechdc.studies.series import compare

with job(snakemake):
    frame = pd.DataFrame(
        {"series": name, "measure": measure, "value": value}
        for name, case in snakemake.params.cases.items()
        for measure, value in compare(name, case, snakemake.params.folder).items()
    )
    write_parquet(snakemake.output.table, frame)
    write_text(
        snakemake.output.page, markup.page("Series, beside the rivals", [markup.table(frame)])
    )
