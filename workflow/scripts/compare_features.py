from spechdc.pipeline.jobs import job
from spechdc.studies.features import compare
from spechdc.studies.records import write_rows

with job(snakemake):
    params = snakemake.params
    rows = [row for case in params.cases for row in compare(case, params.folder)]
    write_rows(rows, "With features, beside each source alone", snakemake.output)
