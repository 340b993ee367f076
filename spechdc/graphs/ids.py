"""When two spellings are one vertex, and how values that carry ids are put in a graph's order."""

import re
import unicodedata
import warnings
from collections.abc import Iterable
from decimal import Decimal
from typing import Any

import numpy as np

SPACES = "".join(map(chr, [*b" \t\n\r", 0xA0, 0x1680, *range(0x2000, 0x200C), 0x202F, 0x205F]))
SPACES += "\u2060\u3000\ufeff"
ODD_SPACE = "[\u00a0\u2000-\u200a\u202f\u205f\u3000]"
WHOLE = r"0|-?[1-9][0-9]{0,17}"  # as a program writes it, and short enough for 64 bits
# A whole number as a program writes a float. 007 and 1e5 are not: no program writes those.
FLOAT = r"-?((0|[1-9]\d{0,30})\.0+|\d(\.\d{1,30})?[eE]\+\d\d)"


def whole_number(text: str) -> str:
    """``1.0`` and ``1e+05`` as ``1`` and ``100000``; anything else as it is."""
    if re.fullmatch(FLOAT, text, re.ASCII) and (value := Decimal(text)) == int(value):
        return str(int(value))
    return text


def spelling(name: Any) -> str:
    """The same for all spellings of one id."""
    text = str(name).strip(SPACES)
    if not text.isascii():
        text = unicodedata.normalize("NFC", re.sub(ODD_SPACE, " ", text))
    return whole_number(text) if "." in text or "+" in text else text


def locate(names: Iterable[Any], vertices: np.ndarray) -> np.ndarray:
    """Each name's vertex, or -1. Another spelling counts if it fits just one vertex."""
    names, exact = list(names), {vertex: i for i, vertex in enumerate(vertices.tolist())}
    found = np.array([exact.get(name, -1) for name in names], dtype=np.int64)
    if (found < 0).any():
        loose: dict[str, int] = {}
        for vertex, i in exact.items():
            key = spelling(vertex)
            loose[key] = -1 if key in loose else i
        for place in np.flatnonzero(found < 0):
            found[place] = loose.get(spelling(names[place]), -1)
    return found


def id_order(vertices: np.ndarray) -> np.ndarray:
    """The order that a file's vertices get: by value if all ids are whole numbers, else by text."""
    if vertices.dtype.kind in "iu":
        return np.argsort(vertices)
    keys: list[Any] = [str(vertex) for vertex in vertices]
    if all(re.fullmatch(r"-?[0-9]{1,30}", key) for key in keys):
        keys = [(int(key), key) for key in keys]
    return np.array(sorted(range(len(keys)), key=keys.__getitem__))


def is_named(index: Any) -> bool:
    """Whether a pandas index says anything. The default one only counts."""
    counting = type(index).__name__ == "RangeIndex" and (index.start, index.step) == (0, 1)
    return not counting or index.name is not None


def leave_out(names: list[Any], what: str) -> None:
    """Tell the user of ids that the graph lacks."""
    some = ", ".join(repr(str(name)[:40]) for name in names[:3])
    count = "1 id is" if len(names) == 1 else f"{len(names):,} ids are"
    note = f"{what}: {count} not in the graph, and left out: {some}" + ", …" * (len(names) > 3)
    warnings.warn(note, stacklevel=5)


def aligned(values: Any, vertices: np.ndarray, what: str) -> tuple[np.ndarray, np.ndarray]:
    """A row for each vertex, and where it is missing: absent from the index, masked, None or NA.

    The shape of anything without a named pandas index is left for the caller to check.
    """
    try:
        array = np.asarray(values) if not isinstance(values, list | tuple) else _array(values)
    except ValueError as error:
        raise ValueError(f"{what} must have rows of one length ({error})") from None
    missing = np.ma.getmaskarray(values) if np.ma.isMA(values) else np.zeros(array.shape, bool)
    if array.dtype == object:
        import pandas as pd

        missing = missing | pd.isna(array)
    if not hasattr(values, "iloc"):
        return array, missing
    index = values.index
    if not joins_by_id(index, vertices, what):
        return array, missing
    place = locate(index, vertices)
    if 2 * np.sum(place < 0) > len(place):
        raise ValueError(
            f"the index of {what} has {index[place.argmin()]!r}, which is not in the graph; "
            "to go by position, pass .to_numpy()"
        )
    if (place < 0).any():
        leave_out(list(index[place < 0]), what)
        array, missing, place = (part[place >= 0] for part in (array, missing, place))
    if (counts := np.bincount(place, minlength=1)).max() > 1:
        raise ValueError(f"the index of {what} has the vertex {vertices[counts.argmax()]!r} twice")
    shape = len(vertices), *array.shape[1:]
    rows, absent = np.zeros(shape, array.dtype), np.ones(shape, bool)
    rows[place], absent[place] = array, missing
    return rows, absent


def joins_by_id(index: Any, vertices: np.ndarray, what: str) -> bool:
    """An index that only counts goes by position if the vertices do the same, and by id if theirs
    are among its numbers. Beside other ids, its order is anyone's guess."""
    if type(index).__name__ != "RangeIndex" or (index.start, index.step) != (0, 1):
        return True
    if np.array_equal(locate(range(len(vertices)), vertices), np.arange(len(vertices))):
        return index.name is not None
    if np.sum(locate(index, vertices) >= 0) == len(vertices) or index.name is not None:
        return True
    raise ValueError(
        f"the index of {what} only counts the rows, but the graph has ids such as "
        f"{str(vertices[-1])!r}; make the ids the index, with set_index, or pass .to_numpy() if "
        "the rows are in the order of the graph's vertices"
    )


def complete(values: Any, vertices: np.ndarray, what: str) -> np.ndarray:
    """As ``aligned``, where nothing may be missing."""
    rows, missing = aligned(values, vertices, what)
    if missing.any():
        raise ValueError(f"{what} must be given for every vertex, but {missing.sum()} are missing")
    return rows


def _array(values: Any) -> np.ndarray:
    """NumPy would turn a NaN among strings into the string "nan"."""
    array = np.asarray(values)
    return np.array(values, object) if array.dtype.kind in "US" else array
