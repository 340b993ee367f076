"""Weights, judged against what the sizes of their two ends predict.

An edge's log weight has a mean m(η) and a spread s(η), where η is its sender's effect plus its
receiver's. For real numbers m is about straight; for counts it bends, since none is below 1, and s
shrinks as they grow. Both are fitted as broken lines, with Huber's loss. A block pair adds its
effect to η, so all that the model needs of an edge is the quasi-likelihood's score m′(y − m)/s² and
its information m′²/s² (Wedderburn 1974).

That is right for small effects. Large ones bend the lines, and put an edge elsewhere on them than
its ends' sizes do. So once a first partition is known, all is fitted again beside its block pairs'
effects, and the scores are taken there: a step of iteratively reweighted least squares.
"""

import numpy as np
from scipy import sparse
from scipy.special import ndtr, ndtri

from spechdc.blocks.graph.partitions import compact, meet
from spechdc.blocks.graph.values import WEIGHTS, Listed
from spechdc.graphs.compiled import FloatRows, Floats, Ints, kernel
from spechdc.graphs.sampling import sample

LEAST_SPREAD = 0.01  # weights within 1% of each other count as equal
CLIP = 3.0  # spreads, at which a wild weight is cut
PIECES = 12  # of the broken lines, at most
PIECE_EDGES = 400  # at least, which gives a piece's mean to a twentieth of a spread
FLATTEST = 0.1  # m′, and a piece's spread beside the overall one
REFITS, NEWTON_STEPS = 6, 3
SAMPLED_EDGES = 20_000  # to which the lines are fitted


def weight_values(matrix: sparse.csr_array, labels: np.ndarray | None = None) -> Listed | None:
    """Of the magnitudes in a matrix without loops, near the effects of a partition's block pairs if
    its ``labels`` are given. None if the sizes explain them all."""
    if np.log(matrix.data.max()) - np.log(matrix.data.min()) < 2 * LEAST_SPREAD:
        return None
    source, target = (end.astype(np.int32, copy=False) for end in matrix.tocoo().coords)
    logs = np.round(np.log(matrix.data) - np.log(matrix.data.max()), 6)  # the same in any unit
    pairs = None if labels is None else meet(labels[source], labels[target])
    return _scored(matrix.shape[0], source, target, logs, np.ones(len(logs)), pairs)


def _scored(
    n: int,
    source: np.ndarray,
    target: np.ndarray,
    y: np.ndarray,
    precision: np.ndarray,
    pairs: np.ndarray | None,
) -> Listed | None:
    # A vertex's own effect takes up one of its edges, and so all of a lone edge.
    free = (1 - 1 / np.bincount(source)[source]) * (1 - 1 / np.bincount(target)[target])
    if not free.any():
        return None
    some = np.flatnonzero(free)[sample(np.count_nonzero(free), SAMPLED_EDGES)]
    root = np.sqrt(precision)
    effects, numbers, offset = np.zeros((2, n)), np.empty((len(y), 2)), np.zeros(len(y))
    lines = np.array([[0.0, 1], [y.mean(), y.mean() + 1], [1, 1], [max(y.std(), LEAST_SPREAD)] * 2])
    for turn in range(REFITS + 1):
        scratch = effects, np.empty((2, n)), numbers
        _fit_effects(source, target, y, root, offset, lines, *scratch, NEWTON_STEPS)
        if turn < REFITS:
            offset = offset if pairs is None else _pair_effects(pairs, numbers, offset)
            eta = effects[0, source[some]] + effects[1, target[some]] + offset[some]
            lines = _lines(eta, y[some], root[some], free[some], lines)
    source, target, numbers, offset = (x[free > 0] for x in (source, target, numbers, offset))
    scores, left = sparse.csr_array((numbers[:, 0], (source, target)), (n, n)), _squares(numbers)
    repeated = abs(scores.multiply(scores.T).sum()) / (numbers[:, 0] @ numbers[:, 0] + 1e-300)
    numbers[:, 0] += numbers[:, 1] * offset
    if np.abs(numbers[:, 0]).max() < 0.5 * np.sqrt(numbers[:, 1].min()):
        return None
    if pairs is not None:  # the unit of noise is what the sizes alone leave
        numbers *= min(max(left, free.sum()) / _squares(numbers), 1)
    category, scale = np.zeros(len(source), np.int32), np.array([1 / numbers[:, 1].mean()])
    power, squares = 1 / (1 + repeated), _squares(numbers)
    entropy = np.log(np.sqrt(2 * np.pi * np.e) * lines[3] / LEAST_SPREAD).mean()
    found = source, target, category, numbers, scale, np.array([power])
    return Listed(WEIGHTS, *found, power * entropy * len(source), power * squares)


def _squares(numbers: np.ndarray) -> float:
    return float(np.sum(numbers[:, 0] ** 2 / numbers[:, 1]))


def _pair_effects(pairs: np.ndarray, numbers: np.ndarray, offset: np.ndarray) -> np.ndarray:
    """For each edge, its block pair's effect after a Newton step. The prior counts as one edge."""
    score, information = numbers.T
    total = np.bincount(pairs, information) + information.mean()
    return (np.bincount(pairs, score + information * offset) / total)[pairs]


def _lines(
    eta: np.ndarray, y: np.ndarray, root: np.ndarray, free: np.ndarray, old: np.ndarray
) -> np.ndarray:
    """Knots in η, with m, m′ and s at each. Past the outer knots m goes straight on."""
    mean, slope, spread = (np.interp(eta, old[0], row) for row in old[1:])
    mean += slope * (eta - np.clip(eta, old[0, 0], old[0, -1]))
    left = np.clip(y - mean, -CLIP * spread / root, CLIP * spread / root)
    # Pieces are about equally long, so the outer ones are the smallest.
    count = int(np.clip(len(y) // PIECE_EDGES, 1, PIECES))
    outermost = -ndtri(min(PIECE_EDGES / len(y), 0.5))
    inner = np.quantile(eta, ndtr(np.linspace(-outermost, outermost, count - 1)))
    piece = compact(np.searchsorted(inner, eta))
    mass = np.bincount(piece, root**2)
    knots = np.bincount(piece, root**2 * eta) / mass
    means = np.interp(knots, old[0], old[1]) + np.bincount(piece, root**2 * left) / mass
    means += np.interp(knots, old[0], old[2]) * (knots - np.clip(knots, old[0, 0], old[0, -1]))
    squares, room = np.bincount(piece, (root * left) ** 2), np.bincount(piece, free)
    floor = max(FLATTEST * np.sqrt(squares.sum() / room.sum()), LEAST_SPREAD)
    spreads = np.maximum(np.sqrt(squares / room), floor)
    noise = np.mean((spreads[piece] / root) ** 2 * (1 - free))  # in η, from the edges' own
    # A bend needs some range. Where η is mostly noise, a chance one would feed on itself.
    if len(knots) < 3 or np.ptp(knots) < floor or eta.var() < 2 * noise:
        middle = np.average(knots, weights=mass)
        spread = np.sqrt(np.average(spreads**2, weights=room))
        level = np.average(means, weights=mass)
        return np.array([[middle, middle + 1], [level, level + 1], [1, 1], [spread] * 2])
    means = _straightest(knots, means, mass / spreads**2)
    slopes = np.clip(np.gradient(means, knots), FLATTEST, 1 / FLATTEST)
    return np.array([knots, means, slopes, spreads])


def _straightest(knots: np.ndarray, means: np.ndarray, precision: np.ndarray) -> np.ndarray:
    """The least bent line that misses the means by no more than chance would (Reinsch 1967). A
    chance bend would grow with each round, since the effects are fitted to the same edges."""
    steps = np.diff(np.eye(len(knots)), axis=0) / np.diff(knots)[:, None]
    bends = np.diff(steps, axis=0) * np.diff(knots).mean()
    stiffness = precision.mean() * np.geomspace(1e4, 1e-3, 15)[:, None, None]
    systems = np.diag(precision) + stiffness * (bends.T @ bends)
    lines = np.linalg.solve(systems, (precision * means)[None, :, None])[..., 0]
    near = (lines - means) ** 2 @ precision <= 2 * len(knots)
    return lines[near.argmax()] if near.any() else means


@kernel
def _fit_effects(
    source: Ints,
    target: Ints,
    y: Floats,
    root: Floats,
    offset: Floats,
    lines: FloatRows,
    effects: FloatRows,
    sums: FloatRows,
    numbers: FloatRows,
    sweeps: int,
) -> None:
    """Newton steps for the senders' and the receivers' effects in turn; then each edge's score
    and information."""
    last = lines.shape[1] - 1
    for step in range(2 * sweeps + 1):
        for v in range(sums.shape[1]):
            sums[0, v] = sums[1, v] = 0
        for e in range(len(y)):
            eta, j = effects[0, source[e]] + effects[1, target[e]] + offset[e], 0
            for knot in range(1, last):
                j += eta > lines[0, knot]
            within = min(max(eta, lines[0, 0]), lines[0, last])
            part = (within - lines[0, j]) / (lines[0, j + 1] - lines[0, j])
            slope = lines[2, j] + part * (lines[2, j + 1] - lines[2, j])
            mean = lines[1, j] + part * (lines[1, j + 1] - lines[1, j]) + slope * (eta - within)
            inverse = root[e] / (lines[3, j] + part * (lines[3, j + 1] - lines[3, j]))
            numbers[e, 0] = slope * inverse * min(max((y[e] - mean) * inverse, -CLIP), CLIP)
            numbers[e, 1] = (slope * inverse) ** 2
            v = target[e] if step & 1 else source[e]
            sums[0, v] += numbers[e, 0]
            sums[1, v] += numbers[e, 1]
        for v in range(sums.shape[1] if step < 2 * sweeps else 0):
            effects[step & 1, v] += sums[0, v] / (sums[1, v] + 1e-300)
