"""The estimates that ``joint`` weighs, for centred values whose noise is known."""

from collections.abc import Iterator

import numpy as np
from scipy.fft import dct, idct
from scipy.ndimage import gaussian_filter1d, uniform_filter1d

from spechdc.clustering.hierarchy import Hierarchy
from spechdc.graphs.digraph import links_of
from spechdc.signals.knots import Knots
from spechdc.signals.series.blocks import blocks_of
from spechdc.signals.series.reading import Reading
from spechdc.signals.series.season import folded, main_kinds, rotated, unfolded
from spechdc.signals.smoothers import cluster_means, neighbour_means

MOST_RANK = 60
BLOCK = 32
WINDOW = 32
SCALES = 5


class SeriesCandidates:
    """``sigma`` broadcasts to the values. Vertices are set beside each other in their own ``size``
    (N×1). The candidates along time are left out unless the table is a series."""

    def __init__(
        self, tree: Hierarchy, knots: Knots, sigma: np.ndarray, size: np.ndarray, table: Reading
    ) -> None:
        self.tree, self.sigma, self.size = tree, sigma, size
        self.ordered, self.period = table.ordered, int(table.period)
        self.links, self.blocks = links_of(tree.graph), blocks_of(knots, BLOCK)

    def __call__(self, values: np.ndarray) -> Iterator[tuple[str, np.ndarray]]:
        sigma, size, everyone = self.sigma, self.size, np.ones(len(values), bool)
        white = values / sigma
        yield "signal", values
        yield "mean", np.zeros_like(values)
        yield "cluster means", size * cluster_means(values / size, everyone, self.tree.labels[-1])
        yield "low rank", sigma * low_rank(white)
        yield "low rank in clusters", sigma * self._by_block(white, 10**9)
        if not self.ordered:
            yield "neighbours", size * neighbour_means(self.links, values / size)
            return
        yield "time, where it is calm", sigma * self._shrunk(white)
        spectrum = dct(white, axis=1, norm="ortho")
        for band in bands(values.shape[1]):
            spectrum[:, band] = low_rank(spectrum[:, band])
        yield "low rank at each speed", sigma * idct(spectrum, axis=1, norm="ortho")
        if not self.period:
            yield "low rank in clusters and windows", sigma * self._by_block(white, WINDOW)
            return
        # The periods are turned into their main kinds, most of which are mostly noise.
        modes = main_kinds(periods := folded(white, self.period))
        turned = rotated(periods, modes)
        found = self._by_block(turned.reshape(len(white), -1), WINDOW).reshape(turned.shape)
        found = unfolded(rotated(found, modes, back=True), white.shape[1])
        yield "season, in clusters and windows", sigma * found

    def _by_block(self, white: np.ndarray, window: int) -> np.ndarray:
        """Low rank in each block of vertices, over windows of time that overlap by half."""
        result, weight, times = np.zeros_like(white), np.zeros(white.shape[1]), white.shape[1]
        for start in range(-window // 2, times, window // 2) if window < times else [0]:
            span = slice(max(start, 0), start + window)
            taper = (
                np.sin(np.pi * (np.arange(times)[span] - start + 0.5) / window)
                if window < times
                else 1
            )
            weight[span] += taper
            for rows in self.blocks:
                result[rows, span] += taper * low_rank(white[rows, span])
        return result / weight.astype(white.dtype)

    def _shrunk(self, values: np.ndarray) -> np.ndarray:
        """Each scale's detail is kept as far as its energy nearby, in time and on the graph,
        exceeds that of noise of size 1."""
        result, noise = np.zeros_like(values), np.eye(1, 400, 200)
        for scale in range(SCALES):
            smooth, rest = (gaussian_filter1d(x, 0.9 * 2**scale, axis=1) for x in (values, noise))
            detail, level = values - smooth, float(np.sum((noise - rest) ** 2))
            energy = uniform_filter1d(detail**2, 4 * 2**scale + 3, axis=1) / level
            energy = 0.7 * energy + 0.3 * neighbour_means(self.links, energy)
            result += detail * (energy**2 / (energy**2 + 6))
            values, noise = smooth, rest
        return result + values


def bands(times: int, ratio: float = 4, least: int = 6) -> list[slice]:
    """The cosines from slow to quick, each band ``ratio`` times as far as the last."""
    ends = [times]
    while ends[-1] > least * ratio:
        ends.append(int(ends[-1] / ratio))
    return [slice(a, b) for a, b in zip([0, *ends[:0:-1]], ends[::-1], strict=True)]


def low_rank(white: np.ndarray, noise: float = 1.0) -> np.ndarray:
    """Gavish and Donoho's optimal shrinkage of the singular values, of at most ``MOST_RANK``."""
    if white.shape[0] > white.shape[1]:
        return low_rank(white.T, noise).T
    (short, long), basis = white.shape, None
    if short > 4 * MOST_RANK:
        basis = np.random.default_rng(0).standard_normal((short, MOST_RANK), np.float32)
        for _ in range(3):
            basis = np.linalg.qr(white @ (white.T @ basis))[0]
    rows = white if basis is None else basis.T @ white
    energy, vectors = np.linalg.eigh(rows.astype(float) @ rows.T)
    ratio, size = short / long, np.maximum(energy / (long * noise**2), 1e-30)
    strong = size > (1 + ratio**0.5) ** 2
    kept = np.sqrt((size[strong] - ratio - 1) ** 2 - 4 * ratio + 1e-12) / size[strong]
    vectors = vectors[:, strong].astype(white.dtype)
    back = vectors if basis is None else basis @ vectors
    return (back * kept.astype(white.dtype)) @ (vectors.T @ rows)
