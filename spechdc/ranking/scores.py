"""From heights to log odds and to their errors: a pair points from i to j with the chance
expit(score i − score j), and a score is a height times one factor."""

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import expit

from spechdc.ranking.pairs import Pairs

FOLDS = 10
HELD_OUT = 10, 20_000  # pairs: the fewest that say anything, and enough for no further fold
DRAWS = 32, 128  # of the errors, as many as DRAWN allows
DRAWN = 1e7  # pairs and vertices, over all draws
ROUGH = 1e-2  # the tolerance of what is only averaged


def factor_of(pairs: Pairs, heights: np.ndarray) -> float:
    """That which best predicts the direction of held-out pairs. Hiding a pair of a tree cuts it in
    two, which says nothing; there the pairs themselves must do."""
    fold, gaps, share = np.random.default_rng(0).permutation(len(pairs)) % FOLDS, [], []
    for k in range(min(FOLDS, -(-FOLDS * HELD_OUT[1] // len(pairs)))):
        seen, held = pairs[fold != k], pairs[fold == k]
        held = held[held.gaps(seen.component) == 0]
        gaps.append(held.gaps(seen.heights(seen.pulls(seen.net)[:, None], ROUGH**2)[:, 0]))
        share.append(held.share)
    if sum(map(len, gaps)) < HELD_OUT[0]:
        return _calibrated(pairs.gaps(heights), pairs.share)
    return _calibrated(np.concatenate(gaps), np.concatenate(share))


def _calibrated(gaps: np.ndarray, share: np.ndarray) -> float:
    """The factor with the least log loss. Half a pair that goes against a usual gap is added, lest
    a perfect order make it infinite."""
    against = np.abs(gaps).mean()

    def loss(factor: float) -> float:
        own = np.sum(np.logaddexp(0, factor * gaps) - share * factor * gaps)
        return own + np.logaddexp(0, factor * against) / 2

    return float(minimize_scalar(loss, bounds=(0.01, 30), options={"xatol": 1e-3}).x)


def height_errors(pairs: Pairs, heights: np.ndarray, scores: np.ndarray) -> np.ndarray:
    """Columns of errors in the heights, were each pair's direction drawn once more. No pair is
    taken for surer than the heights' misfit allows."""
    count = int(np.clip(DRAWN / (len(pairs) + pairs.n), *DRAWS))
    chance = expit(pairs.gaps(scores))
    freedom = len(pairs) - pairs.n + pairs.component.max() + 1
    misfit = np.sum((pairs.net - pairs.gaps(heights)) ** 2) / max(freedom, 1)
    spread = np.sqrt(np.maximum(4 * chance * (1 - chance), misfit))
    return pairs.heights(pairs.random_pulls(spread, count, np.random.default_rng(0)), ROUGH)
