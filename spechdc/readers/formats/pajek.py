"""Pajek, and Infomap's further sections. NetworkX and igraph give a whole file one direction,
whereas it may hold both ``*Arcs`` and ``*Edges``."""

import math
import re

from spechdc.graphs.limits import check_size
from spechdc.readers.edges import Edges
from spechdc.readers.network import Network
from spechdc.readers.source import Source

PAIRS = "*arcs", "*edges", "*links", "*bipartite"
# Infomap's layers: where a line has its source and its target. The layer comes first.
LAYERED = {"*multilayer": (1, 3), "*multiplex": (1, 3), "*intra": (1, 2)}
LISTS = "*arcslist", "*edgeslist"
OTHER_DATA = "*partition", "*vector", "*permutation", "*cluster", "*hierarchy"


def recognises(source: Source) -> bool:
    first = next(iter(source.lines("%#")), "")
    return first.lower().startswith(tuple(f"{x} " for x in OTHER_DATA)) or bool(
        re.match(
            r"(?i)\*(vertices|nodes|network|arcs|edges|links|bipartite|multilayer|multiplex|intra|states)(\s|$)",
            first,
        )
    )


def read(source: Source) -> Edges:
    network, reader = Network(source, "Pajek"), _Reader()
    with network.parsing():
        starts = "|".join(map(re.escape, ("*network", *OTHER_DATA)))
        parts = re.split(rf"(?im)^(?=[ \t]*(?:{starts})\b)", source.markup())
        marked = (i for i, part in enumerate(parts) if re.search(r"(?m)^[ \t]*\*", part))
        places = [i for i in marked if not parts[i].lstrip().lower().startswith(OTHER_DATA)]
        chosen = places[source.choose([str(i + 1) for i in range(len(places))], "graphs")]
        above = "\n" * "".join(parts[:chosen]).count("\n")
        for line in network.numbered_lines(above + parts[chosen]):
            if line[0] not in "%#":
                reader.take(line, network)
    for number in range(1 - ("0" in reader.named), reader.n + 1 - ("0" in reader.named)):
        network.node(number, {"label": reader.named.get(str(number), number)})
    return network.edges(["label"] * bool(reader.named))


class _Reader:
    def __init__(self) -> None:
        self.section, self.n, self.first_mode = "", 0, 0
        self.cell, self.relation = 0, ""
        self.relations: dict[str, str] = {}  # their names, by number
        self.named: dict[str, str] = {}
        self.states: dict[int, int] = {}  # Infomap's state nodes, each of one vertex

    def take(self, line: str, network: Network) -> None:
        words = line.split()
        if line[0] == "*":
            self._begin(words, network)
            named = re.search(r':\s*(\d+)(?:\s+"?([^"]+)"?)?', line)
            self.relation = (
                self.relations.setdefault(named[1], named[2] or named[1]) if named else ""
            )
        elif self.section == "*vertices":
            label = re.match(r'\S+\s+(?:"([^"]*)"|(\S+))', line)
            self.named[str(int(words[0]))] = label[1] or label[2] or words[0] if label else words[0]
        elif self.section in PAIRS:
            own = words.pop(0)[:-1] if words[0].endswith(":") else None
            weighted = len(words) > 2 and not re.fullmatch(
                r"(?!nan|inf)[a-z_]+\d?", words[2].lower()
            )
            i, j = (self.states.get(int(word), int(word)) for word in words[:2])
            self._edge(network, i, j, words[2] if weighted else None)
            if own:
                network.links[-1][3]["relation"] = self.relations.get(own, own)
            if label := re.search(r'\sl\s+(?:"([^"]*)"|(\S+))', line):
                network.links[-1][3]["label"] = label[1] or label[2] or ""
        elif self.section in LAYERED:
            i, j = LAYERED[self.section]
            self._edge(network, int(words[i]), int(words[j]), "".join(words[j + 1 : j + 2]))
            network.links[-1][3]["layer"] = words[0]
        elif self.section == "*states":
            self.states[int(words[0])] = int(words[1])
        elif self.section == "*inter":  # from one layer of a vertex to another
            pass
        elif self.section in LISTS:
            for word in words[1:]:
                self._edge(network, int(words[0]), int(word), None)
        elif self.section == "*matrix":  # in a two-mode one, the columns are the second mode
            for word in words:
                row, column = divmod(self.cell, max(self.n - self.first_mode, 1))
                self.cell += 1
                if float(word):
                    self._edge(network, row + 1, self.first_mode + column + 1, word)
        else:
            raise ValueError("data stands before any section")

    def _begin(self, words: list[str], network: Network) -> None:
        self.section, self.cell = words[0].lower().replace("*nodes", "*vertices"), 0
        if self.section == "*vertices":
            if self.n:
                raise ValueError("a second graph begins; give each a *Network line")
            self.n, self.first_mode = (
                [int(word) for word in words[1:3] if word.isdigit()] + [0, 0]
            )[:2]
            check_size(network.source.path, self.n, "vertices")
        elif self.section not in (
            *PAIRS,
            *LISTS,
            *LAYERED,
            "*inter",
            "*states",
            "*matrix",
            "*network",
        ):
            raise ValueError(f"unknown section {words[0]}")

    def _edge(self, network: Network, i: int, j: int, weight: str | None) -> None:
        first = 0 if "0" in self.named else 1
        if self.n and not (first <= i < first + self.n and first <= j < first + self.n):
            raise ValueError(f"a vertex number lies outside {first} … {first + self.n - 1}")
        if weight and not network.source.options.unweighted and not math.isfinite(float(weight)):
            raise ValueError(f"the weight {weight} is not finite; set the option unweighted")
        found = {key: x for key, x in (("weight", weight), ("relation", self.relation)) if x}
        network.edge(i, j, self.section.startswith("*edges"), found)
