import json
from pathlib import Path

import numpy as np

from spechdc.graphs.hierarchy import Hierarchy
from spechdc.pipeline.jobs import job
from spechdc.report import tree_plots
from spechdc.report.style import save_figure
from spechdc.report.summary import summarise
from spechdc.signals.knots import Knots
from spechdc.store.artifacts import load, save
from spechdc.store.atomic import write_text

with job(snakemake):
    files, out = snakemake.input, snakemake.output
    source, stored, labels = load(files.graph), load(files.tree), load(files.labels)
    tree, knots = Hierarchy(source["graph"], stored["labels"]), Knots(**load(files.knots))
    save_figure(tree_plots.tree_figure(tree, knots, labels["class_names"]), out.tree)
    save_figure(tree_plots.flows_figure(tree, knots, labels["class_names"]), out.flows)
    save_figure(tree_plots.adjacency_figure(tree, knots), out.adjacency)
    save_figure(tree_plots.levels_figure(tree, knots), out.levels)
    place = dict(snakemake.wildcards.items(), folder=str(Path(out.summary).parent))
    save(out.summary, summarise(tree, stored, labels) | place | {"source": source["summary"]})
    sizes = [np.sort(np.bincount(row))[::-1].tolist() for row in tree.labels]
    findings = {"source": source["summary"], "sizes": sizes, "notes": stored["notes"]}
    write_text(out.findings, json.dumps(findings))
