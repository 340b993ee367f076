"""The ranking beside SpringRank (De Bacco, Larremore and Moore 2018): the log loss on the direction
of hidden pairs."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from time import perf_counter

import numpy as np
from scipy import sparse
from scipy.optimize import minimize_scalar
from scipy.sparse.linalg import spsolve

from spechdc.graphs.digraph import Digraph, loopless
from spechdc.ranking.order import directedness_of, scores_of
from spechdc.ranking.pairs import pairs_of
from spechdc.ranking.table import cycles_of
from spechdc.readers.graph_reader import read_graph
from spechdc.studies.benchmark.measure import Row

FOLDS = 5


def compare(folder: Path, case: Row) -> list[Row]:
    """SpringRank gets the pull toward 0, the power of the weights and the temperature that score
    best."""
    graph = read_graph(folder / "edges.csv.gz")
    pairs = pairs_of(graph)[0]
    fold = np.random.default_rng(0).permutation(len(pairs)) % FOLDS

    def held_out_gaps(scores: Callable[[sparse.csr_array], np.ndarray]) -> np.ndarray:
        gaps = np.empty(len(pairs))
        for k in range(FOLDS):
            seen = pairs[fold != k]
            weights = np.r_[seen.share, 1 - seen.share] * np.tile(seen.weight, 2)
            ends = np.r_[seen.first, seen.second], np.r_[seen.second, seen.first]
            matrix = sparse.csr_array((weights, ends), (pairs.n, pairs.n))
            gaps[fold == k] = pairs[fold == k].gaps(scores(matrix))
        return gaps

    def loss(factor: float, gaps: np.ndarray) -> float:
        return float(np.mean(np.logaddexp(0, factor * gaps) - pairs.share * factor * gaps))

    ours = loss(1, held_out_gaps(lambda matrix: scores_of(Digraph(matrix))))
    rivals = (
        held_out_gaps(partial(_springrank, pull=pull, power=power))
        for pull in (0.03, 0.3, 1, 3, 10)
        for power in (0, 0.5, 1)
    )
    theirs = min(minimize_scalar(loss, bounds=(0, 50), args=(gaps,)).fun for gaps in rivals)
    return [
        {"method": "spechdc", "direction_loss": ours, **directedness_of(graph)._asdict()},
        {"method": "SpringRank, tuned", "direction_loss": theirs},
    ]


def compare_backward(folder: Path, case: Row) -> list[Row]:
    """The weight of the edges that break all cycles, beside igraph's heuristic (Eades)."""
    import igraph

    graph = read_graph(folder / "edges.csv.gz")
    edges, began = loopless(graph).tocoo(), perf_counter()
    ours = loopless(graph)[tuple(cycles_of(graph)[0])].sum()
    rows = [{"method": "spechdc", "backward_weight": ours, "seconds": perf_counter() - began}]
    peer, began = igraph.Graph(np.transpose(edges.coords), directed=True), perf_counter()
    theirs = edges.data[peer.feedback_arc_set(edges.data.tolist(), "eades")].sum()
    return [
        *rows,
        {"method": "igraph", "backward_weight": theirs, "seconds": perf_counter() - began},
    ]


def _springrank(matrix: sparse.csr_array, pull: float, power: float) -> np.ndarray:
    both = matrix + matrix.T
    matrix = matrix.multiply(both.power(power - 1) if power != 1 else both > 0)
    matrix = matrix / (2 * matrix.sum() / both.nnz)
    sent, received = matrix.sum(axis=1), matrix.sum(axis=0)
    springs = sparse.diags_array(sent + received + pull) - matrix - matrix.T
    return spsolve(sparse.csc_array(springs), sent - received)
