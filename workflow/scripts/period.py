from spechdc import estimator
from spechdc.periods.history import fit_period, period_table
from spechdc.pipeline.jobs import job
from spechdc.store.artifacts import load
from spechdc.store.results import write_parquet

with job(snakemake, stores_notes=True) as notes:
    files, params = snakemake.input, snakemake.params
    graph = load(files.after[0])["graphs"][name := params.rows[0]]
    graph.from_file, before = True, estimator.load(files.before[0]) if files.before else None
    options = params.settings | {"levels": params.levels, "max_size": params.max_size}
    options["random_state"] = options.pop("seed")
    model = fit_period(name, graph, before, options)
    model.hierarchy_.record.notes.extend(notes)
    model.save(snakemake.output.model)
    write_parquet(snakemake.output.table, period_table(name, model))
