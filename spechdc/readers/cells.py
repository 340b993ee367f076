"""The one rule for a cell that is missing, and the one for a number as people write it."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from spechdc.readers.table import NUMBER, UNIT, Table, matches

NULL = r"^([(<\[]?(NULL|null)[)>\]]?|\(blank\)|\\N|<NA>|N/A|n/a|NaN|nan|NaT|#N/A|#[A-Z/0]+[!?]|)$"
MISSING = rf"{NULL}|(?i)^(na|n/a|nan|null|none|nil|\.|-)$"  # where numbers are expected
DASH = r"^[-–—−]$"
PLAIN = r"(?i)^[-+]?((\d+\.?\d*|\.\d+)(e[-+]?\d+)?|inf|infinity)$"


def missing(cells: pa.Array) -> np.ndarray:
    """Among numbers, any usual mark. Among words, what only programs write; and NA, unless others
    are codes of two capitals, as Namibia's is."""
    marks = matches(cells, MISSING)
    if not marks.any() or matches(cells, NUMBER)[~marks].all():
        return marks
    na = matches(cells, "^NA$")
    return matches(cells, NULL) | na & ~np.any(matches(cells, "^[A-Z]{2}$") & ~na)


def numbers(table: Table, index: int, decimal: str | None = None, advice: str = "") -> np.ndarray:
    """A column as floats, with NaN where a value is missing. 12.5% is 12.5, and (300) is -300."""
    column, kind = table.columns[index], pa.types
    if any(test(column.type) for test in (kind.is_floating, kind.is_integer, kind.is_boolean)):
        return column.cast(pa.float64(), safe=False).to_numpy(zero_copy_only=False)
    if decimal not in (None, ".", ","):
        raise ValueError(f"{table.path}: decimal must be '.' or ',', got {decimal!r}")
    text = written = table.text(index)
    if plain := matches(text, PLAIN).all():
        decimal = decimal or _decimal_mark(table, text)
    if plain and decimal == ".":
        return text.cast(pa.float64()).to_numpy()
    absent, text = matches(text, MISSING), _bare(table, text)
    decimal = decimal or _decimal_mark(table, text)
    group = "," if decimal == "." else "."
    grouped = matches(text, rf"^[-+]?[1-9]\d{{0,2}}(\{group}\d\d\d?)*\{group}\d{{3}}(\{decimal}|$)")
    stray = matches(text, rf"\{group}") & ~grouped | matches(text, rf"\{decimal}.*\{group}")
    text = pc.replace_substring(pc.replace_substring(text, group, ""), decimal, ".")
    if (bad := ~absent & (stray | ~matches(text, PLAIN))).any():
        row = int(bad.argmax())
        raise ValueError(f"{table.where(row)}: {written[row].as_py()!r} is not a number{advice}")
    return pc.if_else(pa.array(absent), "nan", text).cast(pa.float64()).to_numpy()


def _bare(table: Table, text: pa.Array) -> pa.Array:
    """Without the unit, of which a column has one, and with the sign in front."""
    units = pc.struct_field(pc.extract_regex(text, f"(?P<unit>{UNIT})"), 0)
    if len(kinds := pc.unique(units.filter(matches(text, NUMBER)).drop_null()).to_pylist()) > 1:
        place = table.where(pc.index(units, kinds[1]).as_py())
        raise ValueError(f"{place}: {kinds[1]} stands among {kinds[0]}; convert them to one unit")
    for pattern, plain in (
        (rf"\pZ*{UNIT}\pZ*", "") if kinds else ("−", "-"),
        (r"^\((.*)\)$|^−(.*)$|^(.+)-$", r"-\1\2\3"),
        (r"[\pZ'’](\d{3})", r"\1"),
    ):
        text = pc.replace_substring_regex(text, pattern, plain)
    return text


def _decimal_mark(table: Table, text: pa.Array) -> str:
    """A mark before three digits may be for thousands, unless another cell shows what it is. A
    program would write neither 6.000 nor 6.500 beside 550."""
    commas = pc.any(pc.match_substring(text, ",")).as_py()
    marked = text.filter(pc.match_substring(text, "," if commas else "."))
    if not len(marked) or (commas and matches(text, r",\d+[.,]").any()):
        return "."
    if not all(matches(x, r"^[-+]?[1-9]\d{0,2}[.,]\d{3}$").all() for x in (marked[:99], marked)):
        return "," if commas or matches(marked[:1000], r"\d\.\d{3}\.\d{3}$").any() else "."
    if commas and (table.delimiter == ";" or matches(text, r"\.(\d{1,2}|\d{4,})$").any()):
        return "," if table.delimiter == ";" else "."
    beside = matches(text, r"^[-+]?[1-9]\d{0,2}$").any() and not matches(text, r"\d{4}").any()
    if not commas and not (beside and (table.delimiter == ";" or matches(marked, "0$").any())):
        return "."
    raise ValueError(
        f"{table.where(pc.index(text, marked[0]).as_py())}: the mark in {marked[0].as_py()!r} may "
        "be for decimals or thousands; set the option decimal to ',' or '.'"
    )
