"""GraphML. NetworkX drops nested graphs, parallel edges with one id and some defaults."""

from xml.etree.ElementTree import Element

from spechdc.readers.attributes import Attributes
from spechdc.readers.edges import Edges
from spechdc.readers.network import Network
from spechdc.readers.source import Source
from spechdc.readers.xml_tree import parse, root_name


def recognises(source: Source) -> bool:
    return root_name(source) == "graphml"


def read(source: Source) -> Edges:
    """Ids are the nodes' own, unless igraph, yEd or Cytoscape made them up beside the names."""
    network = Network(source, "GraphML")
    with network.parsing():
        root = parse(source)
        keys, graphs = root.findall("key"), root.findall("graph")
        names = {key.attrib["id"]: key.get("attr.name") or key.attrib["id"] for key in keys}
        defaults = {
            kind: {
                names[key.attrib["id"]]: key.findtext("default")
                for key in keys
                if key.get("for", "all") in (kind, "all") and key.findtext("default")
            }
            for kind in ("node", "edge")
        }

        def data(element: Element) -> Attributes:
            found = dict(defaults[element.tag])
            if element.tag == "edge" and element.get("label"):  # where Gephi keeps the type
                found["label"] = element.get("label")
            for item in element.findall("data"):
                if (label := item.findtext(".//NodeLabel")) is not None:
                    found["NodeLabel"] = label
                elif (item.text or "").strip():
                    found[names.get(item.attrib["key"], item.attrib["key"])] = item.text
            return found

        titles = [graph.get("id") or str(i + 1) for i, graph in enumerate(graphs)]
        for graph in graphs[source.choose(titles, "graphs")].iter("graph"):
            if graph.find("hyperedge") is not None:
                raise ValueError("it has hyperedges")
            usual = "true" if graph.get("edgedefault") == "directed" else "false"
            for node in graph.findall("node"):
                network.node(node.attrib["id"], data(node))
            for edge in graph.findall("edge"):
                undirected = edge.get("directed", usual) in ("false", "0")
                network.edge(edge.attrib["source"], edge.attrib["target"], undirected, data(edge))
    made_up = r"\d+" if "SUID" in names.values() else r"n\d+(::n\d+)*"
    return network.edges(("name", "shared name", "NodeLabel", "label"), made_up)
