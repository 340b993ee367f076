from spechdc.pipeline.jobs import job
from spechdc.studies.records import write_rows
from spechdc.studies.series import compare

with job(snakemake):
    rows = [
        {"series": name, "measure": measure, "value": value}
        for name, case in snakemake.params.cases.items()
        for measure, value in compare(name, case, snakemake.params.folder).items()
    ]
    write_rows(rows, "Series, beside the rivals", snakemake.output)
