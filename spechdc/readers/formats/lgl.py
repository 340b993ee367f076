"""The Large Graph Layout format: ``# vertex``, then a line for each neighbour. It is undirected."""

import re

from spechdc.readers.edges import Edges
from spechdc.readers.network import Network
from spechdc.readers.source import Source


def recognises(source: Source) -> bool:
    """An edge list has its comments at the top; here ``#`` lines stand between the others."""
    lines = source.lines()
    heads = [bool(re.fullmatch(r"# \S+", line)) for line in lines]
    rest = [line.split() for line, head in zip(lines, heads, strict=True) if not head]
    if not rest or not heads[0] or any(len(words) > 2 or "," in words[0] for words in rest):
        return False
    between = sum(not above and below for above, below in zip(heads, heads[1:], strict=False))
    if source.name.lower().endswith(".lgl") or (between and all(len(words) == 1 for words in rest)):
        return True
    named, ends = {line[2:] for line in lines if line[0] == "#"}, {words[0] for words in rest}
    weights = all(re.match(r"[-+\d.]", words[1]) for words in rest if len(words) > 1)
    return bool(between and weights and named & ends)


def read(source: Source) -> Edges:
    network, tail = Network(source, "LGL"), None
    with network.parsing():
        for line in network.numbered_lines(source.markup()):
            if line[0] == "#":
                network.node(tail := line[1:].strip())
            elif tail is None or len(words := line.split()) > 2:
                raise ValueError("expected '# vertex', or a neighbour and maybe a weight")
            else:
                network.edge(tail, words[0], True, {"weight": words[1]} if words[1:] else {})
    return network.edges()
