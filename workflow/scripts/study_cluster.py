from spechdc.pipeline.jobs import job
from spechdc.spectral.embedding import Embedding
from spechdc.store.artifacts import load, save
from spechdc.studies.runs import known_labels, outcome, settings_for
from spechdc.studies.spectral import study_labels

with job(snakemake):
    cases, stored, results = load(snakemake.input.graphs), load(snakemake.input.embeddings), []
    for run in snakemake.params.runs:
        case, embeddings = cases[run["case"]], [Embedding(**e) for e in stored[run["case"]]]
        known = known_labels(case, run)
        settings = settings_for(snakemake.wildcards.variant, run["seed"])
        labels = study_labels(case["graph"], embeddings, tuple(case["levels"]), known, settings)
        results.append(outcome(case, known, labels))
    save(snakemake.output[0], results)
