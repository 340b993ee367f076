"""Graphviz's DOT, with chains, subgraphs as ends, default attributes, ports and ``dir``."""

import re
from itertools import product
from typing import Any

from spechdc.readers.attributes import Attributes
from spechdc.readers.edges import Edges
from spechdc.readers.network import Network
from spechdc.readers.source import Source

COMMENT = r"//[^\n]*|/\*.*?\*/|^\#[^\n]*"
TOKEN = re.compile(
    rf'{COMMENT}|"(?:[^"\\]|\\.)*+"|<(?:[^<>]|<[^<>]*>)*+>|->|--'
    r"|-?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?(?!\w)|[\w\x80-\U0010ffff]+|\S",
    re.DOTALL | re.MULTILINE,
)
KEYWORDS = "strict", "graph", "digraph", "subgraph", "node", "edge"
MOST_PAIRS = 10_000_000  # of one statement


def recognises(source: Source) -> bool:
    start = re.sub(COMMENT, " ", source.start[:5000], flags=re.DOTALL | re.MULTILINE)
    return bool(re.match(r'(?i)\s*(strict\s+)?(di)?graph(\s*"[^"]*"|\s+[^\s{]+)?\s*\{', start))


def read(source: Source) -> Edges:
    network = Network(source, "DOT")
    with network.parsing():
        parser, graphs = _Parser(source.markup(), network), list[Any]()
        while parser.peek():
            graphs.append((parser.graph() or str(len(graphs) + 1), network.nodes, network.links))
            network.nodes, network.links = {}, []
        network.line = 0
        _, network.nodes, network.links = graphs[source.choose([g[0] for g in graphs], "graphs")]
    return network.edges(("name", "label"))


class _Parser:
    def __init__(self, text: str, network: Network) -> None:
        self.network, self.tokens = network, list[tuple[str, int]]()
        line = place = 0
        for found in TOKEN.finditer(text):
            line, place = line + text.count("\n", place, found.start()), found.start()
            if not found[0].startswith(("//", "/*", "#")):
                self.tokens.append((found[0], line + 1))
        self.tokens.reverse()

    def peek(self) -> str:
        return self.tokens[-1][0].lower() if self.tokens else ""

    def skip(self, *wanted: str) -> str:
        """The next token, if it is one of these."""
        if (token := self.peek()) not in wanted:
            return ""
        self.network.line = self.tokens.pop()[1]
        return token

    def expect(self, *wanted: str) -> str:
        if not (token := self.skip(*wanted)):
            raise ValueError(f"expected {' or '.join(wanted)}, got {self.peek()[:30] or 'the end'}")
        return token

    def name(self) -> str:
        if self.peek() in KEYWORDS or not re.match(
            r'["<].|-?[\w.\x80-\U0010ffff]', self.peek(), re.S
        ):
            raise ValueError(f"expected a name, got {self.peek()[:30] or 'the end'}")
        token, self.network.line = self.tokens.pop()
        if token[0] in '"<':
            token = token[1:-1].replace("\\\n", "").replace('\\"', '"')
        while self.skip("+"):
            token += self.name()
        return token

    def graph(self) -> str:
        strict, self.directed = self.skip("strict"), self.expect("graph", "digraph") == "digraph"
        title = "" if self.peek() == "{" else self.name()
        self.block({})
        if strict:  # a repeated edge is the same edge
            kept: dict[object, tuple[str, str, bool, Attributes]] = {}
            for link in self.network.links:
                key = link[:2] if self.directed else frozenset(link[:2])
                kept.setdefault(key, link)[3].update(link[3])
            self.network.links = list(kept.values())
        return title

    def block(self, defaults: Attributes) -> list[str]:
        """The nodes that it names."""
        self.expect("{")
        nodes: list[str] = []
        while not self.skip("}"):
            if kind := self.skip("graph", "node", "edge"):
                found = self.attributes()
                defaults = defaults | found if kind == "edge" else defaults
            elif len(self.tokens) > 1 and self.tokens[-2][0] == "=":
                self.name(), self.skip("="), self.name()
            elif not self.skip(";"):
                nodes += self.statement(defaults)
        return list(dict.fromkeys(nodes))

    def statement(self, defaults: Attributes) -> list[str]:
        chain = [self.end(defaults)]
        while self.skip("->" if self.directed else "--"):
            chain.append(self.end(defaults))
        found = self.attributes()
        for node in chain[0] if len(chain) == 1 else ():
            self.network.node(node, found)
        found = defaults | found
        way = found.pop("dir", "forward" if self.directed else "none")
        for tails, heads in zip(chain, chain[1:], strict=False):
            if len(tails) * len(heads) > MOST_PAIRS:
                raise ValueError(f"one statement makes more than {MOST_PAIRS:,} edges")
            for tail, head in product(tails, heads):
                ends = (head, tail) if way == "back" else (tail, head)
                self.network.edge(*ends, way in ("none", "both"), dict(found))
        return [node for nodes in chain for node in nodes]

    def end(self, defaults: Attributes) -> list[str]:
        if self.skip("subgraph") and self.peek() != "{":
            self.name()
        if self.peek() == "{":
            return self.block(defaults)
        nodes: list[str] = []
        while not nodes or self.skip(","):
            nodes.append(self.name())
            self.network.node(nodes[-1])
            while self.skip(":"):
                self.name()
        return nodes

    def attributes(self) -> Attributes:
        found = {}
        while self.skip("["):
            while not self.skip("]"):
                key = self.name()
                found[key] = self.name() if self.skip("=") else "true"
                self.skip(",", ";")
        return found
