"""NetworkX's edge list, with a dictionary of attributes at the end of each line."""

import ast
import re
from functools import lru_cache

from spechdc.readers.attributes import Attributes
from spechdc.readers.edges import Edges
from spechdc.readers.network import Network
from spechdc.readers.source import Source

LINE = re.compile(r"([^{]*?)([ \t,;|])(\{(?:['\"].*)?\})")


def recognises(source: Source) -> bool:
    lines = source.lines("#")[:20]
    return bool(lines) and all(map(LINE.fullmatch, lines))


def read(source: Source) -> Edges:
    network = Network(source, "a NetworkX edge list")
    with network.parsing():
        for line in network.numbered_lines(source.markup()):
            if found := LINE.fullmatch(line):
                ends = found[1].split(found[2].strip(" ") or None)
                if len(ends) != 2:
                    raise ValueError(
                        "expected two vertices; names with spaces need another delimiter"
                    )
                network.edge(ends[0], ends[1], False, _attributes(found[3]))
            elif line[0] != "#":
                raise ValueError("expected two vertices and a dictionary")
    network.name = "NetworkX edge list"
    return network.edges()


@lru_cache(10_000)
def _attributes(text: str) -> Attributes:
    return dict(ast.literal_eval(re.sub(r"np\.\w+\(([^()]*)\)", r"\1", text)).items())
