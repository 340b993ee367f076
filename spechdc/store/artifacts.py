"""What one stage hands to the next: an NPZ file of arrays, with their layout in JSON. No pickle."""

import dataclasses
import json
import zipfile
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from spechdc.graphs.digraph import Digraph, TypedEdges, typed_edges, with_types
from spechdc.store.atomic import atomic

FORMAT_VERSION = 1


def damaged(path: str | Path, cause: object) -> ValueError:
    return ValueError(
        f"{path} is damaged or cut short ({cause}); delete it and run again to rebuild it"
    )


def check_version(path: str | Path, version: object) -> None:
    if str(version) != str(FORMAT_VERSION):
        raise ValueError(
            f"{path} has format version {version}, but this spechdc reads version "
            f"{FORMAT_VERSION}; upgrade spechdc, or delete the file and run again to rebuild it"
        )


def save(path: str | Path, value: Any) -> None:
    """Store arrays, sparse matrices, Digraphs and JSON values, in lists, dicts and dataclasses."""
    arrays: dict[str, Any] = {}

    def encode(item: Any) -> Any:
        if isinstance(item, Digraph):
            if (typed := typed_edges(item)) and typed.names:
                return {"typed graph": encode([typed, item.vertices])}
            return {"graph": encode([item.adjacency, item.vertices])}
        if sparse.issparse(item):
            return {"csr": encode([item.data, item.indices, item.indptr, item.shape])}
        if isinstance(item, np.ndarray):
            if item.dtype == object:
                return {"objects": item.tolist()}
            arrays[f"array_{len(arrays)}"] = item
            return {"array": f"array_{len(arrays) - 1}"}
        if dataclasses.is_dataclass(item):
            item = {field.name: getattr(item, field.name) for field in dataclasses.fields(item)}
        if isinstance(item, dict):
            return {"dict": {key: encode(part) for key, part in item.items()}}
        if isinstance(item, list | tuple):
            return [encode(part) for part in item]
        return item.item() if isinstance(item, np.generic) else item

    layout = np.frombuffer(json.dumps(encode(value), default=_plain).encode(), np.uint8)
    with atomic(path) as stream:
        np.savez(stream, format_version=FORMAT_VERSION, layout=layout, **arrays)


def _plain(value: Any) -> Any:
    if not isinstance(value, np.generic):
        raise TypeError(f"a {type(value).__name__} cannot be stored")
    return value.item()


def _tuples(value: Any) -> Any:
    return tuple(map(_tuples, value)) if isinstance(value, list) else value


def load(path: str | Path) -> Any:
    """What was saved, with dataclasses as dicts and tuples as lists."""
    try:
        with open(path, "rb") as stream, np.load(stream, allow_pickle=False) as archive:
            arrays = dict(archive)
        version = arrays["format_version"]
    except (ValueError, KeyError, EOFError, TypeError, OSError, zipfile.BadZipFile) as error:
        raise damaged(path, error) from None
    check_version(path, version)

    def decode(item: Any) -> Any:
        if isinstance(item, list):
            return [decode(part) for part in item]
        if not isinstance(item, dict):
            return item
        ((kind, content),) = item.items()
        if kind == "array":
            return arrays.pop(content)
        if kind == "objects":
            return np.fromiter(map(_tuples, content), object, len(content))
        if kind == "dict":
            return {key: decode(part) for key, part in content.items()}
        parts = decode(content)
        if kind == "typed graph":
            return with_types(TypedEdges(*parts[0]), parts[1])
        return Digraph(*parts) if kind == "graph" else sparse.csr_array(tuple(parts[:3]), parts[3])

    return decode(json.loads(arrays["layout"].tobytes()))
