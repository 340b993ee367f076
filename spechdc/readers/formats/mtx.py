"""Matrix Market, through SciPy, which would read 3.0D+02 or 3,5 as 3."""

import io
import re

from spechdc.graphs.limits import check_size
from spechdc.readers.edges import Edges
from spechdc.readers.formats.matrix import from_sparse
from spechdc.readers.source import Source
from spechdc.readers.text import decode


def recognises(source: Source) -> bool:
    return bool(re.match(r"(?i)\s*%*\s*MatrixMarket\s+\w", source.start))


def read(source: Source) -> Edges:
    """Vertices are numbered from 1, as in the file."""
    from scipy.io import mminfo, mmread

    path, text = source.path, decode(source.path, source.content, source.options.encoding)
    content = _standard(source, text.strip() + "\n").encode()
    try:
        n_rows, n_columns, n_entries, *_ = mminfo(io.BytesIO(content))
    except (ValueError, OverflowError) as error:
        raise ValueError(f"{path}: not a readable Matrix Market header: {error}") from None
    check_size(path, max(n_rows, n_columns), "vertices")
    check_size(path, n_entries, "edges")
    if n_entries > len(content) + n_rows:
        raise ValueError(f"{path}: the header claims {n_entries:,} entries; the file is cut short")
    try:
        matrix = mmread(io.BytesIO(content))
    except (ValueError, OverflowError) as error:
        raise ValueError(f"{path}: {error}") from None
    return from_sparse(path, "Matrix Market", matrix, first_id=1)


def _standard(source: Source, text: str) -> str:
    """With a full banner, E for Fortran's D, and nothing but numbers below the comments."""
    top = re.match(r"(?i)%*\s*MatrixMarket(.*\n)((?:[ \t]*(?:%.*)?\n)*+)", text)
    if not top:
        raise ValueError(f"{source.path}: not a readable Matrix Market header")
    body = text[top.end() :].replace("D", "E").replace("d", "e")
    if stray := re.search(r"(?i)[^-+.\se0-9]", body):
        line = text.count("\n", 0, top.end() + stray.start()) + 1
        raise ValueError(f"{source.path}, line {line}: {stray[0]!r} is no part of a finite number")
    return "%%MatrixMarket" + top[1].lower().replace("integer", "real") + top[2] + body
