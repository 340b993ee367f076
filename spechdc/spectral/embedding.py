"""Spectral coordinates of the vertices, for each (α, β) worth trying."""

import logging
import warnings
from dataclasses import dataclass

import numpy as np

from spechdc.graphs.digraph import Digraph, is_signed, links_of, loopless
from spechdc.graphs.products import Links
from spechdc.spectral.eigensolver import Eigenpairs, leading_eigenpairs
from spechdc.spectral.operators import BASELINE_OPERATORS, Spectral, hermitian
from spechdc.spectral.settings import Settings
from spechdc.spectral.steadiness import Steadiness, as_points
from spechdc.threads import repeatable

log = logging.getLogger(__name__)

GRID = ((1.0, 0.1), (0.0, 1.0), (1.0, 1.0), (1.0, 0.5), (0.5, 1.0))
TOLERANCE = 5e-3
EXACT, EXACT_UP_TO = 1e-4, 2000  # for given components, at sizes where Algorithm 1 itself can run
GRID_WORK = 1e8  # edges times products, after which no more of the grid is tried than is needed
MAX_COMPONENTS = 512  # that an epsilon may keep on a graph too large for LAPACK


@dataclass(frozen=True)
class Embedding:
    """Leading eigenvectors, one matrix a role, with the counts at which they may be cut."""

    alpha: float | None
    beta: float | None
    normalization: str | None
    magnitudes: np.ndarray
    vectors: list[np.ndarray]
    cuts: list[int]
    unit_rows: bool
    products: int = 0

    def cut(self, count: int) -> int:
        """The nearest count, upward if possible, that does not split a tie in |λ|."""
        return next((cut for cut in self.cuts if cut >= count), self.cuts[-1])

    def points(self, count: int) -> np.ndarray:
        roles = [as_points(role[:, : self.cut(count)], self.unit_rows) for role in self.vectors]
        return roles[0] if len(roles) == 1 else np.hstack(roles)


@repeatable
def embed(graph: Digraph, k: int, settings: Settings) -> list[Embedding]:
    """Candidate embeddings of a graph, without its loops, for up to ``k`` clusters."""
    check_signs(graph, settings)
    check_embeddable(graph, settings)
    if k == 1:
        return []
    embeddings = embed_links(links_of(without_wild_weights(graph, settings)), k, settings)
    if not any(embedding.magnitudes[0] > 0 for embedding in embeddings):
        warnings.warn(
            "the graph is symmetric and these settings see direction alone, so the spectral "
            "clusters are arbitrary",
            stacklevel=4,
        )
    return embeddings


def without_wild_weights(graph: Digraph, settings: Settings) -> Digraph:
    """For the normalised ``paper``, with the weights cut at Tukey's far fence on a log scale, and
    no lower than ten times the upper quartile. One wild edge would take two eigenvectors."""
    if settings.method != "paper" or settings.used_normalization == "none":
        return graph
    weights = loopless(graph).data
    low, high = np.log(np.quantile(weights[:: 1 + len(weights) // 100_000], [0.25, 0.75]))
    fence = high + max(3 * (high - low), np.log(10))
    if np.log(weights.max()) <= fence:
        return graph
    return Digraph(graph.adjacency.minimum(np.exp(fence)), graph.vertices)


def check_signs(graph: Digraph, settings: Settings) -> None:
    if settings.method != "refined" and is_signed(graph):
        raise ValueError(
            f"the graph has negative weights, which the method {settings.method!r} cannot use; "
            "the method 'refined' can"
        )


def check_embeddable(graph: Digraph, settings: Settings) -> None:
    if loopless(graph).nnz == 0:
        raise ValueError("every edge is a loop, so nothing relates one vertex to another")
    if settings.n_components != "auto" and settings.n_components >= graph.n_vertices:
        raise ValueError(f"n_components must be below the number of vertices, {graph.n_vertices}")


def embed_links(links: Links, k: int, settings: Settings) -> list[Embedding]:
    """The grid's two ends come first. Past the budget, one that shows a gap is enough."""
    count, size = max(component_counts(settings, (k,))), links.n_vertices
    if settings.method in BASELINE_OPERATORS:
        normalization = settings.used_normalization
        spectral = BASELINE_OPERATORS[settings.method](links, normalization)
        solved = _solve(spectral, size, k, count, TOLERANCE, settings)
        return [Embedding(None, None, normalization, *solved)]
    embeddings, work = [], 0
    for alpha, beta in ratios(settings):
        log.debug("embedding with alpha=%g, beta=%g", alpha, beta)
        embeddings.append(embed_at(links, alpha, beta, k, count, settings, TOLERANCE))
        work += embeddings[-1].products * links.matrix.nnz
        if work > GRID_WORK and (len(embeddings) > 1 or _has_gap(embeddings[0].magnitudes, count)):
            break
    return embeddings


def embed_at(
    links: Links,
    alpha: float,
    beta: float,
    k: int,
    count: int,
    settings: Settings,
    tolerance: float,
    products: int | None = None,
) -> Embedding:
    """The Hermitian embedding at one α and β; given ``products``, as far as that many get it."""
    normalization = settings.used_normalization
    spectral = hermitian(links, alpha, beta, normalization)
    solved = _solve(spectral, links.n_vertices, k, count, tolerance, settings, products)
    return Embedding(alpha, beta, normalization, *solved)


def component_counts(settings: Settings, levels: tuple[int, ...]) -> list[int]:
    """The numbers of eigenvectors to try for the last of ``levels``."""
    k = levels[-1]
    if settings.n_components != "auto":
        return [int(settings.n_components)]
    if settings.method in ("herm", "skew"):
        return [k - k % 2]  # their eigenvalues come in pairs
    if settings.method in BASELINE_OPERATORS:
        return [k]
    return sorted({2, max(2, k // 2), levels[0], k}, reverse=True)


def ratios(settings: Settings) -> list[tuple[float, float]]:
    """With a fixed number of components only α/β matters, so five ratios cover the square."""
    grid: tuple[tuple[float, float], ...] = GRID
    if settings.epsilon is not None:
        grid = ((1.0, 1.0),)  # epsilon means something for one scale of W only
    by_angle: dict[float, tuple[float, float]] = {}
    for a, b in grid:
        alpha = float(a if settings.alpha == "auto" else settings.alpha)
        beta = float(b if settings.beta == "auto" else settings.beta)
        if alpha or beta:
            by_angle.setdefault(round(float(np.arctan2(beta, alpha)), 9), (alpha, beta))
    return list(by_angle.values())


def _has_gap(magnitudes: np.ndarray, count: int) -> bool:
    """Whether all wanted eigenvalues stand clear of the rest, so that no other ratio is needed."""
    return len(magnitudes) > count and bool(magnitudes[count - 1] > 1.15 * magnitudes[count])


def _solve(
    spectral: Spectral,
    size: int,
    k: int,
    count: int,
    tolerance: float,
    settings: Settings,
    products: int | None = None,
) -> tuple[np.ndarray, list[np.ndarray], list[int], bool, int]:
    open_ended = products is None and settings.epsilon is None  # epsilon needs exact values
    if products is None and settings.n_components != "auto" and size <= EXACT_UP_TO:
        tolerance = EXACT

    def solve(wanted: int) -> tuple[Eigenpairs, np.ndarray]:
        pairs = leading_eigenpairs(
            spectral.operator,
            size,
            wanted,
            settings.rng("embed"),
            is_complex=spectral.is_complex,
            tolerance=tolerance,
            max_products=products,
            must_converge=products is None,
            enough=Steadiness(k, spectral.unit_rows, settings.rng("steady"))
            if open_ended
            else None,
        )
        return pairs, np.sqrt(pairs.values) * spectral.unit

    count = min(count, size - 1)
    pairs, magnitudes = solve(count)
    if settings.epsilon is None:
        cuts = _cuts(pairs, count)
    else:
        while len(magnitudes) < size and magnitudes[count - 1] > settings.epsilon:
            if count >= MAX_COMPONENTS:
                raise ValueError(
                    f"epsilon={settings.epsilon:g} keeps more than {count} eigenvalues; "
                    f"choose it above {magnitudes[count - 1]:.4g}"
                )
            count = min(2 * count, MAX_COMPONENTS)
            pairs, magnitudes = solve(count)
        cuts = [int(np.sum(magnitudes > settings.epsilon))]
        if cuts[0] in (0, size):
            raise ValueError(
                f"epsilon={settings.epsilon:g} keeps {'all' if cuts[0] else 'none'} of the "
                f"eigenvalues; choose it below the largest, {magnitudes[0]:.4g}, and above the "
                "smallest, or give n_components"
            )
    vectors = spectral.finish(np.ascontiguousarray(pairs.vectors[:, : cuts[-1]]))
    return magnitudes[: cuts[-1] + 1], vectors, cuts, spectral.unit_rows, pairs.products


def _cuts(pairs: Eigenpairs, count: int) -> list[int]:
    """The counts that end at a gap, up to the first at or past ``count``.

    Where a tie runs from the first eigenvalue to the last one computed, no cut is better than
    another, and ``count`` seeded vectors of that eigenspace are used.
    """
    values = pairs.values
    gaps = np.flatnonzero(-np.diff(values) > pairs.resolution * values[:-1] + 1e-13 * values[0]) + 1
    return gaps[: np.searchsorted(gaps, count) + 1].tolist() or [count]
