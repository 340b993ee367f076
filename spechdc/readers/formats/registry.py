"""Telling the formats apart by content. What is recognisably another thing is no edge list."""

import re
from types import ModuleType

from spechdc.readers.edges import Edges
from spechdc.readers.formats import (
    attribute_list,
    dot,
    gdf,
    gexf,
    gml,
    graphml,
    json_graph,
    lgl,
    mat,
    mtx,
    npz,
    pajek,
    sif,
    tgf,
)  # fmt: skip
from spechdc.readers.formats.edge_list import read_edge_list
from spechdc.readers.formats.matrix import read_matrix_table
from spechdc.readers.source import ReadOptions, Source
from spechdc.readers.table import Table
from spechdc.readers.table_reader import read_table
from spechdc.readers.xml_tree import root_name

# Those with a sure mark come first. The last four are told by the shape of their lines.
READERS: dict[str, ModuleType] = {
    "npz": npz, "mat": mat, "mtx": mtx, "graphml": graphml, "gexf": gexf, "json": json_graph,
    "gml": gml, "pajek": pajek, "dot": dot, "gdf": gdf,
    "networkx": attribute_list, "tgf": tgf, "lgl": lgl, "sif": sif,
}  # fmt: skip
FORMATS = ("edges", "matrix", *READERS)
FOREIGN = {
    r"%PDF-": "a PDF",
    r"\x89PNG|GIF8[79]a|\xd8\xff[\xdb-\xef]": "a picture",
    r"\x89HDF": "an HDF5 file",
    r"\xd0\xcf\x11\xe0": "an old Office file (save it as xlsx)",
    r"RD[XA][23]\n|X\n[\x02\x03]": "an R data file",
    r"\x80[\x02-\x05]": "a Python pickle",
    r"ARROW1|FEA1": "a Feather file",
    r"SQLite format 3": "an SQLite database",
    r"7z\xbc\xaf|Rar!\x1a": "a 7z or RAR archive (unpack it)",
    r"version https://git-lfs": "a Git LFS pointer (fetch the file itself)",
    r"(?i)\s*dl\s*[\s,]\s*(n|nr|format)\s*=": "a UCINET DL file",
    r"(?i)\s*\*(node|tie) data": "a VNA file",
    r"(c( .*)?\n)*p [a-z]+ \d+ \d+\s*\n": "a DIMACS file",
    r"(#.*\n)*LEDA\.GRAPH": "a LEDA file",
    r">>(di)?graph6<<|>>sparse6<<": "a graph6 file",
    r"\s*\(tlp ": "a Tulip file",
    r"#.*\n# GMT .*\n# .*\n": "a NetworkX adjacency list",
}


def read_edges(source: Source) -> Edges:
    chosen = source.options.format
    if chosen not in (None, *FORMATS):
        raise ValueError(f"{source.path}: format must be one of {FORMATS}, got {chosen!r}")
    if (chosen := chosen or detect(source) or "edges") in READERS:
        found = READERS[chosen].read(source)
        if isinstance(found, Table):
            return read_edge_list(found, source.options)
        if source.options.winner not in (None, "none"):
            raise ValueError(f"{source.path}: the option winner needs a table, not {found.format}")
        return found
    table = read_table(source)
    source.content = b""  # a large file's bytes would double the peak
    return read_tabular(table, source.options)


def read_tabular(table: Table, options: ReadOptions) -> Edges:
    listed = options.format == "edges" or options.columns or options.types is not None
    listed = listed or options.time is not None or options.winner is not None
    return (None if listed else read_matrix_table(table, options)) or read_edge_list(table, options)


def detect(source: Source) -> str | None:
    """None for a table."""
    if source.content.startswith(b"PAR1"):
        return None
    foreign = next((what for mark, what in FOREIGN.items() if re.match(mark, source.start)), None)
    for name, reader in READERS.items():
        shaped = name in ("networkx", "tgf", "lgl", "sif")
        if not (shaped and (foreign or source.options.columns)) and reader.recognises(source):
            return name
    if foreign or (root := root_name(source)):
        raise ValueError(
            f"{source.path}: this is {foreign or f'an XML or HTML document <{root}>'}, which "
            "cannot be read as a graph; export an edge list or GraphML"
        )
    return None
