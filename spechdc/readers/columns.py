"""The roles of a table's columns, from their names and, where those say nothing, their values."""

import re
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from spechdc.readers.results import names_a_result, rivals, says_who_won
from spechdc.readers.source import ReadOptions
from spechdc.readers.table import MOST_NAMED, NUMBER, TEXT, Table, is_number, matches, plain
from spechdc.readers.vocabulary import (
    CLASS,
    CLOCK,
    DATE,
    DIRECTIONS,
    FLAG,
    GENERIC,
    ID,
    MOST_HINTED,
    MOST_TYPES,
    NUMERIC_TIME,
    OTHER,
    PAIRS,
    RELATION,
    SIGN,
    SOURCE,
    TARGET,
    TIME,
    TRIPLES,
    TYPE,
    WEIGHT,
    is_row_index,
    weights_among,
    words,
)

UNMARKED = "nothing marks it as an end or a weight"
ADVICE = "; set the option columns to say which column holds the weights, or unweighted"


@dataclass
class Roles:
    """The columns of an edge list, and ``why`` each has its role."""

    names: list[str]
    source: int
    target: int
    weight: int | None = None
    why: dict[int, str] = field(default_factory=dict)
    types: int | None = None
    time: int | None = None
    sign: int | None = None
    winner: int | None = None
    like_types: list[int] = field(default_factory=list)

    def notes(self) -> list[str]:
        names = self.names
        used = (
            self.source,
            self.target,
            self.weight,
            self.types,
            self.time,
            self.sign,
            self.winner,
        )
        weighed = "" if self.weight is None else f", weighted by {names[self.weight]!r}"
        weighed += "" if self.sign is None else f", with the signs in {names[self.sign]!r}"
        weighed += "" if self.types is None else f", with the types in {names[self.types]!r}"
        way = f"{names[self.source]!r} to {names[self.target]!r}"
        way = way if self.winner is None else f"the winner, by {names[self.winner]!r}, to the loser"
        notes = [f"edges point from {way}{weighed}"]
        if unused := [name for i, name in enumerate(names) if i not in used and name]:
            listed = ", ".join(unused[:MOST_NAMED]) + ", …" * (len(unused) > MOST_NAMED)
            hint = " (the option weight picks a weight column)" * (self.weight is None)
            notes.append(f"not used: {listed}{hint}")
        notes += [types_hint(names[i]) for i in self.like_types[:1]]
        return notes

    def lines(self) -> list[str]:
        roles = {self.source: "the source", self.target: "the target", self.weight: "the weight"}
        roles |= {self.types: "the type", self.time: "the time", self.sign: "the sign"}
        roles |= {self.winner: "the result"}
        return [
            f"{name!r} is {roles.get(i, 'not used')}: {self.why.get(i, UNMARKED)}"
            for i, name in enumerate(self.names)
        ]


def types_hint(name: str) -> str:
    return f"{name!r} looks like edge types (the option types uses them)"


def looks_like_types(name: str, values: list[str]) -> bool:
    """A few values that repeat, which are words or stand under a name such as "layer"."""
    distinct = {value.casefold() for value in values} - {""}
    if not 1 < len(distinct) <= min(MOST_HINTED, len(values) / 2) or distinct <= DIRECTIONS:
        return False
    said = set(words(name))
    worded = not said & TIME and not any(re.search(r"^[-+.]?\d", value) for value in distinct)
    return not said & (SOURCE | TARGET) and (bool(said & TYPE) or worded)


def names_the_ends(names: list[str]) -> bool:
    """Whether these names are recognisably an edge list's header."""
    if all(_ends_named(names, side) for side in (SOURCE, TARGET)):
        return True
    if any(map(names_a_result, names)) and rivals(names):
        return True
    names = [plain(name) for name in names if not is_row_index(name)]
    ends = [name for name in names if name not in TIME]
    return (
        _are_a_pair(ends) or "weight" in names[2:] or bool(len(names) > 2 and _named_triple(names))
    )


def _are_a_pair(names: list[str]) -> bool:
    """Whether the first two plain names are such as node1 and node2."""
    generic = len(names) > 1 and all(re.fullmatch(GENERIC, name) for name in names[:2])
    return generic and (names[0] == names[1] or names[0].endswith(("1", "a")))


def _named_triple(names: list[str]) -> tuple[int, int, int] | None:
    """The source, the target and the relation. Beside a relation, the head is the source."""
    said = ["".join(word for word in words(name) if word not in ID | {"entity"}) for name in names]
    middle = [i for i, name in enumerate(said) if name in RELATION]
    for first, last in TRIPLES:
        if middle and said.count(first) == said.count(last) == 1:
            return said.index(first), said.index(last), middle[0]
    return None


def _triple(table: Table) -> tuple[int, int, int] | None:
    """Unless the names say it, the middle of three columns is the relation if it has a few words
    that are no ends, and the other two share ids."""
    names = table.header or ["", "", ""]
    if (found := _named_triple(names)) or len(table.columns) != 3:
        return found
    first, middle, last = (table.text(i)[:5000].to_pylist() for i in range(3))
    called = bool(set(words(names[1])) & TYPE) and not set(words(names[0])) & TARGET
    shaped = looks_like_types(names[1], middle) and not set(middle) & {*first, *last}
    shared = 4 * len(set(first) & set(last)) > min(len(set(first)), len(set(last)))
    return (
        (0, 2, 1) if called or (shaped and shared and not says_direction(names[1] or "-")) else None
    )


def holds_times(table: Table, index: int) -> bool:
    """Whether a column begins with dates or clock times."""
    some = table.columns[index][:200].cast(TEXT).drop_null()
    return bool(2 * matches(some, f"{DATE}|{CLOCK}").sum() > matches(some, ".").sum())


def says_direction(*names: str) -> bool:
    return any(set(words(name)) & (SOURCE | TARGET) or is_row_index(name) for name in names)


def edge_roles(table: Table, options: ReadOptions) -> Roles:
    names = table.header or [f"column {i + 1}" for i in range(len(table.columns))]
    typed = [] if options.types is None else [table.column(options.types)]
    timed = [] if options.time is None else [table.column(options.time)]
    judged = [] if options.winner in (None, "none") else [table.column(str(options.winner))]
    weights: list[int] = []
    if triple := options.columns is None and not judged and _triple(table):
        source, target, why = *triple[:2], "as in a triple"
        typed = typed or [triple[2]] * (len(pc.unique(table.text(triple[2]))) <= MOST_TYPES)
    elif options.columns is None:
        source, target, why = _end_columns(table, typed + timed + judged)
    elif len(options.columns) in (2, 3):
        (source, target, *weights), why = map(table.column, options.columns), "as given"
    else:
        raise ValueError(f"{table.path}: columns takes the source, the target and maybe a weight")
    roles = Roles(names, source, target, why=dict.fromkeys((source, target), why))
    if typed and typed[0] in (source, target):
        raise ValueError(
            f"{table.path}: the types cannot be in {names[typed[0]]!r}, which is an end"
        )
    if typed:
        roles.types, roles.why[typed[0]] = typed[0], why if options.types is None else "as given"
    if timed:
        roles.time, roles.why[timed[0]] = timed[0], "as given"
    if options.weight is not None:
        weights = [table.column(options.weight)]
    if judged:
        roles.winner, roles.why[judged[0]] = judged[0], "as given"
    elif options.winner is None and not {"winner", "loser"} & set(words(names[source])):
        for i in set(range(min(len(names), 100))) - {source, target, *typed, *timed, *weights}:
            if says_who_won(table, i, source, target):
                raise ValueError(
                    f"{table.path}: {names[i]!r} seems to say who won; set the option winner to "
                    "that column, so that edges point from the winner, or to none"
                )
    if weights and not options.unweighted:
        roles.weight, roles.why[weights[0]] = weights[0], "as given"
    elif options.columns is None and not options.unweighted:
        _find_sign(table, roles)
        _find_weight(table, roles, why == "by its name")
    if not typed:
        rest = set(range(len(names))) - {
            source,
            target,
            roles.weight,
            roles.time,
            roles.sign,
            *judged,
        }
        every = -(-len(table) // 1000)
        samples = {i: table.text(i)[::every].to_pylist() for i in sorted(rest)}
        roles.like_types = [i for i, some in samples.items() if looks_like_types(names[i], some)]
    return roles


def class_columns(table: Table, key: int, others: list[int]) -> list[int]:
    """Those that may hold classes. Gephi's Label is blank, or a name for each vertex."""
    if len(others) == 1 or not table.header:
        return others
    filled = [i for i in others if table.filled(i).any()]
    distinct = {i: len(pc.unique(table.text(i))) for i in (key, *filled)}
    grouping = [i for i in filled if distinct[i] < distinct[key] or len(table) < 5] or filled
    named = [i for i in grouping if plain(table.header[i]) in CLASS]
    named = named or [i for i in grouping if CLASS & set(words(table.header[i]))]
    return named or (
        grouping if len(grouping) == 1 and len(others) == 2 and table.find(("label",)) else []
    )


def long_form(table: Table, vertex: np.ndarray, others: list[int]) -> tuple[int, int] | None:
    """The column that names the signal and the one with its value, if each row holds one value."""
    if len(others) != 2 or len(np.unique(vertex)) == len(vertex):
        return None
    found = []
    for name, value in others, others[::-1]:
        codes = np.asarray(pc.dictionary_encode(table.text(name)).indices)
        count, called = codes.max() + 1, set(words(table.header[name])) if table.header else set()
        marked = bool(called & (TIME | {"name", "variable", "signal", "key", "feature", "measure"}))
        marked |= not matches(table.text(name), NUMBER + "|^$").any()
        shared = 2 * count <= len(codes) and len(np.unique(vertex * count + codes)) == len(codes)
        found.append((2 * marked + shared, name, value))
    (best, name, value), (second, *_) = sorted(found, reverse=True)
    return (name, value) if best > second else None


def _ends_named(names: list[str], side: frozenset[str]) -> dict[int, tuple[str, ...]]:
    """The columns that one of these words names, each with its other words."""
    found = {}
    for index, parts in enumerate(map(words, names)):
        rest = tuple(word for word in parts if word not in side)
        about_an_end = (TIME | WEIGHT | OTHER | SOURCE | TARGET) - ID - {"code", "key", "label"}
        if len(rest) < len(parts) <= 4 and not set(rest) & about_an_end:
            found[index] = rest
    return found


def _end_columns(table: Table, typed: list[int]) -> tuple[int, int, str]:
    names = table.header or []
    sources, targets = _ends_named(names, SOURCE), _ends_named(names, TARGET)
    times = _time_columns(table, {*sources, *targets})
    pairs = [(s, t) for s in sources for t in targets if not {s, t} & {*times, *typed}]
    if not pairs and (typed or any(map(names_a_result, names))) and (sides := rivals(names)):
        return *max(sides, key=lambda x: _shared_ids(table, *x)), "by its name"
    for better in (
        lambda s, t: (plain(names[s]), plain(names[t])) == ("source", "target"),
        lambda s, t: set(sources[s] + targets[t]) <= ID,
        lambda s, t: sources[s] == targets[t],
        lambda s, t: "id" in sources[s],
    ):
        pairs = [pair for pair in pairs if better(*pair)] or pairs
    if len(pairs) == 1:
        return *pairs[0], "by its name"
    for pair in PAIRS:
        if not pairs and all(len(table.find((name,))) == 1 for name in pair):
            return table.find(pair[:1])[0], table.find(pair[1:])[0], "by its name"
    weights = table.find(("weight", *WEIGHT))
    others = [i for i in range(len(table.columns)) if i not in weights + typed + times]
    others = [i for i in others if not names or not is_row_index(names[i]) or i in _stacked(names)]
    if len(others) > 2 and others[0] == 0 and _counts_rows(table, 0):
        if names and set(words(names[0])) & OTHER:
            others = others[1:]
        elif _only_ends_overlap(table):
            raise ValueError(
                f"{table.path}: the first column may number the rows, or be the source; set the "
                "option columns (source, target and maybe weight, by name or number)"
            )
    elif len(others) > 2 and not names and _may_be_times(table):
        raise ValueError(
            f"{table.path}: the first column may hold times, or be the source; set the option "
            "columns (source, target and maybe weight, by name or number)"
        )
    konect = table.marked(r"%\s*(a?sym|bip)\b")
    if len(others) < 2 or pairs or (len(others) + len(weights) > 3 and not konect):
        ragged = np.flatnonzero(table.filled(len(table.columns) - 1))
        place = table.where(ragged[0]) if not names and len(ragged) else table.path
        raise ValueError(
            f"{place}: cannot tell the source and target among {table.describe()}; set the option "
            "columns (source, target and maybe weight, by name or number), or format to 'matrix'"
        )
    if others[0] in targets or others[1] in sources:
        return others[1], others[0], "by the name of one end"
    return others[0], others[1], "by its place"


def _shared_ids(table: Table, first: int, second: int) -> tuple[bool, int]:
    """Whether two columns share ids that are words, and how many ids they share."""
    both = set.intersection(*(set(table.text(i)[:5000].to_pylist()) for i in (first, second)))
    return any(not is_number(name) and len(name) < 100 for name in both), len(both)


def _time_columns(table: Table, named_ends: set[int]) -> list[int]:
    """By their values or their names, as long as two columns are left for the ends. "start" and
    "end" are those of a spell beside another pair, or if one never precedes the other."""
    names = [plain(name) for name in table.header or ()]
    spell = _are_a_pair([name for name in names if name not in TIME])
    for pair in ("start", "end"), ("from", "to"):
        if len(both := table.find(pair)) == 2 and len(names) > 3 and not spell:
            a, b = (table.text(i)[:1000] for i in both)
            if matches(a, r"^\d+\.?\d*$").all() and matches(b, r"^(\d+\.?\d*)?$").all():
                cells = zip(a.tolist(), b.tolist(), strict=True)
                rest = [i for i in range(len(names)) if i not in both]
                others = 2 * _shared_ids(table, *rest[:2])[1] > len(pc.unique(table.text(rest[0])))
                spell = all(float(x) <= float(y or x) for x, y in cells)
                spell &= bool(both[0] > 1 or others or matches(a, NUMERIC_TIME).all())
    found = [
        i
        for i in range(len(table.columns))
        if holds_times(table, i)
        or (names and names[i] in TIME - {"t", "wave", "period"} and i not in named_ends)
        or (spell and names[i] in ("start", "end", "from", "to"))
    ]
    return found if len(table.columns) - len(found) - len(table.find(tuple(WEIGHT))) > 1 else []


def _may_be_times(table: Table) -> bool:
    """Whether the first column only rises, as in a list of contacts, and the next two are alike."""
    first, second, third = (table.text(i)[:5000] for i in range(3))
    if not matches(first, r"^\d+(\.\d*)?$").all() or np.any(np.diff(first.cast(pa.float64())) < 0):
        return False
    return 2 * len(pc.unique(third)) > len(pc.unique(second)) > 4 and _only_ends_overlap(table)


def _stacked(names: list[str]) -> range:
    """The two unnamed columns in which pandas puts a matrix's rows and columns, if any."""
    first = len(names) - 3
    if first in (0, 1) and names[first] == "level_0" and names[first + 1] != "index":
        return range(first, first + 2)
    return range(2 * (first == 0 and all(map(is_row_index, names[:2]))))


def _counts_rows(table: Table, index: int) -> bool:
    sample = table.text(index)[:1000].to_pylist()
    first = sample[0] == "1"
    return len(sample) > 4 and sample == list(map(str, range(first, first + len(sample))))


def _only_ends_overlap(table: Table) -> bool:
    """Whether the second and third columns hold the same ids, and the first runs past them."""
    first, second, third = (set(table.text(i)[:100_000].to_pylist()) for i in range(3))
    return len(second & third) > len(third) / 2 and len(first - second - third) > len(first) / 4


def _find_sign(table: Table, roles: Roles) -> None:
    for index in table.find(("sign", "signs", "polarity")):
        if (
            index not in (roles.source, roles.target, roles.types)
            and matches(table.text(index)[:1000], SIGN).all()
        ):
            roles.sign, roles.why[index] = index, "by its name"


def _find_weight(table: Table, roles: Roles, named: bool) -> None:
    """Columns of times do not count, so that naming one changes no weight."""
    taken = {roles.source, roles.target, roles.types, roles.time, roles.sign, roles.winner}
    rest = [i for i in range(len(table.columns)) if i not in taken]
    said = {i: set(words(roles.names[i])) if table.header else set() for i in rest}
    samples = {roles.names[i]: table.text(i)[:1000] for i in rest if table.header}
    if len(found := weights_among(samples)) > 1:
        raise ValueError(f"{table.path}: several of {table.describe()} could be weights{ADVICE}")
    if found:
        roles.weight = next(i for i in rest if roles.names[i] == found[0])
        roles.why[roles.weight] = "by its name"
        return
    if table.header:
        times = [
            i
            for i in rest
            if said[i] and said[i] <= TIME | {"start", "end"} or holds_times(table, i)
        ]
        roles.why |= dict.fromkeys(times, "its name or its cells are those of times")
        rest = [i for i in rest if i not in times]
    rest = [i for i in rest if i or not is_row_index(roles.names[0])]
    alone = len(rest) == 1 or not named
    rest = [i for i in rest if i > max(roles.source, roles.target)]
    if not (rest and alone) or roles.winner is not None:
        return
    third, sample = rest[0], table.text(rest[0])[:1000]
    counting = {"number", "of"} <= said[third] or said[third] & WEIGHT
    if said[third] & (TIME | OTHER | FLAG) and not counting:
        roles.why[third] = "its name is that of a time, a key, a kind or a flag"
    elif table.header and not matches(sample, NUMBER).any():
        roles.why[third] = "it holds no numbers"
    elif doubt := _unlike_weights(table, third, roles, sample):
        raise ValueError(
            f"{table.where(0)}: the third column may hold {doubt}, not weights{ADVICE}"
        )
    else:
        roles.weight, roles.why[third] = third, "it is the one column of amounts beside the ends"


def _unlike_weights(table: Table, index: int, roles: Roles, sample: pa.Array) -> str | None:
    if matches(sample, NUMERIC_TIME).all():
        return "times"
    if _counts_rows(table, index):
        return "row numbers"
    if not matches(sample, r"^\d+(\.\d*)?$").all():
        return None
    values = np.asarray(sample.cast(pa.float64()))
    if len(np.unique(values)) > 7 and np.all(np.diff(values) >= 0) and values[0] == 0:
        return "times"
    seen: dict[tuple[str, str], int] = {}
    for pair in zip(
        *(table.text(i)[:1000].to_pylist() for i in (roles.source, roles.target)), strict=True
    ):
        seen[pair] = seen.get(pair, 0) + 1
    keys = values.min() == 0 and values.sum() == sum(n * (n - 1) // 2 for n in seen.values())
    if keys and values.any():
        return "the keys of parallel edges"
    if values.max() > 1 or np.any(values % 1) or values.all():
        return None
    senders, receivers = (len(pc.unique(table.text(i))) for i in (roles.source, roles.target))
    return None if len(table) >= senders * (receivers - 1) > 2 else "flags"  # or a whole matrix


def are_two_kinds(first: str, second: object) -> bool:
    """Whether two sides are called by different things, such as "user" and "film"."""
    if (
        not first
        or second is None
        or (first, second) in PAIRS
        or says_direction(first, str(second))
    ):
        return False
    one, other = ({x for x in words(str(name)) if len(x) > 2} - ID for name in (first, second))
    return bool(one and other and not one & other)
