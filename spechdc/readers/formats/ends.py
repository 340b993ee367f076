"""The two ends of a list's edges, where they are not simply two ids: blank, several in one cell, or
of two kinds that each count their own."""

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from spechdc.graphs.ids import SPACES
from spechdc.readers.cells import missing
from spechdc.readers.columns import Roles, are_two_kinds
from spechdc.readers.source import ReadOptions
from spechdc.readers.table import TEXT, Table, matches

BRACKETED = r"^(\[.*\]|\{.*\}|c\(.*\))$"
ADDRESS = r"^[^@]*[^@\s]@[^@\s]+$"
NOTHING = r"(?i)^([-–—?]+|none|nil|null|n\.a\.|unknown|missing)$"
SEPARATORS = ";", "|", ",", " "
SAMPLE = 20_000  # rows
SURE, DOUBTFUL = 0.6, 0.25  # shares of the items of lists that are known as ids


def unlisted(
    ends: list[pa.Array], table: Table, roles: Roles, options: ReadOptions, notes: list[str]
) -> tuple[list[pa.Array], np.ndarray]:
    """With an edge for each item of a cell that lists several, and each edge's row."""
    rows = np.arange(len(table))
    for side, column in (1, roles.target), (0, roles.source):
        if ends[side].type != TEXT or options.split == "none":
            continue
        mark = options.split or _separator(ends, side, table, roles.names[column])
        if mark and len(flat := (items := _items(ends[side], mark)).flatten()):
            own = np.asarray(pc.list_parent_indices(items))
            if len(flat) > len(items):
                notes.append(
                    f"{roles.names[column]!r} lists several ids in a cell; each is an edge"
                )
            ends = [flat if j == side else ends[j].take(pa.array(own)) for j in (0, 1)]
            rows = rows[own]
    return ends, rows


def _items(cells: pa.Array, mark: str) -> pa.Array:
    mark = re.escape({"space": " ", "tab": "\t"}.get(mark, mark))
    cells = pc.replace_substring_regex(cells, r"^(?:\[(.*)\]|\{(.*)\}|c\((.*)\))$", r"\1\2\3")
    lists = pc.split_pattern_regex(
        pc.replace_substring_regex(cells, rf"{mark}\s*$", ""), rf"{mark}\s*"
    )
    return pa.ListArray.from_arrays(lists.offsets, pc.utf8_trim(lists.values, SPACES + "'\""))


def _separator(ends: list[pa.Array], side: int, table: Table, name: str) -> str | None:
    """A cell is a list if its items are ids elsewhere, or mail addresses. It is a name, such as
    "Paris, Texas", if they are not, or if such cells stand at both ends."""
    cells, others = (
        pc.unique(ends[j][:: 1 + len(ends[j]) // SAMPLE].cast(TEXT)) for j in (side, 1 - side)
    )
    bracketed = matches(cells, BRACKETED).all() and not matches(others, BRACKETED).any()
    for mark in SEPARATORS:
        several = pc.match_substring_regex(cells, "[^{0}]{0}+[^{0}]".format(re.escape(mark)))
        if not len(lists := cells.filter(several)):
            continue
        items, alone = _items(lists, mark).flatten(), cells.filter(pc.invert(several))
        known = np.asarray(pc.is_in(items, pa.concat_arrays([alone, others])))
        share = np.mean(known | matches(items, ADDRESS))
        if bracketed or (share > (0.9 if mark == " " else SURE) and not _both_ends(lists, others)):
            return mark
        if share > DOUBTFUL and mark != " " and not _both_ends(lists, others):
            raise ValueError(
                f"{table.path}: {lists[0].as_py()[:60]!r} in {name!r} may be one id, or a list of "
                f"several; set the option split to {mark!r} or to none"
            )
    return "," if bracketed else None


def _both_ends(lists: pa.Array, others: pa.Array) -> bool:
    return bool(np.mean(np.asarray(pc.is_in(lists, others))) > DOUBTFUL)


def blank_rows(ids: pa.Array, ends: np.ndarray, marks: bool) -> np.ndarray:
    """Which ends (2×M) are blank, or ``marks`` for that. Among names, an NA at both ends is one. A
    dash or a word for nothing is one too, unless it stands at one end only and is the commonest."""
    if ids.type != TEXT:
        return np.zeros(ends.shape, bool)
    if not marks:
        return matches(ids, "^$")[ends]
    blank = missing(ids) | matches(ids, "^(None|undefined)$")
    counts = np.array([np.bincount(side, minlength=len(ids)) for side in ends])
    if (na := matches(ids, "^NA$")).any() and not matches(ids, r"^-?[\d.]+$")[~blank].all():
        blank &= ~(na & counts.all(axis=0))
    hub = ~counts.all(axis=0) & (counts == counts.max(axis=1, keepdims=True)).any(axis=0)
    return (blank | hub & (counts.sum(axis=0) > 2) & matches(ids, NOTHING))[ends]


def sides_of(
    ends: list[pa.Array], table: Table, roles: Roles, options: ReadOptions, notes: list[str]
) -> list[str] | None:
    """A prefix for each side's ids, if the same number means two vertices."""
    names = [roles.names[i] for i in (roles.source, roles.target)]
    if options.two_mode is None and table.marked(r"%\s*bip\b"):
        return ["left", "right"]
    if options.two_mode is not None:
        named = table.header and all(names) and names[0] != names[1]
        return (names if named else ["left", "right"]) if options.two_mode else None
    if not (table.header and are_two_kinds(*names)):
        return None
    distinct = [pc.unique(end).cast(TEXT) for end in ends]
    numbers = [np.asarray(x.filter(matches(x, r"^\d{1,15}$")).cast(pa.int64())) for x in distinct]
    if any(len(x) < len(y) - 1 for x, y in zip(numbers, distinct, strict=True)):
        return None
    if not len(shared := np.intersect1d(numbers[0], numbers[1])):
        return None
    fewer, more = sorted(numbers, key=np.max)
    doubt = f"{names[0]!r} and {names[1]!r} may each count their own ids"
    # In one set of ids, few rows would join an id to itself, and both sides would reach as far.
    loops = pc.any(pc.equal(*(end.cast(TEXT) for end in ends))).as_py()
    short = more.max() > 1.25 * fewer.max() or (fewer.max() / more.max()) ** len(table) < 1e-6
    if (short or loops) and 2 * len(fewer) > fewer.max() > 2:
        raise ValueError(
            f"{table.path}: {doubt}, so that {shared[0]} is two vertices; set the option two_mode "
            "to true or false"
        )
    notes.append(f"{doubt} (the option two_mode keeps them apart)")
    return None
