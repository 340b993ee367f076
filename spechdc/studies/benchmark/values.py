"""Graphs with weights, signs or types: what each method's clusters tell of hidden edges' values."""

import warnings
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from scipy import sparse
from sklearn.metrics import adjusted_mutual_info_score

from spechdc.estimator import SpecHDC
from spechdc.graphs.digraph import TypedEdges, typed_edges, with_types
from spechdc.readers.graph_reader import read_graph
from spechdc.readers.labels import read_labels
from spechdc.studies.benchmark.contestants import CONTESTANTS
from spechdc.studies.benchmark.graph_tool_runner import run_graph_tool
from spechdc.studies.benchmark.measure import Row
from spechdc.studies.held_out import ValueBits, hidden_pairs

PEERS = {"Infomap": "Infomap, all levels", "Leiden, tuned": "igraph Leiden, tuned"}


def compare(folder: Path, case: Row, limit: float, scratch: Path) -> list[Row]:
    """Means over three hidden tenths, each at the method's best level."""
    kind = case["values"]
    graph = read_graph(folder / "edges.csv.gz", types="type" if kind == "types" else None)
    plain, n = graph.adjacency.tocoo(), graph.n_vertices
    edges = typed_edges(graph) or TypedEdges(plain.row, plain.col, 0 * plain.row, plain.data, [])
    edges = _some(edges, edges.source != edges.target)
    value = {
        "weights": np.log(np.abs(edges.weight)),
        "signs": edges.weight > 0,
        "types": edges.type,
    }[kind]
    classes = folder / "truth.csv"
    truth = read_labels(classes, graph)[0] if classes.is_file() else np.full(n, -1)
    scores: dict[str, list[tuple[float, float]]] = {}
    for seed in range(3):
        hidden = hidden_pairs(ends := np.array(edges[:2]), seed)
        bits, known = ValueBits(ends, value, hidden), truth >= 0
        for method, tree in _fits(_some(edges, ~hidden), value[~hidden], n, limit, scratch):
            likeness = [
                adjusted_mutual_info_score(truth[known], x[known]) for x in tree if known.any()
            ]
            scores.setdefault(method, []).append(
                (max(map(bits, tree)), max(likeness, default=np.nan))
            )
    return [
        {"method": method, "splits": len(found)}
        | dict(zip(("value_bits", "ami"), np.mean(found, axis=0), strict=True))
        for method, found in scores.items()
    ]


def _some(edges: TypedEdges, kept: np.ndarray) -> TypedEdges:
    return TypedEdges(
        edges.source[kept], edges.target[kept], edges.type[kept], edges.weight[kept], edges.names
    )


def _fits(
    edges: TypedEdges, value: np.ndarray, n: int, limit: float, scratch: Path
) -> Iterator[tuple[str, np.ndarray]]:
    """Infomap and Leiden get the positive weights. graph-tool gets log weights as a normal
    covariate, and signs and types as layers."""
    matrix = sparse.csr_array((edges.weight, edges[:2]), (n, n))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        model = SpecHDC().fit(with_types(edges, np.arange(n)) if edges.names else matrix)
    yield "spechdc", model.hierarchy_.labels
    for name, peer in PEERS.items():
        yield name, CONTESTANTS[peer](sparse.csr_array(matrix.maximum(0)), value)()
    form, labels = "weighted" if value.dtype.kind == "f" else "layered", scratch / "labels.npy"
    if (
        run_graph_tool(np.c_[edges.source, edges.target, value], n, form, limit, labels)["status"]
        == "ok"
    ):
        yield "graph-tool", np.load(labels)
