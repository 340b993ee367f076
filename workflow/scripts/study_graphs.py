from spechdc.graphs.generators import dsbm
from spechdc.pipeline.jobs import job
from spechdc.store.artifacts import save
from spechdc.studies.datasets import load_dataset
from spechdc.studies.readings import transitive

with job(snakemake):
    cases = []
    for case in snakemake.params.cases:
        if "dataset" in case:
            cases.append(case | vars(load_dataset(case["dataset"], f"data/{case['dataset']}")))
        else:
            model = {key: value for key, value in case.items() if key != "levels"}
            if model.get("pattern") == "transitive":
                model["pattern"] = transitive(model["n_clusters"], model["eta"])
            graph, classes = dsbm(**model)
            cases.append(case | {"graph": graph, "classes": classes})
    save(snakemake.output[0], cases)
