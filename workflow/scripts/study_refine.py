from spechdc.pipeline.jobs import job
from spechdc.refinement.refine import confidence, refine
from spechdc.spectral.embedding import Embedding
from spechdc.store.artifacts import load, save
from spechdc.studies.runs import known_labels, outcome, settings_for

with job(snakemake):
    cases, stored, results = load(snakemake.input.graphs), load(snakemake.input.embeddings), []
    for run, start in zip(snakemake.params.runs, load(snakemake.input.trees), strict=True):
        case, embeddings = cases[run["case"]], [Embedding(**e) for e in stored[run["case"]]]
        known, settings = known_labels(case, run), settings_for("refined", run["seed"])
        labels, probabilities = refine(case["graph"], embeddings, start["labels"], known, settings)
        results.append(outcome(case, known, labels, confidence(labels, probabilities)))
    save(snakemake.output[0], results)
