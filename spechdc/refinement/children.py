"""A finer level, fitted inside the clusters of the level above."""

import numpy as np

from spechdc.refinement.channels import Channels
from spechdc.refinement.propagation import propagate
from spechdc.refinement.search import TRIAL_SWEEPS, soft
from spechdc.spectral.constraints import fill_empty, renumber
from spechdc.spectral.kmeans import centroids, kmeans
from spechdc.spectral.levels import Choice


def split_level(
    channels: Channels,
    options: list[Choice],
    parents: np.ndarray,
    k: int,
    known: np.ndarray,
    rng: np.random.Generator,
) -> np.ndarray:
    """Labels for exactly ``k`` clusters nested in ``parents``, with each known class in one."""
    trials = []
    for embedding, count in options:
        labels = renumber(_bisect(embedding.points(count), parents, k, known, rng), known)
        parent_of = np.empty(k, dtype=np.int64)
        parent_of[labels] = parents
        allowed = parents[:, None] == parent_of
        allowed[known >= 0] = known[known >= 0, None] == np.arange(k)
        glance = propagate(channels, soft(labels, k), 3, allowed=allowed, messages=False)
        trials.append((glance.evidence, labels, allowed))
    _, labels, allowed = max(trials, key=lambda trial: trial[0])
    fit = propagate(channels, soft(labels, k), 2 * TRIAL_SWEEPS, allowed=allowed)
    # Where a parent has no parts, the beliefs go flat. The start then breaks the tie.
    cost = np.where(allowed, -np.log(fit.beliefs + 1e-30) - 0.2 * soft(labels, k), np.inf)
    return renumber(fill_empty(cost.argmin(axis=1), cost, known), known)


def _bisect(
    points: np.ndarray, parents: np.ndarray, k: int, known: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """Halve the cluster that gains most from it until there are k, then polish in each parent."""

    def halves(members: np.ndarray) -> tuple[float, list[np.ndarray]]:
        anchors = np.where(known[members] >= 0, 0, -1)
        if np.sum(anchors < 0) + np.any(anchors == 0) < 2:
            return -1.0, [members]
        rows = points[members]
        side = kmeans(rows, 2, rng, known=anchors, n_starts=2)
        a, b = centroids(rows, side, np.ones(len(side), rows.dtype), 2)
        gain = float(np.sum((a - b) ** 2) * side.sum() * (1 - side.mean()))
        return gain, [members[side == 0], members[side == 1]]

    families = [np.flatnonzero(parents == parent) for parent in range(parents.max() + 1)]
    pieces = [halves(members) for members in families]
    while len(pieces) < k:
        _, parts = pieces.pop(int(np.argmax([gain for gain, _ in pieces])))
        pieces += [halves(members) for members in parts]
    n_children = np.bincount([parents[parts[0][0]] for _, parts in pieces])
    labels = np.empty(len(parents), dtype=np.int64)
    for members, count, end in zip(families, n_children, np.cumsum(n_children), strict=True):
        anchors = np.where(known[members] >= 0, 0, -1)
        labels[members] = (
            end - count + kmeans(points[members], count, rng, known=anchors, n_starts=3)
        )
    return labels
