"""How surprising each edge is, given the tree and the rest of the graph.

The edge's being there counts first. Some edges trade their targets in a copy of the graph, and a
logistic regression learns to tell them from the others, by their top clusters' rate and the short
paths between their ends. Its log odds are the surprise. An unusual sign or weight adds its nats.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from spechdc.clustering.hierarchy import Hierarchy
from spechdc.edges import reasons
from spechdc.edges.paths import Steps, between, steps_of
from spechdc.graphs.digraph import is_signed, loopless, of_sign
from spechdc.threads import repeatable

KEPT = 1000  # by the workflow and the page
TRADED = 0.05  # the share of the pairs
EXAMPLES = 20_000  # of true edges, and at most as many false ones
JUDGED = 300_000  # edges, those of the lowest rates, whose paths are counted
PRIOR = 1.0  # the edges' worth by which a block pair is drawn toward its parents' rate


class _Values(NamedTuple):
    """The nats for each edge's ``weight`` and ``sign``. Its weight is ``ratio`` times that
    expected. It may be ``negative``, as that share of the ``others`` in its block pair are."""

    weight: np.ndarray
    sign: np.ndarray
    ratio: np.ndarray
    negative: np.ndarray
    others: np.ndarray


@repeatable
def surprising_edges(tree: Hierarchy, n: int | None) -> pd.DataFrame:
    """The n most surprising edges, highest first; all for None. Loops are left out."""
    edges, rng = loopless(tree.graph).tocoo(), np.random.default_rng(0)
    ends = np.array(edges.coords, np.int64)
    rates, values = _rates(tree.labels, ends), _of_values(tree, edges)
    extra, steps = values.weight + values.sign, steps_of(ends, tree.graph.n_vertices)
    judged = np.arange(edges.nnz)
    if n is not None and edges.nnz > max(n, JUDGED):
        judged = np.sort(np.argpartition(rates[:, -1] - extra, max(n, JUDGED))[: max(n, JUDGED)])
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
    top = np.argsort(-(surprise + extra[judged]), kind="stable")[:n]
    chosen, parts = (
        judged[top],
        [surprise[top], values.weight[judged[top]], values.sign[judged[top]]],
    )
    words = reasons.of_structure(
        tree, pairs := ends[:, chosen], between(steps, pairs[0], pairs[1], False)
    )
    cause = np.argmax([np.maximum(parts[0], 1), *parts[1:]], axis=0)
    for row, edge in zip(np.flatnonzero(cause), chosen[cause > 0], strict=True):
        by_sign = cause[row] == 2 and reasons.of_sign(
            values.negative[edge] > 0, values.others[edge]
        )
        words[row] = by_sign or reasons.of_weight(values.ratio[edge])
    source, target = tree.graph.vertices[pairs]
    found = pd.DataFrame({"source": source, "target": target, "surprise": np.sum(parts, axis=0)})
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
    """Nats for a weight that the ends and their block pair do not predict, under Student's t with
    four degrees of freedom; and for a sign that is rare in its block pair."""
    ends, found = np.array(edges.coords), _Values(*np.zeros((5, edges.nnz)))
    if not edges.nnz:
        return found
    pair, left = _block_pairs(tree.labels[-1], ends), np.log(edges.data)
    if np.ptp(left):
        left -= left.mean()
        for group in [*ends, pair] * 3:
            left -= (np.bincount(group, left) / (np.bincount(group) + 1))[group]
        found.ratio[:] = np.exp(np.minimum(left, 300))
        found.weight[:] = 2.5 * np.log1p(np.maximum(left, 0) ** 2 / (4 * left.var() + 0.04))
    if is_signed(tree.graph):
        negative = 2 * of_sign(tree.graph, -1)[tuple(ends)] > edges.data
        others = np.bincount(pair, negative)[pair] - negative + negative.mean()
        chance = np.clip(others / np.bincount(pair)[pair], 1e-6, 1 - 1e-6)
        found.sign[:], found.negative[:] = -np.log(np.where(negative, chance, 1 - chance)), negative
        found.others[:] = (np.bincount(pair, negative) / np.bincount(pair))[pair]
    return found
