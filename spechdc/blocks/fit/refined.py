"""The method ``refined``, as the estimator and the workflow both run it: starts, searches, their
consensus, and the record."""

import numpy as np

from spechdc.blocks.consensus.tree import Consensus
from spechdc.blocks.fit.result import record_of
from spechdc.blocks.fit.update import updated
from spechdc.blocks.optimiser.starts import Starts, find_starts
from spechdc.blocks.problem import problem_of
from spechdc.blocks.search import Found
from spechdc.blocks.searches import Searches
from spechdc.clustering.record import Previous, Record
from spechdc.graphs.digraph import Digraph
from spechdc.graphs.features import Features
from spechdc.spectral.embedding import check_embeddable
from spechdc.spectral.settings import Settings
from spechdc.threads import repeatable


def starts_on(graph: Digraph, levels: tuple[int, ...] | None, settings: Settings) -> Starts:
    check_embeddable(graph, settings)
    return find_starts(problem_of(graph, levels), levels, settings)


@repeatable
def searches_on(
    graph: Digraph,
    levels: tuple[int, ...] | None,
    known: np.ndarray,
    settings: Settings,
    features: Features | None = None,
    starts: Starts | None = None,
) -> Searches:
    """``levels`` are met exactly; without them the description length chooses. The ``starts`` are
    found here, unless they are given."""
    check_embeddable(graph, settings)
    supervised = bool(known.max() >= 0)
    problem = problem_of(graph, levels, whole=supervised and starts is not None)
    starts = starts or find_starts(problem, levels, settings)
    if supervised and len(problem.core) < graph.n_vertices:
        problem = problem_of(graph, levels, whole=True)
    return Searches(problem, starts, levels, known, settings, features)


@repeatable
def refined_record(
    searches: Searches, results: list[Found] | None = None, previous: Previous | None = None
) -> Record:
    """The searches are run here, unless their ``results`` are given. Where labels are known, only
    the numbers of a ``previous`` tree are kept."""
    if previous is not None and not searches.supervised:
        found = updated(searches, previous)
    else:
        found = Consensus(searches, results or searches.enough()).tree()
    return record_of(found, searches, previous)
