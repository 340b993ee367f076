import json
from pathlib import Path

import numpy as np

from spechdc.clustering.hierarchy import Hierarchy
from spechdc.clustering.summary import cluster_summary
from spechdc.graphs.features import Features
from spechdc.pipeline.jobs import job
from spechdc.report.facts import tree_facts
from spechdc.store.artifacts import load, save
from spechdc.store.atomic import write_text
from spechdc.store.results import write_parquet

with job(snakemake):
    files, out = snakemake.input, snakemake.output
    source, stored, labels = load(files.graph), load(files.tree), load(files.labels)
    tree = Hierarchy(
        source["graph"], stored["labels"], stored.get("level_confidence"), stored.get("unattached")
    )
    features = Features(**load(files.features)) if files.features else None
    summary = cluster_summary(tree, labels["known"], labels["class_names"], features)
    write_parquet(out.clusters, summary)
    place = dict(snakemake.wildcards.items(), folder=str(Path(out.facts).parent))
    save(out.facts, tree_facts(tree, stored, labels) | place | {"source": source["summary"]})
    sizes = [np.sort(np.bincount(row))[::-1].tolist() for row in tree.labels]
    findings = {"source": source["summary"], "sizes": sizes, "notes": stored["notes"]}
    write_text(out.findings, json.dumps(findings))
