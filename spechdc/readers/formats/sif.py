"""Cytoscape's SIF: a source, a kind of interaction, and one or more targets on each line."""

from spechdc.readers.columns import names_the_ends
from spechdc.readers.edges import Edges
from spechdc.readers.network import Network
from spechdc.readers.source import Source
from spechdc.readers.table import is_number


def recognises(source: Source) -> bool:
    """The second words are no vertices, while the first and the later ones are."""
    rows = [line.split("\t" if "\t" in source.start else None) for line in source.lines("#%")]
    if not rows or any(len(row) == 2 for row in rows) or any(map(names_the_ends, rows[:20])):
        return False
    if source.name.lower().endswith(".sif"):
        return True
    kinds, tails = {row[1] for row in rows if row[1:]}, {row[0] for row in rows}
    heads = {word for row in rows for word in row[2:]}
    words = len(kinds) < len(rows) / 2 and not any(map(is_number, list(kinds)[:20]))
    return words and not kinds & (tails | heads) and len(tails & heads) > len(heads) / 4


def read(source: Source) -> Edges:
    """With a tab anywhere, only tabs separate. A line that is repeated counts once."""
    network, text, seen = Network(source, "SIF"), source.markup(), set()
    separator = "\t" if "\t" in text else None
    with network.parsing():
        for line in network.numbered_lines(text):
            if line.startswith("# "):
                continue
            tail, *rest = filter(None, map(str.strip, line.split(separator)))
            if len(rest) == 1:
                raise ValueError("an interaction has no target")
            network.node(tail)
            for head in rest[1:]:
                if (tail, rest[0], head) not in seen:
                    seen.add((tail, rest[0], head))
                    network.edge(tail, head, False, {"interaction": rest[0]})
    network.notes.append("edges point from the first name to those after the interaction")
    return network.edges()
