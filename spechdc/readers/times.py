"""The one rule for a time, be it an edge's, a value's or a boundary."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from spechdc.readers.cells import PLAIN
from spechdc.readers.source import ReadOptions
from spechdc.readers.table import TEXT, matches

AGAIN = " (again)"  # marks the second pass through the hour that repeats when clocks go back
ASK = "set the option time_format, such as '%y-%m-%d %H:%M'"
UNIX = 1e8  # seconds, from which a number is taken for a Unix time; that is 1973
PLAUSIBLE = np.datetime64("1000"), np.datetime64("2200")
MONTH = r"(?i:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[A-Za-z]*\.?"
GLUED = r"^(1[89]|2[01])\d\d(0[1-9]|1[0-2])([0-3]\d([01]\d|2[0-4])?([0-5]\d){0,2})?$"
YEAR_LAST = r"^(\d\d?)[-/.](\d\d?)[-/.](\d{4}|\d\d)\b"
ZONE = (
    r"^(?P<clock>.*?\d:\d\d(?::\d\d)?(?:[.,]\d+)?(?: ?[AaPp][Mm])?) ?(?P<name>Z|[A-Z]{1,3}[TC])? ?"
    r"(?P<offset>[-+]\d\d?(?::?\d\d)?)?(?: \(.*\)|\[.*\])?(?P<year> \d{4})?$"
)
HOURS = {"Z": 0, "UTC": 0, "GMT": 0, "BST": 1, "CET": 1, "CEST": 2, "EST": -5, "EDT": -4}
HOURS |= {"CST": -6, "CDT": -5, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7}
SPELLINGS = (  # each on its way to ISO 8601, or to a month's name and a whole year
    (r"^[XY]?(\d{4})$", r"\1-01"),
    (r"^(\d{4})[-/ ]?M?(\d\d?)$", r"\1-\2-01"),
    (r"^(\d\d?)[-/](\d{4})$", r"\2-\1-01"),
    (r"^(\d{4})(\d\d)(\d\d)[T_ ]?(\d\d)(\d\d)?(\d\d)?Z?$", r"\1-\2-\3 \4:\5:\6"),
    (r"::?$", ""),
    (r"^(\d{4})[年/.] ?(\d\d?)[月/.] ?(\d\d?)日?", r"\1-\2-\3"),
    (r"^Q([1-4])[-/ ](\d{4})$", r"\2Q\1"),
    *((rf"^(\d{{4}})[-/ ]?Q{q + 1}$", rf"\1-{3 * q + 1}-01") for q in range(4)),
    (r"^(\d{4})[- ]?W(\d\d?)$", r"\1-W\2-1"),
    (rf"^({MONTH})(?:-| ?')(\d\d)$", r"1-\1-\2"),
    (rf"^(\d\d?)({MONTH})(\d{{4}})", r"\1-\2-\3"),
    (rf"^(\d\d?[-/. ]+{MONTH}[-/ ]|{MONTH} \d\d?, )(\d\d)( |$)", r"\1~\2\3"),
    (r"~([5-9])", r"19\1"),
    ("~", "20"),
    (r"(/\d{4}):", r"\1 "),
    (r"^(\d{4}-\d\d?-\d\d?)[T ,]+(\d\d?)$", r"\1 \2:00"),
)


class Moments(NamedTuple):
    """``dates`` are as their own clocks showed them, or NaT, and those clocks were so many seconds
    ``ahead`` of UTC, or NaN. Cells that are ``numbers`` may be dates too."""

    dates: np.ndarray
    ahead: np.ndarray
    numbers: np.ndarray | None = None

    def in_utc(self) -> np.ndarray:
        return self.dates - np.nan_to_num(self.ahead).astype("m8[s]")


class Times(NamedTuple):
    """``values`` are in any unit. Plain numbers are not ``dated``: they may be no times at all."""

    values: np.ndarray
    dated: bool


class AmbiguousDates(ValueError):
    pass


def read_times(column: pa.Array, options: ReadOptions) -> Moments:
    """Each distinct cell is read once."""
    coded = pc.dictionary_encode(pc.fill_null(column.cast(TEXT), ""))
    texts, which = coded.dictionary, np.asarray(coded.indices)
    numeric, glued = matches(texts, PLAIN) & matches(texts, r"\d"), matches(texts, GLUED)
    if options.time_format or 2 * numeric[which].sum() <= matches(texts, r"\d")[which].sum():
        return Moments(*(part[which] for part in _dates(texts, options)))
    values = np.asarray(pc.if_else(pa.array(numeric), texts, None).cast(pa.float64()))
    real = values[which][np.abs(values[which]) > 1]  # 0 and -1 stand for no time
    dates, ahead = np.full(len(texts), "NaT", "M8[ms]"), np.full(len(texts), np.nan)
    if glued[which].sum() > 0.9 * len(real):
        dates = _dates(pc.if_else(pa.array(glued), texts, ""), options)[0]
    elif len(real) and np.median(real) > UNIX:  # each in seconds, or in thousandths of the last
        unit = 1000 ** np.maximum(np.log10(np.maximum(values, 1) / UNIX) // 3, 0)
        dates, ahead = np.where(np.abs(values) > 1, 1000 * values / unit, np.nan), 0 * values
        dates, values = dates.astype("M8[ms]"), values * np.nanmedian(unit[which]) / unit
    elif len(real) and np.mean((real >= 1000) & (real < 2200)) > 0.99:
        dates = np.clip(np.floor(values) - 1970, -1e4, 1e4).astype("M8[Y]").astype("M8[ms]")
    return Moments(_plausible(dates)[which], ahead[which], values[which])


def _plausible(dates: np.ndarray) -> np.ndarray:
    return np.where((PLAUSIBLE[0] <= dates) & (dates < PLAUSIBLE[1]), dates, np.datetime64("NaT"))


def _dates(texts: pa.Array, options: ReadOptions) -> tuple[np.ndarray, np.ndarray]:
    import pandas as pd

    texts, ahead = _without_zones(texts)
    midnight = matches(texts, r"([T ]24:00|^\d{8}24(00)*$)")  # which is the next day's 00:00
    if midnight.any():
        texts = pc.replace_substring_regex(texts, r"([T ]|^\d{8})24(:00|(?:00)*$)", r"\100\2")
    if options.time_format:
        formats = [(re.sub(" ?%[zZ]|Z$", "", options.time_format), ".")]
    else:
        formats = [("ISO8601", r"^\d{4}(-\d|\d{4}$)"), ("%G-W%V-%u", "-W")]
        formats += [("mixed", rf"^\d{{4}}-\d\d?-\d|{MONTH}.*\b\d{{4}}\b|\d{{4}}[- ]{MONTH}")]
        texts = (
            texts if matches(texts, r"^\d{4}-\d\d-\d\d($|.\d\d:)").all() else _iso(texts, options)
        )
    written, found = np.array(texts.to_pylist(), object), np.full(len(texts), "NaT", "M8[ms]")
    for spelling, pattern in formats:
        if (rows := np.isnat(found) & matches(texts, pattern)).any():
            dates = pd.to_datetime(written[rows], errors="coerce", format=spelling, utc=True)
            found[rows] = dates.tz_localize(None).to_numpy()
    return _plausible(found + midnight.astype("m8[D]")), ahead


def _without_zones(texts: pa.Array) -> tuple[pa.Array, np.ndarray]:
    parts = pc.extract_regex(texts, ZONE)
    clock, name, offset, year = (pc.struct_field(parts, i) for i in range(4))
    zones = pc.dictionary_encode(pc.fill_null(pc.if_else(pc.equal(offset, ""), name, offset), ""))

    def hours(zone: str) -> float:
        if found := re.fullmatch(r"([-+])(\d\d?):?(\d\d)?", zone):
            return int(found[1] + "1") * (int(found[2]) + int(found[3] or 0) / 60)
        return HOURS.get(zone, np.nan)

    ahead = 3600 * np.array([hours(zone) for zone in zones.dictionary.to_pylist()], float)
    bare = pc.binary_join_element_wise(clock, year, pa.scalar("", TEXT))
    return pc.coalesce(bare, texts), ahead[np.asarray(zones.indices)]


def _iso(texts: pa.Array, options: ReadOptions) -> pa.Array:
    seasons = texts.filter(matches(texts, r"^\d{4}[-/–](\d\d){1,2}$")).to_pylist()
    if seasons and all((int(x[:4]) + 1) % 100 == int(x[-2:]) for x in seasons):  # as in 2021/22
        texts = pc.replace_substring_regex(texts, r"^(\d{4})[-/–]\d+$", r"\1")
    if (last := matches(texts, YEAR_LAST)).any():
        first = _day_comes_first(texts.filter(last), options.dayfirst)
        texts = pc.replace_substring_regex(texts, YEAR_LAST, r"\3-\2-\1" if first else r"\3-\1-\2")
        texts = pc.replace_substring_regex(texts, r"^(\d\d-\d\d?-\d)", r"~\1")
    for pattern, replacement in SPELLINGS:
        texts = pc.replace_substring_regex(texts, pattern, replacement)
    return texts


def _day_comes_first(texts: pa.Array, dayfirst: bool | None) -> bool:
    """Only one order may make most dates possible. Between dots the day is first. A year of two
    digits may be first too; it is last if it takes fewer values than the first number."""
    if dayfirst is not None:
        return dayfirst
    parts = pc.extract_regex(texts, r"(?P<a>\d+)\D(?P<b>\d+)\D(?P<c>\d+)")
    a, b, c = (np.asarray(pc.struct_field(parts, i).cast(pa.int64())) for i in range(3))
    mark = re.sub(r"\d", "", example := texts[0].as_py())[0]
    turned = b.max() <= 12 and 0 < c.min() <= c.max() <= 31 and (mark == "-" or a.min() > 12)
    if turned and len(np.unique(a)) < len(np.unique(c)) + (mark == "-") or a.min() > 31:
        raise AmbiguousDates(f"the year may be first or last in dates such as {example!r}; {ASK}")
    if np.sum(a > 12) == np.sum(b > 12) and mark != "." and np.any(a != b):
        raise AmbiguousDates(
            f"the day and the month cannot be told apart in dates such as {example!r}; set the "
            "option dayfirst to true or false"
        )
    return bool(np.sum(a > 12) >= np.sum(b > 12))


def parse_times(names: Sequence[str], options: ReadOptions, in_order: bool = True) -> Times | None:
    """The times of a series; None unless all names are times. They are in seconds, or in months if
    no month has two, since months differ in length."""
    if not (len(names) and all(re.search(r"\d", name) for name in names)):
        return None
    again = np.array([name.endswith(AGAIN) for name in names])
    try:
        found = read_times(pa.array([x.removesuffix(AGAIN) for x in names], TEXT), options)
    except AmbiguousDates as error:
        if ASK in str(error) or (either := _either_way(names, options, in_order)) is None:
            raise
        return either
    if np.isnat(dates := found.in_utc()).any():
        if options.time_format or (options.dayfirst is not None and re.match(YEAR_LAST, names[0])):
            odd, option = names[np.isnat(dates).argmax()], "time_format"
            raise AmbiguousDates(
                f"{odd!r} does not fit the option {option if options.time_format else 'dayfirst'}"
            )
        plain = found.numbers is not None and not np.isnan(found.numbers).any()
        return Times(np.array(names, float), False) if plain else None
    if found.numbers is not None and not all(re.match(GLUED, name) for name in names):
        return Times(found.numbers, all(len(name) == 4 and name > "15" for name in names))
    months, seconds = found.dates.astype("M8[M]"), (dates - dates.min()).astype(float) / 1000
    if again.any():  # all that follows a repeated hour is an hour later than its clock says
        repeated = np.unique(seconds[again])
        ends = repeated[np.r_[np.diff(repeated) > 3600, True]]
        seconds += 3600 * (ends.searchsorted(seconds) + again)
    return Times(months.astype(float) if len(np.unique(months)) == len(months) else seconds, True)


def _either_way(names: Sequence[str], options: ReadOptions, in_order: bool) -> Times | None:
    """The more even reading, if both give one order; or the even one, if they stand in order."""
    found = [x for y in (True, False) if (x := parse_times(names, replace(options, dayfirst=y)))]
    if np.array_equal(found[0].values.argsort(), found[1].values.argsort()):
        steps = [np.diff(np.sort(x.values)) for x in found]
        return found[np.argmin([np.ptp(x) / x.mean() if x.any() else 0 for x in steps])]
    even = [x for x in found if in_order and not np.ptp(np.diff(x.values))]
    return even[0] if len(even) == 1 else None
