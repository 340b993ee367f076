"""Numbers as people write them: with a decimal point or comma, and with separated thousands."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from spechdc.readers.table import Table, matches

MISSING = r"(?i)^(|na|n/a|#n/a|nan|null|none|\.|-)$"
DASH = r"^[-–—−]$"
PLAIN = r"(?i)^[-+]?((\d+\.?\d*|\.\d+)(e[-+]?\d+)?|inf|infinity)$"


def numbers(table: Table, index: int, decimal: str | None = None, advice: str = "") -> np.ndarray:
    """A column as floats, with NaN where a value is missing."""
    column = table.columns[index]
    if (
        pa.types.is_floating(column.type)
        or pa.types.is_integer(column.type)
        or pa.types.is_boolean(column.type)
    ):
        return column.cast(pa.float64(), safe=False).to_numpy(zero_copy_only=False)
    if decimal not in (None, ".", ","):
        raise ValueError(f"{table.path}: decimal must be '.' or ',', got {decimal!r}")
    text = written = table.text(index)
    if decimal == "," or not matches(text, PLAIN).all():
        text = pc.replace_substring(text, "−", "-")
        text = pc.replace_substring_regex(text, r"[ '’\x{a0}\x{202f}](\d{3})", r"\1")
        decimal = decimal or _decimal_mark(table, text)
        group = "," if decimal == "." else "."
        grouped = matches(text, rf"^[-+]?[1-9]\d{{0,2}}(\{group}\d{{3}})+(\{decimal}\d*)?$")
        stray = matches(text, rf"\{group}") & ~grouped
        missing = matches(text, MISSING)
        text = pc.replace_substring(pc.replace_substring(text, group, ""), decimal, ".")
        bad = ~missing & (stray | ~matches(text, PLAIN))
        if bad.any():
            row = int(bad.argmax())
            raise ValueError(
                f"{table.where(row)}: {written[row].as_py()!r} is not a number{advice}"
            )
        text = pc.if_else(pa.array(missing), pa.scalar("nan", text.type), text)
    return text.cast(pa.float64()).to_numpy()


def _decimal_mark(table: Table, text: pa.Array) -> str:
    commas = matches(text, r"\d,\d|^,\d")
    if not commas.any() or matches(text, r",\d+[.,]").any():
        return "."
    thousands = matches(text, r"^[-+]?[1-9]\d{0,2},\d{3}$")
    if np.any(commas & ~thousands) or table.delimiter == ";":
        return ","
    if matches(text, r"\.(\d{1,2}|\d{4,})$").any():
        return "."
    row = int(commas.argmax())
    raise ValueError(
        f"{table.where(row)}: the comma in {text[row].as_py()!r} may mark decimals or thousands; "
        "set the option decimal to ',' or '.'"
    )
