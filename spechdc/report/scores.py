"""Scores of partitions and of denoised signals, and the baselines that ignore the graph."""

import numpy as np
from scipy import sparse
from scipy.optimize import linear_sum_assignment

from spechdc.graphs.coarsening import block_likelihood, coarsen, modularity
from spechdc.graphs.digraph import Digraph, magnitudes


def f_measure(truth: np.ndarray, labels: np.ndarray) -> float:
    """Each cluster's best F₁ against a class, weighted by the cluster's size."""
    table = _contingency(labels, truth).tocoo()
    clusters, classes = table.sum(axis=1), table.sum(axis=0)
    table.data = 2 * table.data / (clusters[table.row] + classes[table.col])
    return float(clusters @ table.max(axis=1).toarray().ravel() / len(labels))


def ari(truth: np.ndarray, labels: np.ndarray) -> float:
    from sklearn.metrics import adjusted_rand_score

    return float(adjusted_rand_score(truth, labels))


def nmi(truth: np.ndarray, labels: np.ndarray) -> float:
    from sklearn.metrics import normalized_mutual_info_score

    return float(normalized_mutual_info_score(truth, labels))


def correct(truth: np.ndarray, labels: np.ndarray, known: np.ndarray) -> np.ndarray:
    """Whether each vertex's cluster stands for its class.

    A known class's cluster stands for that class. The other clusters are matched one to one with
    the other classes, as well as they can be.
    """
    taken = np.unique(known[known >= 0])
    meaning = np.full(labels.max() + 1, -2)
    meaning[taken] = taken
    loose = ~np.isin(labels, taken) & ~np.isin(truth, taken) & (truth >= 0)
    if loose.any():
        table = _contingency(labels[loose], truth[loose]).toarray()
        clusters, classes = linear_sum_assignment(table, maximize=True)
        meaning[np.unique(labels[loose])[clusters]] = np.unique(truth[loose])[classes]
    return meaning[labels] == truth


def calibration_error(confidence: np.ndarray, right: np.ndarray) -> float:
    """The mean gap between confidence and accuracy, over ten bins of confidence."""
    bins = np.minimum((confidence * 10).astype(int), 9)
    return float(np.abs(np.bincount(bins, confidence - right)).sum() / len(right))


def partition_scores(
    graph: Digraph,
    labels: np.ndarray,
    truth: np.ndarray | None,
    known: np.ndarray,
    confidence: np.ndarray | None = None,
) -> dict[str, float]:
    """Every score that the inputs allow. Vertices whose ``truth`` is -1 are left out, and accuracy
    and calibration also leave out those whose labels were given."""
    flows = coarsen(magnitudes(graph), labels)
    scores = {"modularity": modularity(flows), "flow_bits": block_likelihood(flows) / np.log(2)}
    if truth is None or not np.any(scored := truth >= 0):
        return scores
    for name, score in ("f_measure", f_measure), ("ari", ari), ("nmi", nmi):
        scores[name] = score(truth[scored], labels[scored])
    if np.any(hidden := scored & (known < 0)):
        right = correct(truth, labels, known)[hidden]
        scores["accuracy"] = float(right.mean())
        if confidence is not None:
            scores["calibration_error"] = calibration_error(confidence[hidden], right)
    return scores


def majority(known: np.ndarray) -> np.ndarray:
    """The baseline that ignores the graph: each unknown vertex joins the commonest known class."""
    return np.where(known >= 0, known, np.bincount(known[known >= 0], minlength=1).argmax())


def shrink_to_mean(noisy: np.ndarray, sigma: np.ndarray) -> np.ndarray:
    """James–Stein shrinkage of each column toward its mean. It ignores the graph."""
    centred = noisy - noisy.mean(axis=0)
    excess = 1 - (len(noisy) - 3) * sigma**2 / np.maximum(np.sum(centred**2, axis=0), 1e-300)
    return noisy.mean(axis=0) + np.clip(excess, 0, 1) * centred


def rmse(clean: np.ndarray, estimate: np.ndarray) -> float:
    return float(np.sqrt(np.mean((estimate - clean) ** 2)))


def snr_db(clean: np.ndarray, estimate: np.ndarray) -> float:
    with np.errstate(divide="ignore"):
        return float(10 * np.log10(np.sum(clean**2) / np.sum((estimate - clean) ** 2)))


def _contingency(rows: np.ndarray, columns: np.ndarray) -> sparse.csr_array:
    places = tuple(np.unique(side, return_inverse=True)[1] for side in (rows, columns))
    return sparse.coo_array((np.ones(len(rows)), places)).tocsr()
