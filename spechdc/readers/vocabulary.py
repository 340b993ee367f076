"""The words that mark a column's role, and the patterns that mark its values."""

import re

import pyarrow as pa

from spechdc.readers.table import NUMBER, matches, plain


def _set(text: str) -> frozenset[str]:
    return frozenset(text.split())


SOURCE = _set(
    "source src from origin orig sender citing pre presynaptic start tail follower parent exporter "
    "caller payer upstream regulator winner"
)
TARGET = _set(
    "target tgt trg dst dest destination to receiver recipient cited post postsynaptic end head "
    "sink followee followed child importer callee payee downstream loser recipients"
)
ID = _set("node vertex pt root id ids name index idx")
TIME = _set(
    "time times timestamp ts t date datetime year month week day hour minute second sec ms epoch "
    "unix unixtime period step frame snapshot wave round season when created updated at"
)
WEIGHT = _set(
    "weight weights edgeweight w wt value count counts n strength amount flow freq frequency "
    "volume synapses syncount"
)
OTHER = _set(
    "id edgeid eid key layer label type kind class category relation rel group index idx row rank "
    "order seq sequence no number code port color colour sign lat lon latitude longitude x y z"
)
FLAG = _set("is has was flag flagged draw status zip zipcode postcode txid uid uuid version")
TYPE = _set(
    "type types kind layer relation relations relationship rel interaction predicate category"
)
RELATION = _set("relation relations relationship rel predicate property r p")
CLASS = _set("label labels class category cluster group community type partition membership module")
DIRECTIONS = _set("directed undirected mutual")  # Gephi's column Type
MOST_HINTED = 200  # distinct values in a column that looks like types
MOST_TYPES = 1000
GENERIC = r"(node|vertex|id|nodeid|user)[12ab]?"
PAIRS = ("u", "v"), ("i", "j"), ("row", "col"), ("v1", "v2")
TRIPLES = ("head", "tail"), ("subject", "object"), ("subj", "obj"), ("h", "t"), ("s", "o")
DATE = r"^(\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.](19|20)\d\d|\d\d?/\d\d?/\d\d)([T ]|$)"
CLOCK = r"^\d\d?:\d\d(:\d\d(\.\d+)?)?( ?[AaPp][Mm])?$"
NUMERIC_TIME = (
    r"^((9\d{8}|[12]\d{9})(\d{3}){0,3}(\.\d*)?|[12]\.\d{5,}[eE]\+(09|12)"
    r"|(19|20)\d\d((0\d|1[0-2])[0-3]\d(\d{4}|\d{6})?)?)$"
)
SIGN = r"(?i)^([-+−]?[01](\.0)?|[-+−]|pos(itive)?|neg(ative)?)$"


def words(name: str) -> list[str]:
    """``bodyId_post`` as body, id, post. Neo4j's ``(group)`` and ``:type`` are dropped."""
    name = re.sub(r"\(.*\)$|(?<=\w):(int|long|float|double|string)$", "", name)
    parts = re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name))
    glued = rf"({'|'.join(SOURCE | TARGET)})(?=(node|vertex|id|name|user|addr(?:ess)?|ip|port)+$)"
    return [word for part in parts for word in re.sub(f"^{glued}", r"\1 ", part.casefold()).split()]


def weights_among(samples: dict[str, pa.Array]) -> list[str]:
    """Of columns or attributes, each with some of its cells, those best named like a weight."""
    said = {name: set(words(name)) for name in samples}
    others = TIME | FLAG | SOURCE | TARGET | (OTHER - {"number", "no"})
    numeric = [name for name, cells in samples.items() if matches(cells, NUMBER).any()]
    return (
        [name for name in samples if said[name] in ({"weight"}, {"weights"})]
        or [name for name in numeric if plain(name) in WEIGHT]
        or [
            x
            for x in numeric
            if said[x] & {"weight", "count"} and not said[x] & (others - TIME - OTHER)
        ]
        or [name for name in numeric if said[name] & WEIGHT and not said[name] & others]
    )


def is_row_index(name: str) -> bool:
    """Whether pandas or R would give this name to a column that had none."""
    return bool(re.fullmatch(r"|Unnamed: ?\d+|\.\.\.\d+|level_0|row\.?names", name))
