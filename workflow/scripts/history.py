from pathlib import Path

from spechdc.estimator import model_of
from spechdc.periods.alluvial import alluvial_figure
from spechdc.periods.cutting import BY_VALUE, cut
from spechdc.periods.history import History
from spechdc.periods.shown import shown_history
from spechdc.pipeline.jobs import given_file, job
from spechdc.pipeline.period_models import save_models
from spechdc.readers.source import checked
from spechdc.report.numbers import as_json
from spechdc.report.style import save_figure
from spechdc.report.tree_plots import names_in
from spechdc.store.atomic import write_text
from spechdc.store.models import stored_tree
from spechdc.store.results import read_parquet, write_parquet

with job(snakemake, stores_notes=True) as notes:
    files, out, params = snakemake.input, snakemake.output, snakemake.params
    path, options = given_file(snakemake, "edges")
    _, graphs, spans = cut(path, params.periods or BY_VALUE, checked(options))
    own = params.settings | {"levels": params.levels, "max_size": params.max_size}
    model = model_of(stored_tree(files.graph, files.tree), random_state=own.pop("seed"), **own)
    history = History.on(model, graphs, spans)
    write_parquet(out.clusters, history.table().astype({"vertex": str}))
    write_parquet(out.moves, history.moves().astype({"vertex": str}))
    write_parquet(out.changes, history.changes())
    write_parquet(out.flows, history.flows())
    write_parquet(out.summary, history.summary())
    save_figure(alluvial_figure(history, names_in(read_parquet(files.summary))[0]), out.plot)
    save_models(dict(zip(history.periods, history.models, strict=True)), Path(out.plot).parent)
    write_text(out.shown, as_json(shown_history(history, notes)))
