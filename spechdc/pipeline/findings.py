"""How a run ends: what was found, and where it is.

``python -m spechdc.pipeline.findings ARGUMENTS`` is Snakemake with calm progress and this end.
"""

import json
import sys
from pathlib import Path
from typing import Any

from spechdc.pipeline.launch import SNAKEMAKE, run_calmly

MOST_SIZES = 8


def print_findings(results: Path, config: dict[str, Any]) -> None:
    for graph in config["graphs"]:
        for method in config["methods"]:
            folder = results / graph["name"] / method
            if not (folder / "findings.json").exists():
                return  # Snakemake was given another target
            found = json.loads((folder / "findings.json").read_bytes())
            print(f"\n{found['source']}")
            print(f"Clusters by level ({method}): {', '.join(str(len(s)) for s in found['sizes'])}")
            for level, sizes in enumerate(found["sizes"], start=1):
                rest = f", … down to {sizes[-1]}" * (len(sizes) > MOST_SIZES)
                print(f"  level {level}, sizes: {', '.join(map(str, sizes[:MOST_SIZES]))}{rest}")
            for note in found["notes"]:
                print(f"Warning: {note}")
            suffix = "csv" if config["export"]["csv"] else "parquet"
            files = {"Clusters": f"clusters.{suffix}"}
            files |= {"Signals": f"denoised.{suffix}"} if "signals" in graph else {}
            files |= {"Gephi": "graph.graphml"} if config["export"]["graphml"] else {}
            for label, file in files.items():
                print(f"{label + ':':10}{folder / file}")
    print(f"{'Report:':10}{results / 'report.html'}")


def main(arguments: list[str]) -> int:
    status, ran = run_calmly(SNAKEMAKE, arguments, [])
    if status == 0 and ran and (record := Path("results/provenance.json")).exists():
        print_findings(Path("results"), json.loads(record.read_bytes())["config"])
    return status


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
