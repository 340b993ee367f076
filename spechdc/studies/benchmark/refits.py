"""Whether level 1 holds over refits, each with its own seed and order, and 99% of the pairs."""

import warnings
from itertools import combinations, permutations
from pathlib import Path

import numpy as np
from scipy import sparse
from sklearn.metrics import roc_auc_score

from spechdc.blocks.graph.partitions import overlap
from spechdc.estimator import SpecHDC
from spechdc.readers.graph_reader import read_graph
from spechdc.report.scores import ari, calibration_error
from spechdc.studies.benchmark.contestants import CONTESTANTS
from spechdc.studies.benchmark.measure import Row
from spechdc.studies.held_out import hidden_pairs

PEERS = {"Infomap": "Infomap, all levels", "Leiden": "igraph Leiden, converged"}


def compare(folder: Path, case: Row) -> list[Row]:
    edges = read_graph(folder / "edges.csv.gz").adjacency.tocoo()
    runs: dict[str, list[np.ndarray]] = {name: [] for name in ("spechdc", *PEERS)}
    sure = []
    for seed in range(case["refits"]):
        ends = np.array(edges.coords)
        place = np.random.default_rng(seed).permutation(edges.shape[0])
        kept = ~hidden_pairs(ends, seed, 0.01)
        matrix = sparse.csr_array((edges.data[kept], tuple(place[ends[:, kept]])), edges.shape)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            model = SpecHDC(random_state=seed).fit(matrix)
        runs["spechdc"].append(model.hierarchy_.labels[:, place])
        sure.append(np.asarray(model.level_confidence_)[:, place])
        for name, peer in PEERS.items():
            runs[name].append(np.atleast_2d(CONTESTANTS[peer](matrix, place)())[:, place])
    rows: list[Row] = [
        {
            "method": name,
            "agreement": np.mean([ari(a[0], b[0]) for a, b in combinations(trees, 2)]),
            "levels": ", ".join(str(len(np.unique(tree[0]))) for tree in trees),
        }
        for name, trees in runs.items()
    ]
    for level, word in (0, "level_1"), (-1, "finest"):
        pairs = list(permutations(zip(runs["spechdc"], sure, strict=True), 2))
        said = np.concatenate([own[level] for (_, own), _ in pairs])
        stayed = np.concatenate([_stays(a[level], b[level]) for (a, _), (b, _) in pairs])
        rows[0][f"calibration_{word}"] = calibration_error(said, stayed)
        rows[0][f"auc_{word}"] = 1.0 if stayed.all() else roc_auc_score(stayed, said)
    return rows


def _stays(labels: np.ndarray, other: np.ndarray) -> np.ndarray:
    """Whether each vertex goes where most of its cluster goes."""
    shared = overlap(labels, other, (labels.max() + 1, other.max() + 1))
    return shared.argmax(axis=1)[labels] == other
