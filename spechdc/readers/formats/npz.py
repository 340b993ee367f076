"""SciPy's NPZ, and a dense matrix in NumPy's NPY. Vertices are numbered from 0."""

import io
import zipfile
import zlib

import numpy as np
from scipy import sparse

from spechdc.graphs.limits import LIMITS, check_size
from spechdc.readers.edges import Edges
from spechdc.readers.formats.matrix import from_sparse
from spechdc.readers.source import Source


def recognises(source: Source) -> bool:
    packed = source.content.startswith(b"PK") and b".npy" in source.content[:100]
    return packed or source.content.startswith(b"\x93NUMPY")


def read(source: Source) -> Edges:
    matrix = load(source)
    if sparse.issparse(matrix):
        return from_sparse(source.path, "SciPy NPZ", matrix, first_id=0)
    try:
        matrix = sparse.coo_array(matrix)
    except (ValueError, TypeError) as error:
        raise ValueError(f"{source.path}: not a matrix saved by numpy.save ({error})") from None
    return from_sparse(source.path, "NumPy matrix", matrix, first_id=0)


def load(source: Source) -> np.ndarray | sparse.sparray:
    """The file's one array, dense or sparse."""
    path, content = source.path, source.content
    if content.startswith(b"\x93NUMPY"):
        try:
            return np.load(io.BytesIO(content), allow_pickle=False)
        except (ValueError, TypeError, EOFError, MemoryError) as error:
            raise ValueError(f"{path}: not a matrix saved by numpy.save ({error})") from None
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            unpacked = sum(item.file_size for item in archive.infolist())
        check_size(path, unpacked, "bytes")
        with np.load(io.BytesIO(content), allow_pickle=False) as arrays:
            if len(arrays.files) == 1:
                return arrays[arrays.files[0]]
            largest = int(arrays["shape"].max())
        if largest <= LIMITS["vertices"]:
            matrix = sparse.load_npz(io.BytesIO(content))
            if hasattr(matrix, "check_format"):
                matrix.check_format()
    except (ValueError, KeyError, OSError, EOFError, zlib.error, zipfile.BadZipFile) as error:
        raise ValueError(f"{path}: not a matrix saved by scipy.sparse.save_npz ({error})") from None
    check_size(path, largest, "vertices")
    return matrix
