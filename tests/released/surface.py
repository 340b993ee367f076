"""What programs can rely on in the spechdc that is imported.

Each release's folder was made under its commit, in a copy of ``run``: ``spechdc`` with the
arguments ``RUN``, and then ``python surface.py > surface.json``. Pictures and logs are left out.
"""

import inspect
import json
import re
from pathlib import Path

import pandas as pd
import yaml

import spechdc
from spechdc.cli import _parser
from spechdc.pipeline.locations import SCHEMA, WORKFLOW

RUN = ["run", "edges.csv", "--labels", "known.csv", "--truth", "truth.csv", "--signals"]
RUN += ["signals.csv", "--levels", "2", "4", "--method", "refined", "paper", "--graphml"]
RUN += ["--out", "out", "--cores", "2"]


def parameters(function):
    """Each parameter's place, if it can be given by place, and its default."""
    return {
        name: [place if p.kind == p.POSITIONAL_OR_KEYWORD else None, repr(p.default)]
        for place, (name, p) in enumerate(inspect.signature(function).parameters.items())
    }


def library():
    graph, truth = spechdc.dsbm(60, 2, 0.5, 0.1, 0.1, random_state=0)
    model = spechdc.SpecHDC((2, 4)).fit(graph)
    info = spechdc.denoise(truth + 1.0, model.hierarchy_, return_info=True)[1][0]
    parts = spechdc.decompose(truth + 1.0, model.hierarchy_)
    found = {name: parameters(getattr(spechdc, name)) for name in spechdc.__all__}
    objects = {"graph": graph, "model": model, "tree": model.hierarchy_}
    for label, value in (objects | {"info": info, "parts": parts}).items():
        for name in (name for name in dir(value) if not name.startswith("_")):
            member = getattr(value, name)
            if not callable(member):
                found[f"{label}.{name}"] = {}
            elif member.__module__.startswith("spechdc"):
                found[f"{label}.{name}"] = parameters(member)
    return found


def flags():
    commands = _parser()._subparsers._group_actions[0].choices
    return {
        f"{command} {flag}": action.nargs
        for command, parser in commands.items()
        for action in parser._actions
        for flag in action.option_strings or [action.dest]
    }


def keys(schema, place="config"):
    """Each key, and each of its listed values."""
    yield from (f"{place} = {value}" for value in schema.get("enum", ()))
    for part in [*schema.get("anyOf", ()), *schema.get("oneOf", ()), schema.get("items")]:
        yield from keys(part, place) if part else ()
    for key, part in schema.get("properties", {}).items():
        yield from (f"{place}.{key}", *keys(part, f"{place}.{key}"))


def outputs(results):
    """Each file's columns; for the scores, their names too."""
    found = {}
    for path in results.rglob("[!.]*.*"):
        if not {"logs", "runs"} & set(path.parts):
            read = {".csv": pd.read_csv, ".parquet": pd.read_parquet}.get(path.suffix)
            found[path.relative_to(results).as_posix()] = dict.fromkeys(read(path) if read else ())
    found["scores"] = dict.fromkeys(pd.read_parquet(results / "metrics.parquet").metric)
    found["provenance.json"] = dict.fromkeys(json.loads((results / "provenance.json").read_bytes()))
    return dict(sorted(found.items()))


def surface(folder):
    rules = "".join(path.read_text(encoding="utf-8") for path in WORKFLOW.glob("rules/*.smk"))
    return {
        "library": library(),
        "flags": flags(),
        "keys": dict.fromkeys(keys(yaml.safe_load(SCHEMA.read_bytes()))),
        "rules": dict.fromkeys(sorted(re.findall(r"^rule (\w+):", rules, re.MULTILINE))),
        "outputs": outputs(folder / "out/results"),
    }


if __name__ == "__main__":
    parts = (
        f'"{part}": {{\n' + ",\n".join(f" {json.dumps({k: v})[1:-1]}" for k, v in items.items())
        for part, items in surface(Path()).items()
    )
    print("{" + "\n},\n".join(parts) + "\n}}")
