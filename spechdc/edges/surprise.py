"""How surprising each edge is, given the tree and the rest of the graph.

The edge's being there counts first. Some edges trade their targets in a copy of the graph, and a
logistic regression learns to tell them from the others, by their top clusters' rate and the short
paths between their ends.
An unusual sign or weight has log odds of its own. The surprise is the log of the sum of those odds,
so an edge is as odd as its oddest part.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from spechdc.clustering.hierarchy import Hierarchy
from spechdc.edges import reasons
from spechdc.edges.paths import Steps, between, steps_of
from spechdc.graphs.digraph import is_signed, loopless, of_sign, reordered
from spechdc.graphs.ids import id_order
from spechdc.threads import repeatable

KEPT = 1000  # by the workflow and the page
TRADED = 0.05  # the share of the pairs
EXAMPLES = 20_000  # of true edges, and at most as many false ones
JUDGED = 300_000  # edges, those of the lowest rates, whose paths are counted
RARE = 3.0  # nats: the log odds against a wrong weight or sign, before it is seen
ODD = 0.5  # the log odds from which an edge's being there is given a reason
FREEDOM = 8  # of Student's t, for log weights
PRIOR = 1.0  # the edges' worth by which a block pair is drawn toward its parents' rate


class _Values(NamedTuple):
    """The log odds for each edge's ``weight`` and ``sign``. Its weight is ``ratio`` times that
    expected. It may be ``negative``, as that share of the ``others`` in its block pair are."""

    weight: np.ndarray
    sign: np.ndarray
    ratio: np.ndarray
    negative: np.ndarray
    others: np.ndarray


@repeatable
def surprising_edges(tree: Hierarchy, n: int | None) -> pd.DataFrame:
    """The n most surprising edges, highest first; all for None. Loops are left out."""
    order = id_order(tree.graph.vertices)
    if np.any(np.diff(order) < 0):  # the order in which they were given must change nothing
        return surprising_edges(Hierarchy(reordered(tree.graph, order), tree.labels[:, order]), n)
    edges, rng = loopless(tree.graph).tocoo(), np.random.default_rng(0)
    ends = np.array(edges.coords, np.int64)
    rates, values = _rates(tree.labels, ends), _of_values(tree, edges)
    extra, steps = np.logaddexp(values.weight, values.sign), steps_of(ends, tree.graph.n_vertices)
    judged = np.arange(edges.nnz)
    if n is not None and edges.nnz > max(n, JUDGED):
        judged = np.sort(
            np.argpartition(-np.logaddexp(-rates[:, -1], extra), max(n, JUDGED))[: max(n, JUDGED)]
        )
    copy, false = _traded(ends, tree.graph.n_vertices, rng)
    surprise = -rates[judged, -1]
    if false.sum() >= 20:
        from sklearn.linear_model import LogisticRegression

        some = [rng.permutation(np.flatnonzero(x))[:EXAMPLES] for x in (false, ~false)]
        examples = np.sort(np.concatenate(some))
        x = _evidence(
            steps_of(copy, tree.graph.n_vertices), copy, _rates(tree.labels[:1], copy), examples
        )
        model = LogisticRegression(class_weight="balanced", max_iter=300).fit(x, false[examples])
        surprise = model.decision_function(_evidence(steps, ends, rates, judged))
    total = np.logaddexp(surprise, extra[judged])
    top = np.argsort(-total, kind="stable")[:n]
    chosen = judged[top]
    pairs, parts = ends[:, chosen], [surprise[top], values.weight[chosen], values.sign[chosen]]
    words = reasons.of_structure(tree, pairs, between(steps, pairs[0], pairs[1], False))
    for row, (edge, cause) in enumerate(zip(chosen, np.argmax(parts, axis=0), strict=True)):
        if cause == 2:
            words[row] = reasons.of_sign(values.negative[edge] > 0, values.others[edge])
        elif cause == 1 and values.ratio[edge] >= 2:
            words[row] = reasons.of_weight(values.ratio[edge])
        elif surprise[top[row]] < ODD:
            words[row] = "nothing about it is unusual"
    source, target = tree.graph.vertices[pairs]
    found = pd.DataFrame({"source": source, "target": target, "surprise": total[top]})
    return reasons.with_clusters(
        found.assign(reason=pd.Series(words, dtype=str)), tree, pairs, True
    )


def _traded(ends: np.ndarray, n: int, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """The edges, of which some have traded targets, and which those are. A mutual pair stays so."""
    keys, back = ends[0] * n + ends[1], ends[1] * n + ends[0]  # the first are in order

    def place(wanted: np.ndarray) -> np.ndarray:
        found = np.minimum(np.searchsorted(keys, wanted), len(keys) - 1)
        return np.where(keys[found] == wanted, found, -1)

    copy, false = ends.copy(), np.zeros(len(keys), bool)
    chosen = np.flatnonzero(rng.random(len(keys)) < TRADED)
    reverse = place(back[chosen])
    for both in False, True:
        kind = (reverse >= 0) & (keys < back)[chosen] if both else reverse < 0
        some, source = chosen[kind], ends[0, chosen[kind]]
        target = rng.permutation(ends[1, some])
        new = (
            (source != target) & (place(source * n + target) < 0) & (place(target * n + source) < 0)
        )
        copy[1, some[new]], false[some[new]] = target[new], True
        if both:
            copy[0, reverse[kind][new]], false[reverse[kind][new]] = target[new], True
    return copy, false


def _block_pairs(labels: np.ndarray, ends: np.ndarray) -> np.ndarray:
    return pd.factorize(labels[ends[0]].astype(np.int64) * (labels.max() + 1) + labels[ends[1]])[0]


def _rates(levels: np.ndarray, ends: np.ndarray) -> np.ndarray:
    """For each edge and level, the log of how many times more other edges its block pair holds
    than the degrees predict."""
    lift, found = np.ones(ends.shape[1]), []
    for labels in levels:
        sent, received = (np.bincount(labels[end])[labels[end]] for end in ends)
        pair = _block_pairs(labels, ends)
        lift = (np.bincount(pair)[pair] - 1 + PRIOR) / (sent * received / len(pair) + PRIOR / lift)
        found.append(np.log(lift, dtype=np.float32))
    return np.stack(found, axis=1)


def _evidence(steps: Steps, ends: np.ndarray, rates: np.ndarray, some: np.ndarray) -> np.ndarray:
    degrees = np.sort(np.diff(steps.start)[ends[:, some]], axis=0).T
    paths = between(steps, ends[0, some], ends[1, some], whole=False)
    beside = np.log1p(paths * steps.start[-1] / np.sqrt(degrees.prod(axis=1, dtype=float))[:, None])
    lonely = 1 / degrees[:, :1]
    # Finer clusters were fitted to the real edges, false ones too, so their rates would mislead.
    both = np.c_[rates[some, 0], beside, paths > 0]
    return np.c_[both, both * lonely, np.log(degrees), lonely]


def _of_values(tree: Hierarchy, edges: sparse.coo_array) -> _Values:
    """For a weight above what its ends and their finest clusters predict, and for a sign that is
    rare between their top clusters. A heavy weight is known more exactly than a light one, so the
    same ratio counts for more."""
    ends, found = np.array(edges.coords), _Values(*np.zeros((5, edges.nnz)))
    found.weight[:] = found.sign[:] = -np.inf
    if not edges.nnz:
        return found
    pair, left = _block_pairs(tree.labels[-1], ends), np.log(edges.data)
    if np.ptp(left):
        evidence = np.sqrt(np.logaddexp(0, left - np.median(left)) / np.log(2))
        left -= left.mean()
        for group in [*ends, pair] * 3:
            left -= (np.bincount(group, left) / (np.bincount(group) + 1))[group]
        found.ratio[:] = np.exp(np.minimum(left, 300))
        squares = evidence * left**2 / (np.mean(evidence * left**2) + 0.01)
        odds = (1 + squares / FREEDOM) ** ((FREEDOM + 1) / 2) - 1
        found.weight[left > 0] = np.log(odds[left > 0] + 1e-300) - RARE
    if is_signed(tree.graph):
        pair = _block_pairs(tree.labels[0], ends)
        negative = 2 * of_sign(tree.graph, -1)[tuple(ends)] > edges.data
        share = (np.bincount(pair, negative) / np.bincount(pair))[pair]
        own = np.where(negative, share, 1 - share)
        found.sign[own < 1 / 3] = -np.log(own[own < 1 / 3]) - RARE
        found.negative[:], found.others[:] = negative, share
    return found
