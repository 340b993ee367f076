"""Patterns of gaps to hide in a series, as papers on imputation have them. True is hidden."""

import numpy as np

LATC_SEED, LATC_SHARE, LATC_DAY = 1000, 0.3, 108  # as Chen and others (2022) published them


def hidden(kind: str, shape: tuple[int, ...], seed: int = 0) -> np.ndarray:
    (n, t), rng = shape, np.random.default_rng(seed)
    times = np.arange(t)
    if kind == "blocks":  # Cini and others (2022): 5% of the values, and outages of 12 to 48 steps
        found = rng.random(shape) < 0.05
        for row, start in np.argwhere(rng.random(shape) < 0.0015):
            found[row, start : start + rng.integers(12, 49)] = True
        return found
    if kind == "long":  # each vertex is out once, for a seventh of the time
        since = times - rng.integers(0, t - t // 7, (n, 1))
        return (since >= 0) & (since < t // 7)
    if kind == "blackouts":  # all are out for 12 steps at once, a tenth of the time
        return np.tile(np.isin(times // 12, rng.choice(t // 12, t // 120, replace=False)), (n, 1))
    if kind == "vertices":
        return np.isin(np.indices(shape)[0], rng.permutation(n)[: n // 4])
    draw, days = np.random.RandomState(LATC_SEED).random_sample, t // LATC_DAY
    if kind == "latc points":
        return draw((n, LATC_DAY, days))[:, times % LATC_DAY, times // LATC_DAY] < LATC_SHARE
    if kind == "latc days":
        return draw((n, days))[:, times // LATC_DAY] < LATC_SHARE
    if kind == "latc blackouts":
        return np.tile(draw(t // 6)[times // 6] < LATC_SHARE, (n, 1))
    raise ValueError(f"there is no pattern of gaps called {kind!r}")
