"""Level 1 where some labels are known: sources of evidence, weighed on held-out labels."""

import logging

import numpy as np
from scipy.optimize import linear_sum_assignment, minimize
from scipy.special import log_softmax, softmax

from spechdc.classes.evidence import Evidence, HeldFit
from spechdc.classes.feature_evidence import OWN, FeatureEvidence
from spechdc.graphs.features import Features
from spechdc.graphs.products import Links
from spechdc.spectral.constraints import assign_folds, one_hot
from spechdc.threads import thread_map

log = logging.getLogger(__name__)

ENOUGH_HELD_OUT = 600
PULL = 2.0  # toward the default weights
# A useless source's fitted weight, which cannot be negative, gains 1/4 nat on the held-out labels
# and loses as much on the others. So this is Akaike's penalty.
PER_SOURCE = 0.5


def class_probabilities(
    links: Links,
    held_fit: HeldFit,
    blocks: np.ndarray,
    known: np.ndarray,
    features: Features | None,
    rng: np.random.Generator,
) -> np.ndarray:
    """N×k probabilities, given the beliefs ``blocks`` of a k-cluster fit made without labels.

    Clusters that no known class claims are discovered by the block model. The rest of each
    vertex's probability is shared among the known classes by the weighed evidence.
    """
    k, given = blocks.shape[1], known >= 0
    classes, compact = np.unique(known[given], return_inverse=True)
    probabilities = one_hot(known, k)
    if given.all():
        return probabilities
    shown = np.full(len(known), -1)
    shown[given] = compact
    among_known = np.ones((int(np.sum(~given)), 1))
    if len(classes) > 1:
        graph = Evidence(links, held_fit, blocks, len(classes))
        own = FeatureEvidence(links, features, len(classes)) if features else None
        among_known = _stack(graph, own, shown, rng)
    rows = np.zeros((len(among_known), k), np.float32)
    if len(classes) < k:
        rows = _discover(held_fit, blocks, known)[~given]
        among_known = among_known * rows[:, classes].sum(axis=1, keepdims=True)
    rows[:, classes] = among_known
    probabilities[~given] = rows
    return probabilities


def _stack(
    evidence: Evidence,
    features: FeatureEvidence | None,
    known: np.ndarray,
    rng: np.random.Generator,
) -> np.ndarray:
    n_known = int(np.sum(known >= 0))
    n_folds = min(n_known, 10 if n_known < 200 else 5)
    folds = assign_folds(known, n_folds, rng)
    tasks: list[tuple[np.ndarray, np.ndarray]] = []
    for fold in range(n_folds):
        shown = np.where(folds == fold, -1, known)
        # A class with no shown vertex cannot be predicted, and would only teach distrust.
        held = np.flatnonzero((folds == fold) & np.isin(known, shown))[: 10 * ENOUGH_HELD_OUT]
        if len(held) and sum(len(task[1]) for task in tasks) < ENOUGH_HELD_OUT:
            tasks.append((shown, held))
    if evidence.effort < 1:
        log.info("weighing the evidence on held-out labels")

    def sources(task: tuple[np.ndarray, np.ndarray]) -> np.ndarray:
        return np.concatenate([kind.sources(*task) for kind in (evidence, features) if kind])

    final, *scores = thread_map(sources, [(known, np.flatnonzero(known < 0)), *tasks])
    held = np.concatenate([final[:, :0], *scores], axis=1)
    answers = np.concatenate([known[:0], *(known[vertices] for _, vertices in tasks)])
    # Teams of sources, each counted as far as it predicts the held-out labels. The class sizes are
    # in each. The narrow ones are the graph's two regressions, and the vertex's own features.
    graph = evidence.default_weights()
    sizes, teams = len(graph) - 1, [(slice(len(graph)), graph)]
    narrow = [(slice(sizes - 2, len(graph)), np.array([1 / 3, 2 / 3, 1]))]
    if features:
        teams.append((slice(None), np.r_[graph[:sizes] / 2, 1, features.weights]))
        narrow.append((slice(sizes, len(graph) + OWN), np.r_[1, 1.5 * features.weights[:OWN]]))
    enough = len(answers) > len(graph)  # with fewer, a team would win just by being narrow
    chances, losses = [], []
    for team, start in teams + narrow if enough else teams:
        weights, loss = _fit_weights(held[team], answers, start)
        chances.append(softmax(np.tensordot(weights, final[team], 1), axis=1))
        losses.append(loss + enough * PER_SOURCE * len(start))
    return np.average(chances, axis=0, weights=softmax(-np.array(losses)))


def _fit_weights(
    scores: np.ndarray, answers: np.ndarray, start: np.ndarray
) -> tuple[np.ndarray, float]:
    """Logistic regression with one non-negative weight a source, shared by all classes; and its
    loss."""
    target = one_hot(answers, scores.shape[2])

    def loss(weights: np.ndarray) -> tuple[float, np.ndarray]:
        logs, shift = log_softmax(np.tensordot(weights, scores, 1), axis=1), weights - start
        slope = np.tensordot(scores, np.exp(logs) - target, 2) + 2 * PULL * shift
        return float(PULL * shift @ shift - np.vdot(logs, target)), slope

    best = minimize(loss, start, jac=True, method="L-BFGS-B", bounds=[(0, None)] * len(start))
    return best.x, best.fun


def _discover(held_fit: HeldFit, blocks: np.ndarray, known: np.ndarray) -> np.ndarray:
    """Match blocks to classes, leave the other blocks as new clusters, and refit."""
    seeds = one_hot(known, blocks.shape[1])
    _, block_of = linear_sum_assignment(seeds.T @ blocks, maximize=True)
    allowed = (known[:, None] < 0) | (seeds > 0)
    return held_fit(blocks[:, block_of], allowed, 30)
