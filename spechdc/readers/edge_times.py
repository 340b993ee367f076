"""The times of a list's edges: dates or plain numbers, of which some may be unreadable."""

import re

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from spechdc.readers.table import TEXT, matches
from spechdc.readers.times import GLUED, GLUED_CLOCK, MONTH, NUMBER

ZONE = r"(\d:\d\d(?::\d\d)?(?:\.\d+)?(?: ?[AaPp][Mm])?) ?(Z|UTC|GMT|[-+]\d\d(:?\d\d)?)( \(\w+\))?$"
YEAR_LAST = r"^(\d\d?)[-/.](\d\d?)[-/.](\d{4}|\d\d)\b"


def edge_times(column: pa.Array, dayfirst: bool | None) -> np.ndarray:
    """Dates, as their own clocks showed them, with NaT for the unreadable; or numbers, with NaN."""
    if pa.types.is_timestamp(column.type) or pa.types.is_date(column.type):
        moments = pd.DatetimeIndex(column.to_pandas(date_as_object=False))
        return moments.tz_localize(None).to_numpy().astype("datetime64[s]")
    coded = pc.dictionary_encode(pc.fill_null(column.cast(TEXT), ""))
    texts, which = coded.dictionary, np.asarray(coded.indices)
    numeric, glued = matches(texts, f"^{NUMBER}$"), matches(texts, f"^({GLUED}|{GLUED_CLOCK})$")
    if 2 * numeric[which].sum() > matches(texts, r"\d")[which].sum() and (numeric & ~glued).any():
        return np.asarray(pc.if_else(pa.array(numeric), texts, None).cast(pa.float64()))[which]
    return dates_in(texts, dayfirst)[which]


def dates_in(texts: pa.Array, dayfirst: bool | None) -> np.ndarray:
    texts = pc.replace_substring_regex(texts, ZONE, r"\1")
    texts = pc.replace_substring_regex(texts, r"^(\d{4})(\d\d)$", r"\1-\2")
    texts = pc.replace_substring_regex(texts, r"^(\d{8})(\d\d|\d{4}|\d{6})$", r"\1T\2")
    if (last := matches(texts, YEAR_LAST)).any():
        first = _day_comes_first(texts.filter(pa.array(last)), dayfirst)
        texts = pc.replace_substring_regex(texts, YEAR_LAST, r"\3-\2-\1" if first else r"\3-\1-\2")
        for years, century in (r"^(69|[7-9]\d)(-\d)", "19"), (r"^(\d\d)(-\d)", "20"):
            texts = pc.replace_substring_regex(texts, years, rf"{century}\1\2")
    written, found = np.array(texts.to_pylist(), object), np.full(len(texts), "NaT", "M8[s]")
    likely = matches(texts, rf"^\d{{4}}|{MONTH}.*\d\d")
    for spelling in "ISO8601", "mixed":
        dates = pd.to_datetime(written[likely], errors="coerce", format=spelling, utc=True)
        found[likely] = dates.tz_localize(None).to_numpy()
        likely &= np.isnat(found)
    return found


def _day_comes_first(texts: pa.Array, dayfirst: bool | None) -> bool:
    """Only one of the two orders may make most dates possible. Between dots the day is first."""
    if dayfirst is not None:
        return dayfirst
    first, second = (
        matches(texts, rf"^{before}(1[3-9]|[23]\d)[-/.]").sum() for before in ("", r"\d\d?[-/.]")
    )
    if first == second and not re.match(r"\d+\.", example := texts[0].as_py()):
        raise ValueError(
            f"the day and the month cannot be told apart in dates such as {example!r}; set the "
            "option dayfirst to true or false"
        )
    return bool(first >= second)
