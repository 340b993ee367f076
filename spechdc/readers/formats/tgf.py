"""The Trivial Graph Format: nodes with labels, a line with ``#``, then edges with labels."""

from spechdc.readers.edges import Edges
from spechdc.readers.network import Network
from spechdc.readers.source import Source
from spechdc.readers.table import is_number


def recognises(source: Source) -> bool:
    lines = source.lines()
    if source.name.lower().endswith(".tgf"):
        return True
    if "#" not in lines[1:-1]:
        return False
    nodes, edges = lines[: lines.index("#")], lines[lines.index("#") + 1 :]
    ids = {line.split()[0] for line in nodes}
    listed = all(len(line.split()) > 1 and ids.issuperset(line.split()[:2]) for line in edges)
    return len(ids) == len(nodes) and listed


def read(source: Source) -> Edges:
    """An edge's label is its weight if all labels are numbers."""
    network, in_edges = Network(source, "TGF"), False
    with network.parsing():
        for line in network.numbered_lines(source.markup()):
            if line == "#":
                in_edges = True
            elif in_edges:
                tail, head, *label = line.split(maxsplit=2)
                network.edge(tail, head, False, {"label": label[0]} if label else {})
            else:
                name, *label = line.split(maxsplit=1)
                network.node(name, {"label": label[0]} if label else {})
    if all(map(is_number, {link[3].get("label", "") for link in network.links})):
        network.links = [(*link[:3], {"weight": link[3]["label"]}) for link in network.links]
    return network.edges(["label"], "(?s).*", declared=True)
