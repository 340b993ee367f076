from spechdc.graphs.generators import dsbm, nested_dsbm
from spechdc.pipeline.jobs import job
from spechdc.store.artifacts import save

with job(snakemake):
    params = snakemake.params
    model = {"random_state": params.seed} | (params.dsbm or params.nested)
    graph, truth = (dsbm if params.dsbm else nested_dsbm)(**model)
    summary = "A block-model graph: " + ", ".join(
        f"{key} = {value}" for key, value in model.items()
    )
    classes = truth if params.dsbm else truth[0]
    save(snakemake.output[0], {"graph": graph, "classes": classes, "summary": summary})
