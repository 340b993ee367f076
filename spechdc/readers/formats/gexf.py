"""Gephi's GEXF. Edges are undirected unless it says otherwise, and all times are taken together."""

from spechdc.readers.edges import Edges
from spechdc.readers.network import Network
from spechdc.readers.source import Source
from spechdc.readers.xml_tree import parse, root_name


def recognises(source: Source) -> bool:
    return root_name(source) == "gexf"


def read(source: Source) -> Edges:
    network = Network(source, "GEXF")
    with network.parsing():
        graphs = parse(source).findall("graph")
        graph = graphs[source.choose([str(i + 1) for i in range(len(graphs))], "graphs")]
        declared = graph.findall("attributes[@class='edge']/attribute")
        names = {item.attrib["id"]: item.get("title") or item.attrib["id"] for item in declared}
        defaults = {
            names[a.attrib["id"]]: a.findtext("default") for a in declared if a.findtext("default")
        }
        for node in graph.iter("node"):
            network.node(node.attrib["id"], {"label": node.get("label", "")})
        for edge in graph.iter("edge"):
            values = [
                (names.get(key := item.get("for") or item.attrib["id"], key), item.attrib["value"])
                for item in edge.iter("attvalue")
            ]
            weights = [key for key, _ in values if key.lower() == "weight"]
            if len(weights) > 1 and not source.options.unweighted:
                raise ValueError("an edge's weight changes over time; set the option unweighted")
            found = defaults | dict(values) | {k: v for k, v in edge.items() if k == "weight"}
            kind = edge.get("type") or graph.get("defaultedgetype", "undirected")
            network.edge(edge.attrib["source"], edge.attrib["target"], kind != "directed", found)
    return network.edges(["label"])
