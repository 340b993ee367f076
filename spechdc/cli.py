"""The ``spechdc`` command: a thin front to the packaged workflow."""

import argparse
import io
import json
import os
import re
import sys
from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from spechdc.graphs.limits import check_file
from spechdc.pipeline.config import USER_FILES, BadSetting, complete
from spechdc.pipeline.findings import last_run, print_findings
from spechdc.pipeline.launch import is_query, launch
from spechdc.pipeline.locations import ROOT, SCHEMA, WORKFLOW
from spechdc.pipeline.messages import as_typed, printable
from spechdc.pipeline.user_files import check_not_replaced
from spechdc.store.atomic import atomic
from spechdc.store.folders import run_folder

READ_OPTIONS = {
    "format": "edges, matrix, or another that the manual lists",
    "weight": "the column or attribute that holds the weights",
    "types": "the column or attribute that holds the edges' types",
    "winner": "the column that says who won, or none",
    "time_format": "how times are spelt, in the codes of strptime",
    "split": "the mark between several ids in one cell, or none",
    "delimiter": "one character, 'tab' or 'space'",
    "decimal": "'.' or ','",
    "encoding": "such as cp1251",
    "sheet": "the sheet of an xlsx workbook",
    "part": "the file in an archive, or the graph in a file, where there are several",
}
EITHER_WAY = {
    "header": "the first row names the columns",
    "undirected": "read every edge both ways",
    "two_mode": "the sources and the targets each count their own ids",
    "skip_blank": "leave out the rows that lack an end; without, NULL and such are ids",
    "dayfirst": "01/02/2024 is the first of February",
}
SWITCHES = {"unweighted": "count each edge as 1", "reverse": "turn every edge around"}
SERIES_OPTIONS = {
    "kind": "series, related or separate",
    "scale": "linear, counts, root or log",
    "period": "the steps after which a series repeats, or 0",
    "coverage": "of the intervals around filled values (default: 0.9)",
}
PLAIN = {"files": [], "out": "."}  # for messages whose paths are as typed already
EXAMPLE = Path("data", "example")
SNAKEFILE = """# Runs the spechdc workflow on config.yaml: snakemake --cores 2

import spechdc


include: spechdc.snakefile()


rule default:
    input:
        rules.all.input,
"""


def main(argv: list[str] | None = None) -> int:
    argv = sys.argv[1:] if argv is None else argv
    cut = argv.index("--") if "--" in argv else len(argv)
    if isinstance(sys.stdout, io.TextIOWrapper):  # a console may lack the letters of a name
        sys.stdout.reconfigure(errors="backslashreplace")
    arguments = _parser().parse_args(argv[:cut])
    try:
        if arguments.command == "init":
            return _init(arguments.dir)
        if arguments.command == "example":
            return _example()
        if arguments.command == "inspect":
            from spechdc.readers.graph_reader import describe

            for line in describe(arguments.edges, **_reading(arguments)):
                print(printable(as_typed(line, PLAIN)))
            return 0
        return _run(arguments, argv[cut + 1 :])
    except (ValueError, OSError) as error:
        text = str(error)
        if isinstance(error, BadSetting):
            text = f"{_flag(error.args[1])}: {error.args[2]}"
        print(f"spechdc: error: {printable(as_typed(text, PLAIN))}", file=sys.stderr)
        return 1
    except MemoryError:
        print(f"spechdc: error: {vars(arguments).get('edges')}: out of memory", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("spechdc: stopped; the same command goes on from here", file=sys.stderr)
        return 130


def _flag(key: str) -> str:
    """The flag for a key of the configuration."""
    key = {"methods": "method", "method": "denoiser"}.get(key, key)
    return "--" + key.replace("_options", "-option").replace("_", "-")


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="spechdc",
        description="Find a directed graph's hierarchy of clusters, and denoise signals on it.",
    )
    parser.add_argument("--version", action="version", version=f"spechdc {version('spechdc')}")
    commands = parser.add_subparsers(dest="command", required=True)
    init = commands.add_parser("init", help="write a config.yaml and a Snakefile to edit and run")
    init.add_argument("dir", type=Path)
    commands.add_parser("example", help=f"write the manual's example files into {EXAMPLE}")
    run = commands.add_parser(
        "run",
        help="cluster one graph and write a report",
        epilog="Arguments after -- go to Snakemake.",
    )
    run.add_argument("edges", type=Path, help="an edge list, adjacency matrix or graph file")
    run.add_argument("--labels", type=Path, help="known classes: vertex, label")
    run.add_argument("--truth", type=Path, help="classes that are used for scoring only")
    run.add_argument(
        "--signals", type=Path, help="values to clean, with a row for each vertex, time or value"
    )
    run.add_argument("--features", type=Path, help="vertex, then a column each; or an NPZ")
    run.add_argument(
        "--describe",
        type=Path,
        help="attributes that name the clusters: vertex, then a column each",
    )
    run.add_argument(
        "--show", nargs="+", metavar="COLUMN", help="more of those attributes, for the page"
    )
    run.add_argument(
        "--previous",
        type=Path,
        metavar="FOLDER",
        help="earlier results, or a saved model, to update",
    )
    run.add_argument("--time", metavar="COLUMN", help="the edges' times (default: date)")
    run.add_argument(
        "--periods",
        nargs="+",
        metavar="P",
        help="follow the clusters by year, quarter, month, week or day, or between boundaries",
    )
    run.add_argument("--by", metavar="COLUMN", help="compare the graphs that a column tells apart")
    run.add_argument(
        "--missing-edges",
        type=int,
        default=0,
        metavar="N",
        help="list the N likeliest missing edges",
    )
    run.add_argument("--effort", help="quick, normal (the default) or thorough")
    run.add_argument(
        "--levels",
        nargs="+",
        default=["auto"],
        metavar="K",
        help="clusters at each level (default: auto)",
    )
    run.add_argument(
        "--max-size",
        type=int,
        metavar="N",
        help="add a level whose clusters have at most N vertices",
    )
    run.add_argument("--method", nargs="+", default=["refined"], help="default: refined")
    run.add_argument("--sigma", help="the signals' noise level, or unexplained")
    run.add_argument("--denoiser", default="auto", help="auto, joint, adaptive or paper")
    run.add_argument("--seed", type=int, default=0)
    run.add_argument(
        "--out",
        type=Path,
        default=Path(),
        metavar="DIR",
        help="where results/ goes (default: here)",
    )
    run.add_argument("--cores", default="all", metavar="N")
    run.add_argument("--graphml", action="store_true", help="also write a GraphML file for Gephi")
    run.add_argument(
        "--figures",
        nargs="+",
        default=[],
        choices=["svg", "pdf"],
        help="also draw the flows for a paper",
    )
    run.add_argument("--slurm", action="store_true", help="submit the jobs to SLURM")
    series = run.add_argument_group("cleaning the signals (detected unless given)")
    for name, text in SERIES_OPTIONS.items():
        series.add_argument(f"--{name}", help=text)
    series.add_argument(
        "--na", nargs="+", metavar="CODE", help="numbers that stand for missing, or none"
    )
    series.add_argument("--trials", metavar="COLUMN", help="the trials behind each share")
    series.add_argument("--bounds", nargs=2, metavar=("LOW", "HIGH"), help="either may be none")
    inspect = commands.add_parser("inspect", help="show how a file is read, and run nothing")
    inspect.add_argument("edges", type=Path, help="an edge list, adjacency matrix or graph file")
    for command in run, inspect:
        _add_reading_options(command)
    for kind in USER_FILES[1:]:
        run.add_argument(
            f"--{kind}-option", action="append", default=[], metavar="KEY=VALUE",
            help=f"how to read the {kind} file, such as columns=id,x or header=true",
        )  # fmt: skip
    return parser


def _add_reading_options(command: argparse.ArgumentParser) -> None:
    reading = command.add_argument_group("reading the graph (detected unless given)")
    for name, text in READ_OPTIONS.items():
        reading.add_argument(_flag(name), help=text)
    reading.add_argument(
        "--columns",
        nargs="+",
        metavar="C",
        help="source, target and maybe weight, by name or number",
    )
    for name, text in EITHER_WAY.items():
        reading.add_argument(_flag(name), action=argparse.BooleanOptionalAction, help=text)
    for name, text in SWITCHES.items():
        reading.add_argument(_flag(name), action="store_true", default=None, help=text)


def _reading(arguments: argparse.Namespace) -> dict[str, Any]:
    keys = *READ_OPTIONS, *EITHER_WAY, *SWITCHES, "columns"
    return {key: value for key in keys if (value := vars(arguments)[key]) is not None}


def _init(folder: Path) -> int:
    files = {
        "config.yaml": (ROOT / "config.yaml").read_text(encoding="utf-8"),
        "Snakefile": SNAKEFILE,
        "profiles/slurm/config.yaml": (WORKFLOW / "profiles/slurm/config.yaml").read_text(
            encoding="utf-8"
        ),
    }
    if present := [name for name in files if (folder / name).exists()]:
        raise ValueError(f"{folder / present[0]} already exists; nothing was written")
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text, encoding="utf-8")
    print(f"Wrote {', '.join(files)} in {folder}.")
    _example(folder, "imports.csv")
    print("Edit config.yaml, then run there: snakemake --cores 2")
    return 0


def _example(folder: Path = Path(), pattern: str = "*.csv") -> int:
    for source in sorted((ROOT / EXAMPLE).glob(pattern)):
        target = folder / EXAMPLE / source.name
        if target.exists():
            print(f"{target} exists, and stays as it is")
        else:
            with atomic(target) as stream:
                stream.write(source.read_bytes())
            print(f"Wrote {target}")
    return 0


def _run(arguments: argparse.Namespace, extra: list[str]) -> int:
    config = _config(arguments)
    check_not_replaced(whole := complete(config, SCHEMA), arguments.out)
    if arguments.slurm and not find_spec("snakemake_executor_plugin_slurm"):
        raise ValueError("--slurm needs the extra slurm: pip install 'spechdc[slurm]'")
    if arguments.slurm:
        extra = ["--profile", str(WORKFLOW / "profiles/slurm"), *extra]
    if arguments.cores != "all" or not arguments.slurm:
        extra = ["--cores", arguments.cores, *extra]
    (graph,), results = config["graphs"], arguments.out / "results"
    files = [
        [kind, graph[kind], str(vars(arguments)[kind])] for kind in USER_FILES if kind in graph
    ]
    typed, before = {"files": files, "out": str(arguments.out)}, last_run(results)
    status = launch(config, arguments.out, extra, typed)
    if status == 0 and not is_query(extra):
        print_findings(results, whole, typed, last_run(results) == before)
    return status


def _config(arguments: argparse.Namespace) -> dict[str, Any]:
    given = vars(arguments)
    stem = Path(re.sub(r"(?i)\.(gz|bz2|xz|zst|zip)$", "", arguments.edges.name)).stem
    graph: dict[str, Any] = {"name": re.sub(r"[{}/\\\x00-\x1f]", "_", stem).strip(". ") or "graph"}
    for kind in USER_FILES:
        if given[kind] is not None:
            if not given[kind].exists():
                raise ValueError(f"{given[kind]}: no such file")
            check_file(given[kind])
            graph[kind] = os.path.relpath(given[kind].resolve(), arguments.out.resolve())
            graph[f"{kind}_options"] = dict(map(_option, given.get(f"{kind}_option", ())))
    graph["edges_options"] = _reading(arguments)
    if arguments.show:
        graph["show"] = arguments.show
    if arguments.previous is not None:
        earlier = (
            arguments.previous if arguments.previous.is_file() else run_folder(arguments.previous)
        )
        graph["previous"] = os.path.relpath(earlier.resolve(), arguments.out.resolve())
    if arguments.time and not arguments.periods:
        raise ValueError("--time needs --periods: year, quarter, month, week, day or boundaries")
    if periods := arguments.periods:
        graph |= {
            "time": arguments.time or "date",
            "periods": periods if periods[1:] else periods[0],
        }
    graph |= {"by": arguments.by} if arguments.by else {}
    series = {
        key: given[key] for key in (*SERIES_OPTIONS, "na", "trials") if given[key] is not None
    }
    series |= {"na": []} if arguments.na == ["none"] else {}
    if arguments.bounds:
        series["bounds"] = [None if x == "none" else x for x in arguments.bounds]
    if arguments.levels != ["auto"]:
        if not all(count.isdecimal() for count in arguments.levels):
            raise ValueError(
                f"--levels takes 'auto' or whole numbers, got {' '.join(arguments.levels)}"
            )
        graph["levels"] = [int(count) for count in arguments.levels]
    return {
        "graphs": [graph],
        "methods": arguments.method,
        "seed": arguments.seed,
        "missing_edges": arguments.missing_edges,
        "denoising": {"sigma": arguments.sigma, "method": arguments.denoiser} | series,
        "clustering": {key: given[key] for key in ("effort", "max_size") if given[key] is not None},
        "export": {"csv": True, "graphml": arguments.graphml, "figures": arguments.figures},
    }


def _option(text: str) -> tuple[str, Any]:
    key, _, value = text.partition("=")
    if key in ("header", "dayfirst") and value.lower() in ("true", "false"):
        return key, json.loads(value.lower())
    return key, value.split(",") if key == "columns" else value
