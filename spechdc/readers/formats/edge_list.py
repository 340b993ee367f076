"""A table read as a list of edges: which row is the header, and which rows are no edges."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from spechdc.readers.cells import numbers
from spechdc.readers.columns import (
    ADVICE,
    Roles,
    edge_roles,
    holds_times,
    names_the_ends,
    says_direction,
)
from spechdc.readers.edges import Edges
from spechdc.readers.formats import totals
from spechdc.readers.formats.ends import blank_rows, sides_of, unlisted
from spechdc.readers.results import first_wins
from spechdc.readers.source import ReadOptions
from spechdc.readers.table import MAX_TITLE_ROWS, NUMBER, TEXT, Table, is_number, matches, plain
from spechdc.readers.vocabulary import SIGN, is_row_index


def read_edge_list(table: Table, options: ReadOptions) -> Edges:
    notes: list[str] = []
    table, nodes = _without_nodes(_with_header(table, options, notes))
    if not len(table):
        raise ValueError(f"{table.path}: the graph has no edges, only a header")
    roles = edge_roles(table, options)
    notes += roles.notes()
    ends = [table.ids(roles.source), table.ids(roles.target)]
    weights = _weights(table, roles, ends, options, notes)
    ends, rows = unlisted(ends, table, roles, options, notes)
    sides = None if roles.winner is not None else sides_of(ends, table, roles, options, notes)
    if len({end.type for end in ends + nodes}) > 1:
        ends, nodes = ([end.cast(TEXT) for end in part] for part in (ends, nodes))
    coded = pc.dictionary_encode(pa.concat_arrays(ends + nodes))
    ids, pairs = coded.dictionary, np.asarray(coded.indices)[: 2 * len(rows)].reshape(2, -1)
    if not (kept := _real_edges(table, ids, pairs, rows, weights, options, notes)).all():
        used = np.union1d(pairs[:, kept], np.asarray(coded.indices)[2 * len(rows) :])
        ids, pairs, rows = ids.take(pa.array(used)), used.searchsorted(pairs[:, kept]), rows[kept]
    weights = None if weights is None else weights[rows]
    if roles.winner is not None:
        won = first_wins(table, roles.winner, roles.source, roles.target, rows)
        shares = np.r_[won, 1 - won] * (1 if weights is None else np.tile(weights, 2))
        some = shares != 0
        pairs = np.c_[pairs, pairs[::-1]][:, some]
        rows = np.tile(rows, 2)[some]
        weights = shares[some]
    if sides:
        ids, pairs = _prefixed(ids, pairs, sides)
        notes.append(
            f"bipartite: each side counts its own ids, so they are prefixed {sides[0]}: and "
            f"{sides[1]}:"
        )
    undirected: Any = table.marked(r"%\s*(sym|bip)\b|#\s*undirected\b")
    for index in table.find(("type",)):
        undirected = undirected | matches(table.text(index), "(?i)^(undirected|mutual)$")[rows]
    return Edges(
        "edge list",
        ids,
        pairs[0],
        pairs[1],
        weights,
        undirected,
        replace(table, columns=[], places=table.places[rows]).where,
        notes,
        roles.lines(),
        maybe_undirected=roles.winner is None
        and not table.marked(r"%\s*asym\b|#\s*directed\b")
        and not says_direction(roles.names[roles.source], roles.names[roles.target]),
        types=None if roles.types is None else table.text(roles.types).take(rows),
        times=None if roles.time is None else table.columns[roles.time].take(rows),
    )


def _weights(
    table: Table, roles: Roles, ends: list[pa.Array], options: ReadOptions, notes: list[str]
) -> np.ndarray | None:
    """With the signs, if a column has those."""
    weights = None
    if roles.weight is not None:
        weights = numbers(table, roles.weight, options.decimal, ADVICE)
        if np.isnan(weights).any():
            weights = _without_blanks(table, roles.weight, weights, ends, notes)
    if roles.sign is None:
        return weights
    signs = table.text(roles.sign)
    if not (valid := matches(signs, SIGN)).all():
        row = int(valid.argmin())
        raise ValueError(f"{table.where(row)}: {signs[row].as_py()!r} is no sign{ADVICE}")
    sizes = 1.0 - matches(signs, r"^\D?0") if weights is None else np.abs(weights)
    return np.where(matches(signs, "^[-−nN]"), -sizes, sizes)


def _real_edges(
    table: Table,
    ids: pa.Array,
    pairs: np.ndarray,
    rows: np.ndarray,
    weights: np.ndarray | None,
    options: ReadOptions,
    notes: list[str],
) -> np.ndarray:
    """Those that are no totals, and lack no end."""
    kept = np.ones(len(rows), bool)
    if weights is not None:
        kept = ~totals.in_list(ids, pairs, weights[rows])
        named = ids.take(pairs[:, ~kept].ravel()).cast(TEXT)
        notes += totals.note(named.filter(matches(named, totals.TOTAL)))
    if (blank := blank_rows(ids, pairs, options.skip_blank is not False) & kept).any():
        edge, side = np.argwhere(blank.T)[0]
        mark, count = ids[pairs[side, edge]].as_py(), blank.any(axis=0).sum()
        if not options.skip_blank:
            raise ValueError(
                f"{table.where(rows[edge])}: the edge has no {('source', 'target')[side]}"
                + f", but {mark!r}" * bool(mark)
                + f"; set the option skip_blank to leave out such rows ({count:,} in all)"
                + ", or to false if that is an id" * bool(mark)
            )
        notes.append(f"{count:,} rows without a source or a target are left out")
    return kept & ~blank.any(axis=0)


def _prefixed(ids: pa.Array, pairs: np.ndarray, sides: list[str]) -> tuple[pa.Array, np.ndarray]:
    used, places = np.unique(pairs + [[0], [len(ids)]], return_inverse=True)
    parts = [pa.scalar(x, TEXT) for x in (*sides, ":")]
    both = [pc.binary_join_element_wise(side, ids.cast(TEXT), parts[2]) for side in parts[:2]]
    return pa.concat_arrays(both).take(used), places.reshape(2, -1)


def _without_blanks(
    table: Table, index: int, weights: np.ndarray, ends: list[pa.Array], notes: list[str]
) -> np.ndarray:
    """In a stacked matrix, which lists all pairs, a blank is no edge. Infomap's lists, of numbers
    between spaces, leave out a weight of 1."""
    blank, sides = ~table.filled(index), [len(pc.unique(end)) for end in ends]
    if min(sides) > 1 and len(table) == sides[0] * sides[1]:
        notes.append(f"all pairs are listed, and the {blank.sum():,} without a weight are no edges")
        return np.where(blank, 0, weights)
    if table.delimiter == " " and all(matches(end.cast(TEXT), r"^\d+$").all() for end in ends):
        notes.append(f"{blank.sum():,} edges without a weight count 1")
        return np.where(blank, 1, weights)
    return weights


def _without_nodes(table: Table) -> tuple[Table, list[pa.Array]]:
    """Neo4j exports its nodes and its relationships in one table."""
    if not {"_id", "_start", "_end"} <= set(table.header or ()):
        return table, []
    is_edge = table.filled(table.column("_start")) | table.filled(table.column("_end"))
    return table.keep(is_edge), [table.ids(table.column("_id")).filter(pa.array(~is_edge))]


def _starts_with_counts(table: Table) -> bool:
    """Whether the first row says how many vertices and edges follow."""
    first = table.row(0)
    if len(first) not in (2, 3) or len(table) < 4 or not all(map(str.isdecimal, first)):
        return False
    if int(first[-1]) != len(table) - 1 or first[0] != first[-2]:
        return False
    ends = pc.unique(pa.concat_arrays([table.text(0)[1:], table.text(1)[1:]]))
    if not matches(ends, r"^\d{1,18}$").all():
        return int(first[0]) == len(ends)
    largest = pc.max(ends.cast(pa.int64())).as_py()
    if int(first[0]) not in (len(ends), largest, largest + 1):
        return False
    if len(first) == 2 and int(first[1]) <= largest:
        raise ValueError(
            f"{table.where(0)}: this may be an edge, or the counts of vertices and edges; set the "
            "option header to true (to skip it) or false"
        )
    return True


def _with_header(table: Table, options: ReadOptions, notes: list[str]) -> Table:
    if table.header is not None:
        return table
    if options.header is not False:
        asked = {plain(str(key)) for key in options.columns or () if not str(key).isdigit()}
        asked |= {
            plain(str(key))
            for key in (options.time, options.winner)
            if key not in (None, "none") and not str(key).isdigit()
        }
        row = table.named_row(
            lambda names: asked <= set(map(plain, names)) if asked else names_the_ends(names)
        )
        if row is not None and (options.header or asked or not _could_be_ids(table, row)):
            return table.start_at(row, header=True)
    table = _below_title(table, notes)
    short = options.header and len(table.row(0)) < len(table.columns)
    skipped = _starts_with_counts(table) if options.header is None else short
    if skipped and all(map(str.isdecimal, table.row(0))):
        notes.append("skipped the counts on the first line")
        return table.start_at(1, header=False)
    if options.header is None:
        for line in table.comments:  # as in "# source target weight"
            names = re.split(r"[\s,;]+", line.strip("#% \t"))
            if len(names) == len(table.columns) and names_the_ends(names):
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
    if is_row_index(first[0]):
        return True
    if any(holds_times(table, i) and not re.search(r"\d|^$", x) for i, x in enumerate(first)):
        return True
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
    if any(plain(cell) in ("source", "target", "weight") for cell in first):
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
