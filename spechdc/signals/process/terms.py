"""The terms of the covariance. Each is Z Zᵀ, for a Z that is a product of thin or sparse
matrices."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import sparse

from spechdc.clustering.hierarchy import Hierarchy
from spechdc.graphs.coarsening import membership
from spechdc.graphs.digraph import Digraph, links_of
from spechdc.graphs.features import Features
from spechdc.graphs.products import Product
from spechdc.ranking.pairs import pairs_of

WAVES = 24, 96  # random Fourier features (Rahimi and Recht 2007), as many as CELLS allows
CELLS = 2e7
PROBES = 16
SPARSE = 0.002  # of the cells
COLUMNS_AT_ONCE = 32  # so that a product's block stays in the cache

Factor = tuple[Any, Any]  # a matrix and its transpose


class Term:
    """Z is centred, and scaled so that the mean variance of a vertex is about 1. Its ``size``
    before that is 0 if it cannot tell the vertices apart."""

    def __init__(self, factors: list[Factor], width: int) -> None:
        self.factors, self.width, self.size = factors, width, 1.0
        size = float(self.draws(PROBES, np.random.default_rng(0)).std())
        self.size = size if size > 1e-4 else 0.0
        n = len(self.forth(np.zeros((width, 1), np.float32)))
        self.mean = self.back(np.full((n, 1), 1 / n))  # of the rows, before they are centred

    def draws(self, count: int, rng: np.random.Generator) -> np.ndarray:
        return centred(self.forth(rng.standard_normal((self.width, count), np.float32))) / self.size

    def forth(self, x: np.ndarray) -> np.ndarray:
        """Z x, but for the centring and the size, which terms can share."""
        for matrix, _ in self.factors:
            x = matrix @ x
        return x

    def back(self, x: np.ndarray, done: int = 0) -> np.ndarray:
        """Zᵀ x, likewise, of which so many steps are ``done``."""
        for _, transposed in self.factors[::-1][done:]:
            x = transposed @ x
        return x

    def covariance(self, some: np.ndarray, n: int) -> np.ndarray:
        """Among ``some`` of the n vertices. Their rows of Z stay sparse for as long as they are."""
        rows, done = sparse.eye_array(n, dtype=np.float32, format="csr")[some], 0
        for matrix, _ in self.factors[::-1]:
            if not sparse.issparse(rows) or rows.nnz > SPARSE * len(some) * n:
                break
            rows, done = rows @ getattr(matrix, "matrix", matrix), done + 1
        if done < len(self.factors) or rows.size > SPARSE * len(some) * n and sparse.issparse(rows):
            starts = range(0, len(some), COLUMNS_AT_ONCE)
            parts = (rows[start : start + COLUMNS_AT_ONCE].T.toarray() for start in starts)
            dense = np.empty((self.width, len(some)), np.float32)
            for start, part in zip(starts, parts, strict=True):
                dense[:, start : start + COLUMNS_AT_ONCE] = self.back(part, done)
            rows = dense.T
        if not sparse.issparse(rows):
            rows -= self.mean.T
            return rows @ rows.T / self.size**2
        shared = (rows := rows.astype(float)) @ self.mean
        return ((rows @ rows.T).toarray() - shared - shared.T + np.sum(self.mean**2)) / self.size**2


def centred(x: np.ndarray) -> np.ndarray:
    return x - np.full(len(x), 1 / len(x), x.dtype) @ x


def terms_of(tree: Hierarchy, features: Features | None) -> dict[str, Term]:
    """Weights count by their square roots, so that no single edge decides."""
    graph, n = tree.graph, tree.graph.n_vertices
    out = sparse.csr_array(links_of(graph).matrix.sqrt())
    into, stay = sparse.csr_array(out.T), sparse.eye_array(n, dtype=np.float32)
    alone = sparse.diags_array((links_of(graph).degree == 0).astype(np.float32))
    moves = _rows_summing_to_one(out + into + alone)
    step, lazy = _sparse(moves), _sparse((moves + stay) / 2)
    found = {
        "short walks": Term([lazy], n),
        "middle walks": Term([lazy, step, lazy], n),
        "long walks": Term([lazy, *[step] * 5, lazy], n),
        "shared targets": Term([_sparse(_rows_summing_to_one(out.power(2)).sqrt())], n),
        "shared sources": Term([_sparse(_rows_summing_to_one(into.power(2)).sqrt())], n),
    }
    found |= _of_points("roles", _roles(graph, out, into))
    for j, labels in enumerate(tree.labels, start=1):
        members = membership(labels)
        found[level_name(j)] = Term([_sparse(members)], members.shape[1])
    if features is not None:
        found |= _of_points("features", features.points)
    return {name: term for name, term in found.items() if term.size}


def level_name(level: int) -> str:
    return f"level {level}"


def _sparse(matrix: sparse.sparray) -> Factor:
    matrix = matrix.astype(np.float32, copy=False)
    return Product(matrix), Product(matrix.T)


def _rows_summing_to_one(matrix: sparse.sparray) -> sparse.csr_array:
    sums = np.maximum(matrix.sum(axis=1), 1e-30)
    return sparse.csr_array(sparse.diags_array(1 / sums) @ matrix)


def _roles(graph: Digraph, out: sparse.csr_array, into: sparse.csr_array) -> np.ndarray:
    """Degrees and strengths both ways, the degrees of the neighbours, and the height in the
    flow."""
    degrees = np.log1p([np.diff(side.indptr) for side in (into, out)]).T
    usual = np.median(out.data) if out.nnz else 1
    strengths = np.log1p([side.sum(axis=1) / usual for side in (into, out)]).T
    near = [_rows_summing_to_one(side) @ degrees for side in (into, out)]
    pairs, place = pairs_of(graph)
    heights = pairs.heights(pairs.pulls(pairs.net)[:, None], 1e-3)[place]
    roles = np.column_stack([degrees, strengths, *near, heights])
    roles = roles[:, roles.std(axis=0) > 1e-4]
    roles = (roles - roles.mean(axis=0)) / roles.std(axis=0)
    return roles[:, ~np.triu(roles.T @ roles > 0.9999 * len(roles), 1).any(axis=0)]  # each once


def _of_points(name: str, points: np.ndarray) -> Iterator[tuple[str, Term]]:
    """A linear term, and a smooth one that is nearly the Gaussian kernel."""
    if not points.any():
        return
    points = (points / np.sqrt(np.sum(points**2) / len(points))).astype(np.float32)
    waves = int(np.clip(CELLS / len(points), *WAVES))
    phases = points @ np.random.default_rng(0).standard_normal((points.shape[1], waves), np.float32)
    for kind, matrix in ("linear", points), ("smooth", np.c_[np.cos(phases), np.sin(phases)]):
        yield f"{name}, {kind}", Term([(matrix, matrix.T)], matrix.shape[1])
