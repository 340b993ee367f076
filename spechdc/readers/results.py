"""Lists of matches: which columns hold the rivals, and what a column says of who won."""

import re
from itertools import combinations

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from spechdc.readers.table import NUMBER, Table, matches, plain

SIDES = [("a", "b"), ("1", "2"), ("home", "away"), ("white", "black"), ("left", "right")]
SIDES += [("first", "second"), ("red", "blue")]
WON = {"winner", "winning", "won", "win", "wins", "victor", "result", "outcome", "preferred"}
DRAW = r"(?i)^(draw|tie|both|neither|(d|x|t|=|0?[.,]5|½|½.½|1/2.1/2)$)"
SCORE = r"^(\d{1,3}) ?[-:–] ?(\d{1,3})$"


def _tokens(name: str) -> list[str]:
    return re.findall(r"[^\W\d_]+|\d+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).casefold())


def names_a_result(name: str) -> bool:
    return bool(WON & set(_tokens(name)))


def rivals(names: list[str]) -> list[tuple[int, int]]:
    """The pairs of columns such as model_a and model_b, or home_team and away_team."""
    return [
        (i, j)
        for (i, a), (j, b) in combinations(enumerate(map(_tokens, names[:100])), 2)
        if len(a) == len(b)
        and [x for x in zip(a, b, strict=True) if x[0] != x[1]] in ([x] for x in SIDES)
    ]


def first_wins(table: Table, index: int, first: int, second: int, rows: np.ndarray) -> np.ndarray:
    """For these rows 1, 0, or a half for a draw."""
    if np.isnan(won := _shares(table, index, first, second)[rows]).any():
        row = rows[np.isnan(won).argmax()]
        raise ValueError(
            f"{table.where(row)}: {table.text(index)[row].as_py()!r} does not say who won; write "
            "the winner, its column's name, 1 or 0, a score such as 1-0, or draw"
        )
    return won


def says_who_won(table: Table, index: int, first: int, second: int) -> bool:
    """By its name and its cells; or by the cells alone, if they are rivals, sides or scores."""
    some = table.keep(np.arange(len(table)) < 500)
    cells, called = some.text(index), any(map(names_a_result, (table.header or [])[index:][:1]))
    won, worded = _shares(some, index, first, second), ~matches(cells, f"{NUMBER}|^.?$|^[TtFf]")
    sure = worded.any() and len(some) > 5 and {0, 1} <= set(won) and not np.isnan(won).any()
    return bool(sure or (called and np.mean(~np.isnan(won)) > 0.5))


def _shares(table: Table, index: int, first: int, second: int) -> np.ndarray:
    """NaN where a cell does not say."""
    cells = table.ids(index).cast(pa.large_string())
    coded = pc.dictionary_encode(pc.utf8_lower(cells))
    names = table.header or [""] * len(table.columns)
    said = [re.sub(r"\.0+$", "", cell) for cell in coded.dictionary.to_pylist()]
    draw = matches(coded.dictionary, DRAW)[which := np.asarray(coded.indices)]
    own = [np.asarray(pc.equal(cells, table.ids(i).cast(cells.type))) for i in (first, second)]
    if np.mean(own[0] | own[1] | draw) > 0.9 and np.any(own):
        return np.select([*own, draw], [1, 0, 0.5], np.nan)
    one, other = (set(_tokens(names[i])) for i in (first, second))
    turned = bool(set(_tokens(names[index])) & (other - one))  # as in away_win
    yes, no = (0.0, 1.0) if turned else (1.0, 0.0)
    meaning = dict.fromkeys(("1", "true", "yes", "w", "win", "won"), yes)
    meaning |= dict.fromkeys(("0", "-1", "false", "no", "l", "loss", "lost", "lose"), no)
    meaning |= {"0": 0.5} if {"2", "-1"} & set(said) else {}
    for a, b in [*SIDES, ("h", "a")]:
        if b in said and (b != "a" or "h" in said) or (a in said and a != "1"):
            back = b in one - other or a in other - one
            meaning |= {a: 1.0 - back, b: 0.0 + back}
    for share, tokens, i in (1.0, one - other, first), (0.0, other - one, second):
        meaning |= dict.fromkeys({plain(names[i]), *(x for x in tokens if x.isalpha())}, share)
        meaning |= {x[0]: share for x in tokens if x in ("home", "away", "white", "black")}

    def share_of(cell: str) -> float:
        if score := re.match(SCORE, cell):
            return (np.sign(int(score[1]) - int(score[2])) + 1) / 2
        side = plain(re.sub(r"(?<=\w)[ _](wins?|won)$", "", cell))
        return meaning.get(cell, meaning.get(side, np.nan) if not cell[:1].isdigit() else np.nan)

    return np.where(draw, 0.5, np.array(list(map(share_of, said)))[which])
