"""Checking the configuration against its schema, and filling in the defaults."""

import difflib
from copy import deepcopy
from datetime import date
from functools import cache
from pathlib import Path
from typing import Any

import jsonschema
import yaml

SOURCES = ("edges", "dataset", "dsbm", "nested_dsbm")
USER_FILES = ("edges", "labels", "truth", "signals", "features", "describe")
ALIKE = 0.75  # how near a key must be to one of ours, to be taken for a slip


class BadSetting(ValueError):
    """Its arguments are the place in the configuration, the key there, and the cause."""

    def __str__(self) -> str:
        return f"{self.args[0]}: {self.args[2]}"


@cache
def read_schema(file: str | Path) -> dict[str, Any]:
    return yaml.load(Path(file).read_bytes(), getattr(yaml, "CSafeLoader", yaml.SafeLoader))


def complete(config: dict[str, Any], schema_file: str | Path) -> dict[str, Any]:
    """The configuration with its defaults, or a ValueError that names the key at fault."""
    schema = deepcopy(read_schema(schema_file))  # its defaults become the caller's to change
    config = _prepare(_ours(config, schema), schema)
    error = jsonschema.exceptions.best_match(
        jsonschema.Draft202012Validator(schema).iter_errors(config)
    )
    if error is not None:
        place = "".join(f"[{p}]" if isinstance(p, int) else f".{p}" for p in error.absolute_path)
        keys = [part for part in error.absolute_path if isinstance(part, str)]
        raise BadSetting(f"config{place}", keys[-1] if keys else "", _explain(error))
    names = [graph["name"] for graph in config["graphs"]]
    for graph in config["graphs"]:
        _check_graph(graph, names)
    return config


def _ours(config: dict[str, Any], schema: dict[str, Any]) -> dict[str, Any]:
    """Without the user's own top-level keys. One that is nearly ours stays, to be refused."""
    keys = list(schema["properties"])
    return {
        k: v for k, v in config.items() if difflib.get_close_matches(str(k).lower(), keys, 1, ALIKE)
    }


def misplaced(config: dict[str, Any], schema_file: str | Path) -> list[str]:
    """Notices on top-level keys that are ours only further down, and do nothing where they are."""
    top = read_schema(schema_file)["properties"]
    homes = {name: top[name]["properties"] for name in ("clustering", "denoising", "export")}
    homes["a graph"] = {"levels", "known_fraction", "previous", "periods", "by"}
    return [
        f"config: {key!r} does nothing for spechdc at the top level; it belongs under {home}"
        for key in config
        for home, keys in homes.items()
        if key in keys
    ]


def _prepare(value: Any, schema: dict[str, Any]) -> Any:
    if isinstance(value, dict) and "properties" in schema:
        fields = schema["properties"]
        value = {k: v["default"] for k, v in fields.items() if "default" in v} | value
        return {key: _prepare(item, fields.get(key, {})) for key, item in value.items()}
    if isinstance(value, list) and "items" in schema:
        return [_prepare(item, schema["items"]) for item in value]
    kinds = schema.get("type", ())
    if isinstance(value, date):  # YAML takes 2020-01-01 for one
        return str(value)
    if "string" in kinds and "pattern" not in schema and isinstance(value, str):
        return value
    if isinstance(value, str) and ("number" in kinds or "integer" in kinds):
        try:
            value = float(value)  # YAML takes 1e-6 for text
        except ValueError:
            return value
    if isinstance(value, float) and "integer" in kinds and value.is_integer():
        return int(value)
    return value


def _explain(error: Any) -> str:
    if error.validator == "additionalProperties":
        allowed = list(error.schema["properties"])
        key = next(str(key) for key in error.instance if key not in allowed)
        close = difflib.get_close_matches(key, allowed, 1)
        hint = f"did you mean {close[0]!r}?" if close else f"the keys are {', '.join(allowed)}"
        return f"unknown key {key!r}; {hint}"
    return f"{error.message}. {error.schema.get('description', '')}".strip()


def _check_graph(graph: dict[str, Any], names: list[str]) -> None:
    levels, problem = graph["levels"], None
    if names.count(graph["name"]) > 1:
        problem = "two graphs have this name"
    elif sum(key in graph for key in SOURCES) != 1:
        problem = f"give exactly one of {', '.join(SOURCES)}"
    elif levels != "auto" and sorted(set(levels)) != levels:
        problem = f"levels must be strictly increasing, got {levels}"
    elif levels != "auto" and levels[0] == 1 < len(levels):
        problem = f"levels must be at least 2, or just 1, got {levels}"
    elif graph["known_fraction"] and "labels" in graph:
        problem = "give labels or known_fraction, not both"
    elif graph["known_fraction"] and "edges" in graph and "truth" not in graph:
        problem = "known_fraction samples from truth, which is not given"
    elif {"periods", "by"} <= graph.keys():
        problem = "give periods or by, not both"
    elif {"periods", "by"} & graph.keys() and "edges" not in graph:
        problem = "periods and by need a file of edges"
    if problem:
        raise ValueError(f"config, graph {graph['name']!r}: {problem}")
