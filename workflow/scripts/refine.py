from spechdc.pipeline.jobs import job
from spechdc.refinement.refine import confidence, refine
from spechdc.spectral.embedding import Embedding
from spechdc.spectral.settings import Settings
from spechdc.store.artifacts import load, save

with job(snakemake) as notes:
    files, settings = snakemake.input, Settings(**snakemake.params.settings)
    graph, known, tree = load(files.graph)["graph"], load(files.labels)["known"], load(files.tree)
    embeddings = [Embedding(**fields) for fields in load(files.embedding)["embeddings"]]
    labels, probabilities = refine(graph, embeddings, tree["labels"], known, settings)
    tree |= {"labels": labels, "confidence": confidence(labels, probabilities)}
    save(snakemake.output[0], tree | {"notes": tree["notes"] + notes})
