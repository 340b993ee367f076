"""A table read as a list of edges: which row is the header, and which column is what."""

import re
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from spechdc.readers.edges import Edges, ReadOptions
from spechdc.readers.numbers import numbers
from spechdc.readers.table import MAX_TITLE_ROWS, NUMBER, Table, is_number, matches, plain

AFFIXES = "(node|vertex|pt|root|id|name)*"
SOURCE = re.compile(
    f"{AFFIXES}(source|src|from|origin|sender|citing|pre|presynaptic|start|tail|follower|parent)"
    f"{AFFIXES}"
)
TARGET = re.compile(
    f"{AFFIXES}(target|tgt|dst|dest|destination|to|receiver|recipient|cited|post|postsynaptic|end"
    f"|head|sink|followee|followed|child){AFFIXES}"
)
FIRST_CHOICE = ("source", "target")
GENERIC = re.compile(r"(node|vertex|id|nodeid|user)[12ab]?")
WEIGHTS = ("weights", "edgeweight", "w", "wt", "value", "count", "n", "strength", "amount", "flow",
           "freq", "frequency", "volume", "synapses", "syncount")  # fmt: skip
NOT_WEIGHTS = ("time", "timestamp", "date", "year", "id", "edgeid", "label", "type")
ADVICE = "; set the option columns to say which column holds the weights, or unweighted"


def read_edge_list(table: Table, options: ReadOptions) -> Edges:
    notes: list[str] = []
    table = _with_header(table, options, notes)
    if not len(table):
        raise ValueError(f"{table.path}: the graph has no edges, only a header")
    source, target, weight = _roles(table, options, notes)
    for index, role in (source, "source"), (target, "target"):
        if not (filled := table.filled(index)).all():
            raise ValueError(f"{table.where(filled.argmin())}: the edge has no {role}")
    ends = [table.columns[source], table.columns[target]]
    if not (ends[0].type == ends[1].type and pa.types.is_integer(ends[0].type)):
        ends = [table.text(source), table.text(target)]
    if _marked(table, r"%\s*bip\b"):
        ends = [
            pc.replace_substring_regex(table.text(i), "^", side, max_replacements=1)
            for i, side in ((source, "left:"), (target, "right:"))
        ]
        notes.append(
            "bipartite: each side counts its own ids, so they are prefixed left: and right:"
        )
    coded = pc.dictionary_encode(pa.concat_arrays(ends))
    first, second = np.split(np.asarray(coded.indices), 2)
    weights = None if weight is None else numbers(table, weight, options.decimal, ADVICE)
    undirected = _marked(table, r"%\s*(sym|bip)\b|#\s*undirected\b")
    for index in table.find(("type",)):
        undirected = undirected | matches(table.text(index), "(?i)^(undirected|mutual)$")
    where = replace(table, columns=[]).where
    return Edges("edge list", coded.dictionary, first, second, weights, undirected, where, notes)


def names_the_ends(names: list[str]) -> bool:
    """Whether these plain names are recognisably an edge list's header."""
    if any(map(SOURCE.fullmatch, names)) and any(map(TARGET.fullmatch, names)):
        return True
    generic = len(names) > 1 and all(map(GENERIC.fullmatch, names[:2]))
    return (
        generic and (names[0] == names[1] or names[0].endswith(("1", "a")))
    ) or "weight" in names[2:]


def _marked(table: Table, pattern: str) -> bool:
    return any(re.match(pattern, line.strip(), re.IGNORECASE) for line in table.comments)


def _with_header(table: Table, options: ReadOptions, notes: list[str]) -> Table:
    if table.header is not None:
        return table
    if options.header is not False:
        asked = {plain(str(key)) for key in options.columns or () if not str(key).isdigit()}
        row = table.named_row(lambda names: asked <= set(names) if asked else names_the_ends(names))
        if row is not None and (options.header or asked or not _could_be_ids(table, row)):
            return table.start_at(row, header=True)
    table = _below_title(table, notes)
    if options.header is None:
        for line in table.comments:  # as in "# source target weight"
            names = re.split(r"[\s,;]+", line.strip("#% \t"))
            if len(names) == len(table.columns) and names_the_ends(list(map(plain, names))):
                return replace(table, header=names)
    header = _first_row_is_header(table) if options.header is None else options.header
    return table.start_at(0, header=header)


def _could_be_ids(table: Table, row: int) -> bool:
    """Names such as "node1, node2" or "parent, child" are vertices if they go on to be used."""
    names = table.row(row)
    rest = table.start_at(row, header=False)
    uses = [
        np.asarray(pc.is_in(rest.text(i), pa.array(names[:2], pa.large_string()))) for i in (0, 1)
    ]
    return plain(names[0]) not in ("source", "from") and bool(np.any(uses[0] ^ uses[1]))


def _below_title(table: Table, notes: list[str]) -> Table:
    """Skip the opening rows that are words and do not have the shape of an edge."""
    if len(table.columns) < 2:
        raise ValueError(
            f"{table.where(0)}: an edge needs a source and a target, but there is one column; "
            "set the option delimiter"
        )
    rows = [table.row(i) for i in range(min(len(table), MAX_TITLE_ROWS))]
    usual, start = np.bincount([len(row) for row in rows[len(rows) // 2 :]]).argmax(), 0
    while start < len(rows) // 2 and not is_number(rows[start][0]):
        if not (len(rows[start]) == 1 or (table.delimiter == " " and len(rows[start]) > usual)):
            break
        notes.append(f"skipped the title {' '.join(rows[start])[:60]!r}")
        start += 1
    return table.start_at(start, header=False)


def _first_row_is_header(table: Table) -> bool:
    first = table.row(0)
    if len(table) < 2 or len(first) < 2:
        return False
    if not first[0]:
        return True  # an unnamed index column
    ends = pa.concat_arrays([table.text(0)[1:], table.text(1)[1:]])
    if (
        all(map(is_number, first[:2]))
        or pc.any(pc.is_in(ends, pa.array(first[:2], ends.type))).as_py()
    ):
        return False
    numeric = [matches(table.text(i)[1:1000], NUMBER).all() for i in range(len(first))]
    words = [not is_number(cell) for cell in first]
    if (all(numeric[:2]) and all(words[:2])) or np.any(np.logical_and(numeric, words)[2:]):
        return True
    if not all(words):
        return False
    if any(plain(cell) in (*FIRST_CHOICE, "weight") for cell in first):
        return True
    # Both names occur nowhere else. That is a header, or an edge that stands alone.
    codes = np.asarray(pc.dictionary_encode(ends).indices)
    lonely = (np.bincount(codes)[codes] == 1).reshape(2, -1).all(axis=0)
    if len(table) > 2 and lonely.mean() < 0.05:
        raise ValueError(
            f"{table.where(0)}: cannot tell whether {first[0]!r}, {first[1]!r} is a header or an "
            "edge; set the option header to true or false"
        )
    return False


def _roles(table: Table, options: ReadOptions, notes: list[str]) -> tuple[int, int, int | None]:
    """The source, target and weight columns."""
    if options.columns is not None:
        if len(options.columns) not in (2, 3):
            raise ValueError(
                f"{table.path}: columns takes the source, the target and maybe a weight"
            )
        source, target, *weights = map(table.column, options.columns)
    else:
        source, target, named = _end_columns(table)
        weights = []
        if not (options.unweighted or options.weight):
            weights = _weight_column(table, source, target, named)
    if options.weight is not None:
        weights = [table.column(options.weight)]
    weight = weights[0] if weights and not options.unweighted else None
    names = table.header or [f"column {i + 1}" for i in range(len(table.columns))]
    weighed = "" if weight is None else f", weighted by {names[weight]!r}"
    notes.append(f"edges point from {names[source]!r} to {names[target]!r}{weighed}")
    unused = [name for i, name in enumerate(names) if i not in (source, target, weight) and name]
    if unused:
        notes.append(f"not used: {', '.join(unused)} (the option weight picks a weight column)")
    return source, target, weight


def _end_columns(table: Table) -> tuple[int, int, bool]:
    names = [plain(name) for name in table.header or ()]
    sources, targets = (
        table.find((best,)) or [i for i, name in enumerate(names) if pattern.fullmatch(name)]
        for best, pattern in zip(FIRST_CHOICE, (SOURCE, TARGET), strict=True)
    )
    if len(sources) == len(targets) == 1:
        return sources[0], targets[0], True
    weights = table.find(("weight", *WEIGHTS))
    others = [i for i in range(len(table.columns)) if i not in weights and (not names or names[i])]
    konect = _marked(table, r"%\s*(a?sym|bip)\b")
    if len(others) < 2 or (sources and targets) or (len(others) + len(weights) > 3 and not konect):
        ragged = np.flatnonzero(table.filled(len(table.columns) - 1))
        place = table.where(ragged[0]) if not names and len(ragged) else table.path
        raise ValueError(
            f"{place}: cannot tell the source and target among {table.describe()}; set the option "
            "columns (source, target and maybe weight, by name or number), or format to 'matrix'"
        )
    if others[0] in targets or others[1] in sources:
        return others[1], others[0], False
    return others[0], others[1], False


def _weight_column(table: Table, source: int, target: int, named: bool) -> list[int]:
    found = table.find(("weight",)) or table.find(WEIGHTS)
    if len(found) > 1:
        raise ValueError(f"{table.path}: several of {table.describe()} could be weights{ADVICE}")
    rest = list(range(max(source, target) + 1, len(table.columns)))
    if (
        found
        or not rest
        or (named and len(table.columns) > 3)
        or rest[0] in table.find(NOT_WEIGHTS)
    ):
        return found
    sample = table.text(rest[0])[:1000]
    if table.header and not matches(sample, NUMBER).any():
        return []
    if matches(sample, r"^(9\d{8}|1\d{9}|1\d{12})$").all():
        raise ValueError(f"{table.where(0)}: the third column may hold times, not weights{ADVICE}")
    return rest[:1]
