"""MATLAB's ``.mat``, before version 7.3. Vertices are numbered from 1."""

import io
import zlib
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import sparse

from spechdc.graphs.limits import check_size
from spechdc.readers.edges import Edges
from spechdc.readers.formats.matrix import from_sparse
from spechdc.readers.source import Source


def recognises(source: Source) -> bool:
    version_4 = source.name.lower().endswith(".mat") and b"\0" in source.content[:4]
    return source.content.startswith(b"MATLAB ") or version_4


def read(source: Source) -> Edges:
    from scipy.io import loadmat, whosmat

    if source.content.startswith(b"MATLAB 7.3"):
        raise ValueError(f"{source.path}: version 7.3 is HDF5; in MATLAB, save it with -v7")
    for _, shape, kind in _attempt(whosmat, source):
        check_size(source.path, max(shape, default=0), "vertices")
        check_size(
            source.path, 0 if kind == "sparse" else 8 * int(np.prod(shape, dtype=float)), "bytes"
        )
    found = dict(_matrices(_attempt(loadmat, source, simplify_cells=True), ""))
    name = list(found)[source.choose(list(found), "square matrices")]
    edges = from_sparse(source.path, "MATLAB", found[name], first_id=1)
    edges.notes.append(f"the variable {name}")
    return edges


def _attempt(function: Any, source: Source, **options: Any) -> Any:
    from scipy.io.matlab import MatReadError

    try:
        return function(io.BytesIO(source.content), **options)
    except (
        MatReadError,
        ValueError,
        TypeError,
        OSError,
        LookupError,
        OverflowError,
        zlib.error,
    ) as error:
        raise ValueError(f"{source.path}: not a readable MATLAB file ({error})") from None


def _matrices(variables: dict[str, Any], prefix: str) -> Iterator[tuple[str, Any]]:
    for name, value in variables.items():
        if isinstance(value, dict):  # a struct, as in the SuiteSparse collection
            yield from _matrices(value, f"{prefix}{name}.")
        elif sparse.issparse(value) or isinstance(value, np.ndarray):
            square = value.ndim == 2 and value.shape[0] == value.shape[1]
            if square and value.dtype.kind in "biufc":
                yield prefix + name, value
