# The checked configuration, and the helpers that the rules share.

import os
import re
import sys
from itertools import product
from pathlib import Path

from spechdc.pipeline import resources as sizing
from spechdc.pipeline.config import complete, misplaced
from spechdc.pipeline.internals import Stages
from spechdc.pipeline.locations import SCHEMA, WORKFLOW, share_checkout, share_interpreter
from spechdc.pipeline.messages import say
from spechdc.pipeline.notes import checksum
from spechdc.pipeline.user_files import check_not_replaced, earlier_files, is_no_input
from spechdc.spectral.settings import BASELINES, MAX_AUTO_DEPTH, THOROUGH_SEARCHES

ENVIRONMENT = str(WORKFLOW / "envs/spechdc.yaml")
SPECTRAL = "|".join(["paper", *BASELINES])
TREE_PLOTS = ["tree", "flows", "adjacency", "levels"]
HISTORY_TABLES = ["clusters", "changes", "moves", "flows", "summary"]
SIGNAL_PLOTS = ["denoising", "decomposition"]


try:
    CONFIG = complete(config, SCHEMA)
    check_not_replaced(CONFIG)
except ValueError as error:
    say(f"error: {error}")
    sys.exit(1)
for notice in misplaced(config, SCHEMA):
    say(f"warning: {notice}")
GRAPHS = {graph["name"]: graph for graph in CONFIG["graphs"]}

share_checkout()
share_interpreter()
Stages(workflow, CONFIG, locked=bool(config.get("from_command")))


wildcard_constraints:
    name="|".join(map(re.escape, GRAPHS)) or "(?!)",
    method=f"refined|{SPECTRAL}",
    family=SPECTRAL,
    level=r"\d+",


def graph_threads(wildcards):
    return sizing.thread_count(GRAPHS[wildcards.name])


def needs(stage):
    """The resources of a job on one graph. A profile that allows one `turn` has a group's jobs run
    one after another, so that it asks for the memory of the largest, and not for their sum."""
    return {
        "turn": 1,
        "mem_mb": lambda w, attempt: sizing.memory_mb(GRAPHS[w.name], stage, attempt),
        "runtime": lambda w, attempt: sizing.minutes(GRAPHS[w.name], stage, attempt),
    }


def all_cores(wildcards):
    return workflow.resource_settings.cores or 2


def named_with(*keys):
    """A pattern for the names of the graphs that have one of these keys."""
    names = [name for name, graph in GRAPHS.items() if any(key in graph for key in keys)]
    return "|".join(map(re.escape, names)) or "(?!)"


def entry(key):
    return lambda wildcards: GRAPHS[wildcards.name].get(key)


def user_files(*keys):
    """As inputs. A file that is missing, and that no rule makes, stops only its own graph's job."""

    def usable(path):
        there = os.path.exists(path) or any(rule.is_producer(path) for rule in workflow.rules)
        return there and not is_no_input(path)

    def files(wildcards):
        graph = GRAPHS[wildcards.name]
        paths = {key: os.path.normpath(graph[key]) for key in keys if key in graph}
        return {key: path for key, path in paths.items() if usable(path)}

    return files


def shown_columns(w):
    return GRAPHS[w.name].get("show", [])


def reading(*keys):
    """How to read the user's files."""

    def described(graph, key):
        path = graph[key]
        column = graph.get("by") or graph.get("time", "date" if "periods" in graph else None)
        timed = {"time": column} if key == "edges" and column else {}
        file = {"path": path, "name": Path(path).name, "options": graph[f"{key}_options"] | timed}
        return file | ({"sha256": checksum(path)} if is_no_input(path) else {})

    return lambda w: {key: described(GRAPHS[w.name], key) for key in keys if key in GRAPHS[w.name]}


def side_tables(output):
    """The stages of the user's tables, which are read before any clustering but do not rerun it."""

    def stages(wildcards):
        graph, folder = GRAPHS[wildcards.name], f"results/{wildcards.name}/stages"
        files = {"labels": "labels.npz", "truth": "labels.npz", "signals": "signals.npz"}
        files |= {"features": "features.npz", "describe": "describe.parquet"}
        paths = sorted({f"{folder}/{file}" for key, file in files.items() if key in graph})
        first = not os.path.exists(f"{folder}/{output.format(**wildcards)}")
        # Not `ancient`: Snakemake looks at no job below such an input while that is made anew.
        return [path for path in paths if first and not os.path.exists(path)]

    return stages


def earlier_tree(wildcards):
    return earlier_files(GRAPHS[wildcards.name]["previous"], list(GRAPHS))


def refine_inputs(wildcards):
    """With more effort, the searches of a fresh fit are jobs of their own."""
    name, folder = wildcards.name, f"results/{wildcards.name}/stages"
    if "previous" in GRAPHS[name]:
        return {"starts": f"{folder}/starts.npz", "previous": f"{folder}/previous.npz"}
    count = THOROUGH_SEARCHES if section("clustering", name).get("effort") == "thorough" else 0
    return {
        "starts": f"{folder}/starts.npz",
        "searches": [f"{folder}/searches/{i}.npz" for i in range(count)],
    }


def section(key, name):
    return CONFIG[key] | GRAPHS[name][key]


def clustering(wildcards):
    method = wildcards.get("family", "refined")
    settings = {"method": method, "seed": CONFIG["seed"], **section("clustering", wildcards.name)}
    unused = ["max_size"] + ["effort"] * (method != "refined")
    return {key: x for key, x in settings.items() if key not in unused}


def max_size(wildcards):
    return section("clustering", wildcards.name).get("max_size")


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


def has_history(name):
    return "periods" in GRAPHS[name] or "by" in GRAPHS[name]


def any_history(wildcards):
    shown = has_history(wildcards.name) and wildcards.method == "refined"
    return f"results/{wildcards.name}/periods/history.json" if shown else []


def missing_count(name):
    return GRAPHS[name].get("missing_edges", CONFIG["missing_edges"])


def any_missing(wildcards):
    file = f"results/{wildcards.name}/{wildcards.method}/missing.npz"
    return file if missing_count(wildcards.name) else []


def has_signals(name):
    return "signals" in GRAPHS[name] or "edges" not in GRAPHS[name]


def if_signals(pattern):
    return lambda wildcards: pattern.format(**wildcards) if has_signals(wildcards.name) else []


def any_features(wildcards):
    name = wildcards.name
    return f"results/{name}/stages/features.npz" if "features" in GRAPHS[name] else []


def any_attributes(wildcards):
    name = wildcards.name
    return f"results/{name}/stages/describe.parquet" if "describe" in GRAPHS[name] else []


def runs_with(key, file, methods=None):
    """This file of each graph that has the key."""
    used = [method for method in CONFIG["methods"] if method in (methods or [method])]
    return [f"results/{n}/{m}/{file}" for n in GRAPHS if key in GRAPHS[n] for m in used]


def each_run(*files, signals=False):
    """These files of every graph and method, or of those that have signals."""
    names = [name for name in GRAPHS if has_signals(name) or not signals]
    return [f"results/{n}/{m}/{file}" for n in names for m in CONFIG["methods"] for file in files]


def run_outputs():
    outputs = ["results/report.html", "results/metrics.parquet"]
    outputs += each_run(
        "clusters.parquet", "summary.parquet", "surprising.parquet", "backward.parquet"
    )
    outputs += each_run("denoised.parquet", "spikes.parquet", "intervals.parquet", signals=True)
    outputs += runs_with("signals", "values.parquet")
    outputs += runs_with("previous", "changes.parquet", ["refined"])
    outputs += [f"results/{name}/ranking.parquet" for name in GRAPHS]
    outputs += each_run(*(f"plots/flows.{suffix}" for suffix in CONFIG["export"]["figures"]))
    suffixes = ["parquet"] + ["csv"] * CONFIG["export"]["csv"]
    for name, method in product(filter(missing_count, GRAPHS), CONFIG["methods"]):
        outputs += [f"results/{name}/{method}/missing.{x}" for x in (*suffixes, "json")]
    for name in filter(has_history, GRAPHS):
        tables = [f"{x}.{suffix}" for x in HISTORY_TABLES for suffix in suffixes]
        outputs += [f"results/{name}/periods/{file}" for file in (*tables, "alluvial.png")]
    if CONFIG["export"]["csv"]:
        outputs += [f"results/{name}/ranking.csv" for name in GRAPHS]
        outputs += runs_with("signals", "cleaned.csv") + runs_with(
            "previous", "changes.csv", ["refined"]
        )
        outputs += each_run("clusters.csv", "summary.csv", "backward.csv")
        outputs += each_run("denoised.csv", signals=True)
    return outputs + (each_run("graph.graphml") if CONFIG["export"]["graphml"] else [])


def page_parts():
    plots = each_run(*(f"plots/{plot}.png" for plot in TREE_PLOTS), "findings.json")
    signal_plots = (f"plots/{plot}.png" for plot in SIGNAL_PLOTS)
    return plots + each_run(*signal_plots, "denoising.parquet", "cleaning.json", signals=True)


def captioned_plot(plot):
    return report(
        f"results/{{name}}/{{method}}/plots/{plot}.png",
        caption=f"../report/{plot}.rst",
        category="{name}",
        labels={"method": "{method}", "plot": plot},
    )
