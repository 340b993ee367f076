# The checked configuration, and the helpers that the rules share.

import os
import re
import sys
from pathlib import Path

from spechdc.spectral.settings import BASELINES, MAX_AUTO_DEPTH
from spechdc.pipeline import resources as sizing
from spechdc.pipeline import safety_net
from spechdc.pipeline.config import complete
from spechdc.pipeline.fingerprints import checksum
from spechdc.pipeline.locations import SCHEMA, WORKFLOW, share_checkout, share_interpreter
from spechdc.pipeline.rules import Stages

SPECTRAL = "|".join(["paper", *BASELINES])
TREE_PLOTS = ["tree", "flows", "adjacency", "levels"]
SIGNAL_PLOTS = ["denoising", "decomposition"]


def stop(error):
    print(f"spechdc: error: {error}", file=sys.stderr)
    sys.exit(1)


try:
    CONFIG = complete({k: v for k, v in config.items() if k != "from_command"}, SCHEMA)
except ValueError as error:
    stop(error)
GRAPHS = {graph["name"]: graph for graph in CONFIG["graphs"]}

share_checkout()
share_interpreter()


wildcard_constraints:
    name="[^/]+",
    method=f"refined|{SPECTRAL}",
    family=SPECTRAL,
    level=r"\d+",


onstart:
    from spechdc.pipeline.provenance import record_run
    from spechdc.pipeline.scheduler import drop_default_rate_limit

    STAGES.warm_up()
    try:
        downloads = [
            job.params.source for job in workflow.dag.jobs if job.rule.name == "download"
        ]
        record_run(CONFIG, downloads, Path("results"))
    except OSError as error:
        stop(error)
    safety_net.keep(run_outputs())
    drop_default_rate_limit(workflow)


onsuccess:
    safety_net.release()


onerror:
    safety_net.restore(run_outputs())


def usual_directives(rule, output):
    """The log, threads and resources of a rule that gives none, from what its output is about."""
    threads, memory, minutes, log = 1, growing(1000), growing(10), f"results/logs/{rule}.log"
    if "{name}" in output:
        stage = sizing.STAGES.get(rule, "light")
        threads = lambda w: sizing.thread_count(GRAPHS[w.name])
        memory = lambda w, attempt: sizing.memory_mb(GRAPHS[w.name], stage, attempt)
        minutes = lambda w, attempt: sizing.minutes(GRAPHS[w.name], stage, attempt)
        folder = re.search("{(method|family)}/|refined/|$", output)[0]
        log = f"results/{{name}}/logs/{folder}{rule}.log"
    elif "/.studies/" in output:
        log = output.replace(".npz", ".log")
        if "{batch}" in output:
            memory, minutes = batch_memory, batch_minutes
    return {"log": log, "threads": threads, "resources": {"mem_mb": memory, "runtime": minutes}}


STAGES = Stages(workflow, usual_directives)


def all_cores(wildcards):
    return workflow.resource_settings.cores or 2


def named_with(*keys):
    """A pattern for the names of the graphs that have one of these keys."""
    names = [name for name, graph in GRAPHS.items() if any(key in graph for key in keys)]
    return "|".join(map(re.escape, names)) or "(?!)"


def entry(key):
    return lambda wildcards: GRAPHS[wildcards.name].get(key)


def user_files(*keys):
    """The files go in `params` with their checksums, not in `input`. So a touched or moved file
    reruns nothing, an edit that keeps the time stamp is seen, and a missing file stops one graph.
    """

    def files(wildcards):
        graph = GRAPHS[wildcards.name]
        return {
            key: {
                "path": graph[key],
                "name": Path(graph[key]).name,
                "options": graph[f"{key}_options"],
                "sha256": checksum(graph[key]),
            }
            for key in keys
            if key in graph
        }

    return files


def section(key, name):
    return CONFIG[key] | GRAPHS[name][key]


def clustering(wildcards):
    method = wildcards.get("family", "refined")
    return {"method": method, "seed": CONFIG["seed"], **section("clustering", wildcards.name)}


def denoising(*keys):
    return lambda w: {
        key: value for key, value in section("denoising", w.name).items() if key in keys
    }


def growing(amount):
    return lambda wildcards, attempt: amount * 2 ** (attempt - 1)


def is_auto(name):
    return GRAPHS[name]["levels"] == "auto"


def depth(name):
    """How many level jobs a graph has. With `auto`, those past the chosen depth pass."""
    return MAX_AUTO_DEPTH if is_auto(name) else len(GRAPHS[name]["levels"])


def chosen_levels(wildcards):
    return f"results/{wildcards.name}/stages/levels.npz" if is_auto(wildcards.name) else []


def level_inputs(wildcards):
    name, level = wildcards.name, int(wildcards.level)
    folder, found = f"results/{name}/stages/{wildcards.family}", {}
    if level < depth(name):
        found["below"] = f"{folder}/level_{level + 1}.npz"
    if level == depth(name) or is_auto(name):
        found |= {
            "graph": f"results/{name}/stages/graph.npz",
            "embedding": f"{folder}/embedding.npz",
        }
    return found


def all_levels(wildcards):
    folder = f"results/{wildcards.name}/stages/{wildcards.get('family', 'paper')}"
    return [f"{folder}/level_{level + 1}.npz" for level in range(depth(wildcards.name))]


def has_signals(name):
    return "signals" in GRAPHS[name] or "edges" not in GRAPHS[name]


def if_signals(pattern):
    return lambda wildcards: pattern.format(**wildcards) if has_signals(wildcards.name) else []


def any_features(wildcards):
    name = wildcards.name
    return f"results/{name}/stages/features.npz" if "features" in GRAPHS[name] else []


def each_run(*files, signals=False):
    """These files of every graph and method, or of those that have signals."""
    names = [name for name in GRAPHS if has_signals(name) or not signals]
    return [f"results/{n}/{m}/{file}" for n in names for m in CONFIG["methods"] for file in files]


def run_outputs():
    outputs = ["results/report.html", "results/metrics.parquet"]
    outputs += each_run("clusters.parquet", "summary.parquet")
    outputs += each_run("denoised.parquet", "spikes.parquet", signals=True)
    if CONFIG["export"]["csv"]:
        outputs += each_run("clusters.csv", "summary.csv") + each_run("denoised.csv", signals=True)
    return outputs + (each_run("graph.graphml") if CONFIG["export"]["graphml"] else [])


def page_parts():
    plots = each_run(*(f"plots/{plot}.png" for plot in TREE_PLOTS), "findings.json")
    signal_plots = (f"plots/{plot}.png" for plot in SIGNAL_PLOTS)
    return plots + each_run(*signal_plots, "denoising.parquet", signals=True)


def captioned_plot(plot):
    return report(
        f"results/{{name}}/{{method}}/plots/{plot}.png",
        caption=f"../report/{plot}.rst",
        category="{name}",
        labels={"method": "{method}", "plot": plot},
    )
