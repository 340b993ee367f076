"""Missing edges, by stacking (Ghasemian and others 2020).

A tenth of the edges is hidden, and boosted trees learn to tell those from a sample of the pairs
that have none. Near pairs are sampled more often, and the log of that chance corrects the odds. So
a probability assumes that about one edge in ten is missing, at random.
"""

import logging
import warnings
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from sklearn.ensemble import HistGradientBoostingClassifier
from threadpoolctl import ThreadpoolController

from spechdc.clustering.hierarchy import Hierarchy, derived_with
from spechdc.edges import paths
from spechdc.edges.candidates import AT_ONCE, SCORED, candidates
from spechdc.edges.evidence import Evidence, Possible
from spechdc.edges.reasons import of_missing, with_clusters
from spechdc.graphs.digraph import loopless
from spechdc.graphs.ids import id_order, locate
from spechdc.threads import repeatable, thread_count, thread_map

log = logging.getLogger(__name__)

FOLDS = 10
EXAMPLES = 6_000, 15_000  # hidden edges: enough for no further fold to be hidden, and the most
NEGATIVES = 6  # for each hidden edge, near ones and as many anywhere
SUREST = 0.95  # since fewer edges may be missing than is assumed
CHECKED = 400, 10  # sources, and the first so many targets of each
SHOWN = 20_000, 3  # vertices on the page, and the missing edges of each
BEYOND_CHANCE = 2.3  # standard deviations

# OpenMP's threads do not survive a fork and ignore our limit, so the trees get none of their own.
_OPENMP = ThreadpoolController().select(user_api="openmp")


class Check(NamedTuple):
    """Of so many ``hidden`` edges, those ``found`` among the first ten for their source, and those
    that the degrees alone find there. It is ``better`` if that is beyond chance."""

    hidden: int
    found: int
    by_degrees: int
    better: bool

    def in_words(self) -> str:
        return (
            f"of {self.hidden:,} edges that were hidden as a check, {self.found:,} were among the "
            f"first ten for their source, against {self.by_degrees:,} by the degrees alone"
        )


class Predictor:
    """Works on the vertices in the order of their ids, so that the order of a file does not
    count."""

    def __init__(self, tree: Hierarchy) -> None:
        self.order, n = id_order(tree.graph.vertices), tree.graph.n_vertices
        self.place, rng = np.argsort(self.order), np.random.default_rng(0)
        edges = loopless(tree.graph)[self.order][:, self.order].sorted_indices().tocoo()
        if not edges.nnz:
            raise ValueError("the graph has only loops, so no edge can be predicted")
        ends = np.array(edges.coords, np.int64)
        self.labels, self.possible = tree.labels[-1][self.order], Possible(ends, n)
        self.evidence, unit = Evidence(ends, n), np.arange(edges.nnz)
        self.trees, self.check = None, Check(0, 0, 0, False)
        if not self.possible.count:
            return
        if self.possible.undirected:  # an undirected edge is hidden both ways
            unit = np.unique(ends.min(axis=0) * n + ends.max(axis=0), return_inverse=True)[1]
        fold = rng.permutation(unit.max() + 1)[unit] % FOLDS
        used = min(-(-EXAMPLES[0] * FOLDS // edges.nnz), FOLDS - 1, fold.max())
        examples = [self._examples(ends, fold == j, rng) for j in range(1, used + 1)]
        self.trees = _boosted(examples)
        self.check = self._checked(ends, fold == 0, rng)

    def probabilities(self, source: np.ndarray, target: np.ndarray) -> np.ndarray:
        """It is 1 for an edge that is there, and 0 for one that could not be."""
        source, target = self.place[source], self.place[target]
        found = self._one_way(source, target)
        return (found + self._one_way(target, source)) / 2 if self.possible.undirected else found

    def _one_way(self, source: np.ndarray, target: np.ndarray) -> np.ndarray:
        found, some = 1.0 * self.possible.joined(source, target), self.possible(source, target)
        rows = np.flatnonzero(some)[np.argsort(source[some], kind="stable")]
        for part in np.array_split(rows, 1 + len(rows) // AT_ONCE):
            found[part] = self._scored(self.evidence, source[part], target[part])
        return found

    def likeliest(
        self, n: int, sources: np.ndarray | None, scored: int = SCORED
    ) -> tuple[np.ndarray, np.ndarray]:
        """The pairs (2×M) and their probabilities: n in all, or n for each source. In all, an
        undirected pair is listed once."""
        each, everyone = sources is not None, np.arange(self.evidence.n)
        own = everyone if sources is None else np.unique(self.place[sources])
        least = 4 * n if each else -(-4 * n // len(own))
        scored = min(scored, AT_ONCE + FOLDS * len(self.possible.keys))
        own = own if self.possible.count else own[:0]
        if not self.possible.undirected:
            ends, chance = self._best(self.evidence, own, n, each, least, scored)
            return self.order[ends], chance
        ends = self._best(self.evidence, own, 2 * n, each, least, scored)[0]
        ends = self.order[ends if each else np.unique(np.sort(ends, axis=0), axis=1)]
        best = _first(chance := self.probabilities(*ends), ends[0] * each, n)
        best = best[np.argsort(-chance[best], kind="stable")]
        return ends[:, best], chance[best]

    def _best(
        self, evidence: Evidence, sources: np.ndarray, n: int, each: bool, least: int, scored: int
    ) -> tuple[np.ndarray, np.ndarray]:
        there, kept = Possible(evidence.ends, evidence.n), [(np.empty((2, 0), int), np.empty(0))]
        sources = sources[self.possible.may_send[sources]]
        for ends in candidates(evidence, self.labels, sources, least, scored):
            ends = ends[:, self.possible.fitting(*ends) & ~there.joined(*ends)]
            chance = self._scored(evidence, *ends)
            best = _first(chance, ends[0] * each, n)
            kept.append((ends[:, best], chance[best]))
        ends, chance = (np.hstack(part) for part in zip(*kept, strict=True))
        best = np.argsort(-chance, kind="stable")[: None if each else n]
        return ends[:, best], chance[best]

    def _scored(self, evidence: Evidence, source: np.ndarray, target: np.ndarray) -> np.ndarray:
        if not len(source):
            return np.empty(0)
        x = evidence.of(source, target)
        odds = -np.log(2 * NEGATIVES) if self.trees is None else _odds(self.trees, x)
        quota = _quota(evidence)[source]
        near, far = np.minimum(quota * x[:, paths.NEAR], 1), -np.expm1(-quota / evidence.n)
        # The odds are of edges that were hidden, to pairs that are absent. Edges that are truly
        # missing are among the latter, so their share of those is about the odds themselves.
        share = np.exp(odds) * (near + far - near * far) * FOLDS / (FOLDS - 1)
        return share / np.cbrt(1 + (share / SUREST) ** 3)

    def _examples(
        self, ends: np.ndarray, hidden: np.ndarray, rng: np.random.Generator
    ) -> tuple[np.ndarray, np.ndarray]:
        """Of a large graph, only some sources'."""
        evidence = Evidence(ends[:, ~hidden], n := self.evidence.n)
        chosen = rng.random(n) < EXAMPLES[1] / hidden.sum()
        sources, quota = np.flatnonzero(chosen), _quota(evidence)
        room = np.minimum(2 * quota[sources] + 8, n).astype(int)
        *near, keys = paths.nearest(evidence.steps, sources, room, int(rng.integers(1, 2**31)))
        far = np.repeat(sources, rng.poisson(quota[sources]))
        drawn = np.c_[
            np.array(near)[:, keys * quota[near[0]] > 1], [far, rng.integers(n, size=len(far))]
        ]
        absent = np.array(np.divmod(np.unique(drawn[0] * n + drawn[1]), n))
        true = ends[:, hidden & chosen[ends[0]]]
        pairs = np.c_[true, absent[:, self.possible(*absent)]]
        return evidence.of(*pairs), np.arange(pairs.shape[1]) < true.shape[1]

    def _checked(self, ends: np.ndarray, hidden: np.ndarray, rng: np.random.Generator) -> Check:
        """On a fold that the trees have not learnt from, by McNemar's test."""
        if hidden.all():
            return Check(0, 0, 0, False)
        evidence, (count, first) = Evidence(ends[:, ~hidden], n := self.evidence.n), CHECKED
        sources = np.sort(rng.permutation(np.unique(ends[0, hidden]))[:count])
        ours = self._best(evidence, sources, first, True, first, SCORED // 8)[0]
        popular = np.lexsort((rng.random(n), -evidence.into))
        lists = [popular[: 2 * (evidence.out[i] + first) + 100] for i in sources]
        theirs = np.array([np.repeat(sources, list(map(len, lists))), np.concatenate(lists)])
        theirs = theirs[
            :, self.possible.fitting(*theirs) & ~Possible(evidence.ends, n).joined(*theirs)
        ]
        theirs = theirs[:, _first(-np.arange(theirs.shape[1]), theirs[0], first)]
        true = ends[:, hidden & np.isin(ends[0], sources)]
        found, plain = (np.isin(true[0] * n + true[1], x[0] * n + x[1]) for x in (ours, theirs))
        better = found.sum() - plain.sum() > BEYOND_CHANCE * np.sqrt(np.sum(found != plain))
        return Check(len(found), int(found.sum()), int(plain.sum()), bool(better))


def _quota(evidence: Evidence) -> np.ndarray:
    """For each source, the pairs of either kind that are sampled, on average."""
    return NEGATIVES * (evidence.out + 0.5 * evidence.out.mean()) / FOLDS


def _boosted(examples: list[tuple[np.ndarray, np.ndarray]]) -> Any:
    """None if there is nothing to tell apart."""
    if not examples or len(set((y := np.concatenate([y for _, y in examples])).tolist())) < 2:
        return None
    trees = HistGradientBoostingClassifier(
        learning_rate=0.07, max_leaf_nodes=15, min_samples_leaf=40, l2_regularization=5,
        early_stopping=False, random_state=0,
    )  # fmt: skip
    with _OPENMP.limit(limits=1):
        return trees.fit(np.vstack([x for x, _ in examples]), y)


def _odds(trees: Any, evidence: np.ndarray) -> np.ndarray:
    def of(rows: np.ndarray) -> np.ndarray:
        with _OPENMP.limit(limits=1):
            return trees.decision_function(rows)

    parts = np.array_split(evidence, min(thread_count(), len(evidence)))
    return np.concatenate(thread_map(of, parts))


def _first(values: np.ndarray, groups: np.ndarray, n: int) -> np.ndarray:
    """The places of each group's n highest."""
    order = np.lexsort((-values, groups))
    return order[np.arange(len(order)) - groups[order].searchsorted(groups[order]) < n]


@repeatable
def predictor_of(tree: Hierarchy) -> Predictor:
    """It is learnt once for a tree, and kept with the graph."""
    if "predictor" not in (kept := derived_with(tree)):
        kept["predictor"] = Predictor(tree)
    check = (found := kept["predictor"]).check
    log.info("missing edges: %s", check.in_words())
    if found.possible.count and not check.better:
        note = "the missing edges are hardly better than a guess from the degrees"
        warnings.warn(f"{note}: {check.in_words()}", stacklevel=5)
    return found


@repeatable
def missing_edges(tree: Hierarchy, n: int, sources: np.ndarray | None = None) -> pd.DataFrame:
    """``sources`` are places in the graph. The check is in the table's ``attrs``."""
    ends, chance = (predictor := predictor_of(tree)).likeliest(n, sources)
    source, target = tree.graph.vertices[ends]
    found = pd.DataFrame({"source": source, "target": target, "probability": chance})
    counts = paths.between(predictor.evidence.steps, *predictor.place[ends])
    found = with_clusters(found.assign(reason=of_missing(tree, ends, counts)), tree, ends, False)
    found.attrs["check"] = predictor.check._asdict()
    return found


@repeatable
def shown_missing(tree: Hierarchy, table: pd.DataFrame) -> dict[str, Any]:
    """For the page: the check, the table, and the first few of each well-connected vertex."""
    predictor, graph = derived_with(tree)["predictor"], tree.graph
    sources = np.argsort(-graph.in_degree - graph.out_degree, kind="stable")[: SHOWN[0]]
    own, chance = predictor.likeliest(SHOWN[1], sources, SCORED // 4)
    counts = paths.between(predictor.evidence.steps, *predictor.place[own])
    return {
        "check": predictor.check.in_words(),
        "better": predictor.check.better,
        "ends": locate([*table.source, *table.target], graph.vertices).reshape(2, -1),
        "probability": table.probability.to_numpy(),
        "reason": table.reason.tolist(),
        "own": own,
        "own_probability": chance,
        "own_reason": list(of_missing(tree, own, counts)),
    }
