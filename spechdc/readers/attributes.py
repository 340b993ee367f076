"""The weights and the types among the attributes of edges, in a file or in a graph object."""

import re
from typing import Any

import numpy as np
import pyarrow as pa

from spechdc.readers.columns import looks_like_types, types_hint
from spechdc.readers.source import ReadOptions
from spechdc.readers.table import TEXT
from spechdc.readers.vocabulary import weights_among

Attributes = dict[str, Any]
SIGNS = {"+": 1, "-": -1, "positive": 1, "negative": -1}


def texts_of(edges: list[Attributes], key: str) -> pa.Array:
    return pa.array([str(edge.get(key, "")).encode(errors="replace") for edge in edges], TEXT)


def types_of(edges: list[Attributes], key: str | None, notes: list[str]) -> pa.Array | None:
    keys, some = _keys(edges, key)
    if key is None:
        like = [name for name in keys if looks_like_types(name, texts_of(some, name).to_pylist())]
        notes += map(types_hint, like[:1])
        return None
    notes.append(f"with the types in {key!r}")
    return texts_of(edges, key)


def weights_of(
    edges: list[Attributes], options: ReadOptions, notes: list[str]
) -> np.ndarray | None:
    """An edge without the usual weight is a plain edge; without a chosen one, none of that kind."""
    keys, some = _keys(edges, options.weight)
    keys = [x for x in keys if x not in ("id", "key", "interaction", options.types, options.time)]
    valued = [x for x in keys if x.lower() == "value" and "weight" not in map(str.lower, keys)]
    usual = valued or weights_among({key: texts_of(some, key) for key in keys})
    signs = [key for key in keys if key.lower() == "sign"]
    usual = (usual if len(usual) == 1 else []) + signs
    if options.unweighted or (key := options.weight or next(iter(usual), None)) is None:
        if keys and not options.unweighted:
            notes.append(f"unweighted; the option weight can pick one of {', '.join(keys)}")
        return None
    notes.append(f"weighted by {key}")
    try:
        weights = np.array([number(edge.get(key, key in usual)) for edge in edges])
    except (TypeError, ValueError, OverflowError) as error:
        raise ValueError(f"{key!r} is not a number ({error}); set unweighted") from None
    if not signs or signs[0] == key:
        return weights
    notes.append(f"with the signs in {signs[0]!r}")
    negative = [re.match("[-−nN]", str(edge.get(signs[0], ""))) for edge in edges]
    return np.where(np.array(negative, bool), -np.abs(weights), weights)


def _keys(edges: list[Attributes], asked: str | None) -> tuple[list[str], list[Attributes]]:
    """All the names, among which one that is ``asked`` for must be; and a sample of the edges."""
    keys = sorted({str(key) for edge in edges for key in edge})
    if asked is not None and asked not in keys:
        raise ValueError(f"the edges have no attribute {asked!r}, only {keys}")
    return keys, edges[:: max(len(edges) // 1000, 1)]


def number(value: Any) -> float:
    """graph-tool writes its floats in hexadecimal, and a sign may stand alone."""
    if isinstance(value, str) and "0x" in value.lower():
        return float.fromhex(value)
    return float(SIGNS.get(value, value) if isinstance(value, str) else value)
