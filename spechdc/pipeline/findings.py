"""How a run ends: what was found, and where it is.

``python -m spechdc.pipeline.findings ARGUMENTS`` is Snakemake with calm progress and a brief end.
"""

import json
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from spechdc.pipeline.launch import is_query, run_calmly
from spechdc.pipeline.leftovers import outdated, outdated_notice
from spechdc.pipeline.messages import as_typed, printable

LONGEST_NAME = 70


def print_findings(
    results: Path, config: dict[str, Any], typed: dict[str, Any], idle: bool
) -> None:
    """A run that did anything has already said what it leaves out of date."""
    stale = outdated(results, [graph["name"] for graph in config["graphs"]])
    if stale and idle:
        print(f"Warning: {outdated_notice(stale)}")
    for graph in config["graphs"]:
        for method in config["methods"]:
            folder = results / graph["name"] / method
            if not (file := folder / "findings.json").exists() or file.as_posix() in stale:
                return  # Snakemake was given another target
            graph = {"missing_edges": config.get("missing_edges")} | graph
            for line in _account(folder, graph, typed):
                print(printable(line))
            suffix = "csv" if config["export"]["csv"] else "parquet"
            files = {"Clusters": f"clusters.{suffix}"}
            files |= {"Backward": f"backward.{suffix}"}
            files |= {"Changes": f"changes.{suffix}"} if "previous" in graph else {}
            files |= {"Missing": f"missing.{suffix}"} if graph["missing_edges"] else {}
            if "signals" in graph:
                files["Signals"] = "cleaned.csv" if suffix == "csv" else "denoised.parquet"
                files["Values"] = "values.parquet"
            files |= {"Gephi": "graph.graphml"} if config["export"]["graphml"] else {}
            files |= {
                kind.upper(): f"plots/flows.{kind}" for kind in config["export"].get("figures", ())
            }
            paths = {label: folder / name for label, name in files.items()}
            paths["Ranking"] = folder.parent / f"ranking.{suffix}"
            for table in ("moves", "flows") if {"periods", "by"} & graph.keys() else ():
                paths[table.title()] = folder.parent / f"periods/{table}.{suffix}"
            for label, path in paths.items():
                if path.exists():
                    print(f"{label + ':':10}{path}")
    if (page := results / "report.html").exists():
        print(f"{'Report:':10}{page}")


def print_briefly(results: Path, config: dict[str, Any]) -> None:
    """A line for each graph, by its first method. The report has the rest."""
    names, method = [graph["name"] for graph in config["graphs"]], config["methods"][0]
    files = [results / name / method / "findings.json" for name in names]
    if stale := outdated(results, names):
        print(f"Warning: {outdated_notice(stale)}")
    if not all(file.exists() and file.as_posix() not in stale for file in files):
        return  # Snakemake was given another target
    print(f"\nClusters by level ({method}):")
    for name, found in zip(names, (json.loads(file.read_bytes()) for file in files), strict=True):
        print(f"  {name}: {found['counts']}, among {sum(found['sizes'][0]):,} vertices")
        for note in found["notes"]:
            print(printable(f"    Warning: {note}"))
    print(f"{'Report:':10}{results / 'report.html'}")


def _account(folder: Path, graph: dict[str, Any], typed: dict[str, Any]) -> Iterator[str]:
    found = json.loads((folder / "findings.json").read_bytes())
    counts, top, notes = [len(sizes) for sizes in found["sizes"]], found["top"], found["notes"]
    yield f"\n{as_typed(found['source'], typed)}"
    yield f"\nClusters by level ({folder.name}): {found['counts']}"
    yield f"  {'no.':>4} {'size':>9}  stability  name"
    for row in top:
        name = row["name"][:LONGEST_NAME].replace("\n", " ")
        yield f"  {row['cluster']:>4} {row['size']:>9,}  {row['stability']:>9}  {name}"
    if counts[0] > len(top):
        yield f"  and {counts[0] - len(top):,} smaller ones"
    if found["scores"]:
        scores = ", ".join(f"{name} {value:.2f}" for name, value in found["scores"].items())
        yield f"Level 1 against the truth: {scores}"
    yield from (
        line.replace("more effort", "more --effort") if typed else line for line in found["remarks"]
    )
    if "signals" in graph and (file := folder / "cleaning.json").exists():
        cleaning = json.loads(file.read_bytes())
        yield "Signals: " + as_typed("\n  ".join(cleaning["account"]), typed)
        notes = notes + cleaning["notes"]
    if graph["missing_edges"] and (file := folder / "missing.json").exists():
        check = json.loads(file.read_bytes())
        yield from [f"Missing edges: {check['account']}."] * check["better"]
        notes = notes + check["notes"]
    file = folder.parent / "periods/history.json"
    if {"periods", "by"} & graph.keys() and file.exists():
        history = json.loads(file.read_bytes())
        yield f"{'Compared' if 'by' in graph else 'Over time'}: {history['account']}."
        notes = notes + history["notes"]
    yield from (f"Warning: {as_typed(note, typed)}" for note in notes)
    yield ""


def last_run(results: Path) -> int:
    """When a run last had anything to do; 0 for never."""
    record = results / "provenance.json"
    return record.stat().st_mtime_ns if record.is_file() else 0


def main(arguments: list[str]) -> int:
    results = Path("results")
    status = run_calmly([], arguments, {}, Path(), abruptly=False)
    if status == 0 and not is_query(arguments) and last_run(results):
        config = json.loads((results / "provenance.json").read_bytes())["config"]
        print_briefly(results, config)
    return status


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
