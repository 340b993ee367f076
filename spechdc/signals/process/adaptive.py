"""The steps for one signal: its scale, its variances, wild values, estimates and intervals."""

from functools import cache
from threading import Lock
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from spechdc.clustering.hierarchy import Hierarchy
from spechdc.graphs.digraph import loopless
from spechdc.graphs.features import Features
from spechdc.signals.evidence import is_blurred_by, looks_like_noise
from spechdc.signals.outcome import SignalInfo, centre_and_spread
from spechdc.signals.process.posterior import Posterior, posterior
from spechdc.signals.process.terms import terms_of
from spechdc.signals.process.variances import (
    JITTER,
    OWN,
    Block,
    Sample,
    Variances,
    blocks_of,
    fit_variances,
)
from spechdc.signals.series.faults import shared
from spechdc.signals.series.scale import Scale

UNRELATED = 1e-3  # the chance that no term is real, from which noise cannot be told from signal
FAR = 1.5  # standard deviations beyond the largest of as many normal errors
WILD = 4.0  # times as odd as all but a few values, or more where the tails are long
FEWEST = 20  # values, among which one can be wild
FITTED = 3  # values' worth that the mean and the variances take from the left-out errors
MOST_REFITS = 3


class Column(NamedTuple):
    """One cleaned signal. ``check`` has the mean absolute error on each value when it is left out,
    and that of the mean alone."""

    values: np.ndarray
    bounds: np.ndarray
    sigma: np.ndarray
    expected: np.ndarray
    oddness: np.ndarray
    info: SignalInfo
    check: tuple[float, float]


class _Fit(NamedTuple):
    centre: float
    spread: float
    variances: Variances
    posterior: Posterior


class Adaptive:
    """What all signals on one tree share. ``order`` has the vertices in tree order."""

    def __init__(self, tree: Hierarchy, order: np.ndarray, features: Features | None) -> None:
        self.tree, self.order, self.terms = tree, order, terms_of(tree, features)

    def blocks(self, seen: np.ndarray) -> Sample:
        """For signals with values on most of these vertices. They are made once, when asked for."""
        lock, ordered = Lock(), self.order[seen[self.order]]
        make = cache(lambda: blocks_of(self.tree, self.terms, ordered))

        def sample() -> list[Block]:
            with lock:
                return make()

        return sample

    def clean(
        self,
        given: np.ndarray,
        sigma: np.ndarray | str | None,
        scale_name: str,
        coverage: float,
        blocks: Sample,
        rates: bool = False,
    ) -> Column:
        """Without ``sigma``, counts have Poisson's noise. Other values have their own part for
        noise if that looks like it, or if ``sigma`` is "unexplained"; and else none. A wild value
        is left out of the fit, and stays as it is. True ``rates`` always differ, so their
        intervals allow for an own part that is too small to be seen under the noise."""
        scale, gaps = Scale(scale_name, given[None], across_vertices=True), np.isnan(given)
        scaled, told = scale.there(given[None])[0], isinstance(sigma, np.ndarray)
        known = np.full(len(given), float(sigma is None and scale_name == "counts"))
        guessed = not (told or known.any())
        if isinstance(sigma, np.ndarray):
            slope = scale.stretch(np.where(gaps, np.nanmedian(given), given)[None])[0]
            known = sigma / np.maximum(slope, 0.1 * slope.mean() * (scale_name != "log") + 1e-300)
        if np.nanmin(scaled) == np.nanmax(scaled):
            return _constant(given, known)
        (centre, spread, variances, found), used = self._without_wild(scaled, known, blocks)
        y, noise, own = (scaled - centre) / spread, (known / spread) ** 2, variances.own
        evident = not guessed or sigma is not None or self._is_noise(y, variances, found, used)
        if guessed and evident and own > JITTER:
            noise, own = np.full(len(y), own), 0.0
        unseen, expected = np.sqrt(found.variance + noise + own + 1e-12), found.mean.copy()
        oddness = np.abs(y - expected) / unseen
        oddness[used], expected[used] = np.abs(found.z), y[used] - found.left_out
        # Of what the terms leave of a value, this share is noise. A far one owes nothing to them.
        far = ~gaps & (~used | (oddness > np.sqrt(2 * np.log(len(y))) + FAR))
        share = noise / np.maximum(noise + own, 1e-300)
        estimate = np.where(gaps, found.mean, y - np.where(far, 0, share) * (y - found.mean))
        doubt = np.where(far, noise, share**2 * found.variance + share * own)
        hidden = rates * np.sqrt(2 / np.sum(unseen[used] ** -4))  # the own part's standard error
        reach = stdtrit(found.draws, (1 + coverage) / 2) * np.sqrt(doubt + share**2 * hidden)
        reach = np.where(gaps, _conformal(found.z, coverage) * unseen, reach)

        def back(x: np.ndarray) -> np.ndarray:
            return scale.back((centre + spread * x)[None])[0]

        exact = ~gaps & (noise == 0)
        values = scale.back_to_means((centre + spread * estimate)[None])[0]
        values = np.where(exact | far, given, values)
        bounds = np.sort([back(estimate - reach), values, back(estimate + reach)], axis=0)[::2]
        bounds[:, exact] = np.nan
        if not isinstance(sigma, np.ndarray):
            sigma = spread * np.sqrt(noise) * scale.stretch(values[None])[0]
        gain = np.nan if guessed else _decibels(noise[used].mean(), doubt[used].mean())
        parts = _shares(variances.terms | {OWN: own})
        info = SignalInfo(float(np.median(sigma[~gaps])), evident, gain, parts, gaps, gaps & False)
        ours, mean = (np.abs(back(x) - given)[used].mean() for x in (expected, 0 * expected))
        return Column(values, bounds, sigma, back(expected), oddness, info, (ours, mean))

    def _is_noise(
        self, y: np.ndarray, variances: Variances, found: Posterior, used: np.ndarray
    ) -> bool:
        """Where the graph explains nothing, all would be taken for noise."""
        if not (variances.unrelated < UNRELATED and len(found.z) >= FEWEST):
            return False
        edges, sigma = loopless(self.tree.graph), (variances.own + JITTER) ** 0.5
        degree = np.diff(edges.indptr) + np.bincount(edges.indices, minlength=len(used))
        return looks_like_noise(found.z, degree[used]) and is_blurred_by(y[used], sigma)

    def _without_wild(
        self, scaled: np.ndarray, sigma: np.ndarray, blocks: Sample
    ) -> tuple[_Fit, np.ndarray]:
        """The fit, and the values that it used."""
        off = (scaled - np.nanmedian(scaled)) / centre_and_spread(scaled)[1]
        # One that is wild even without the graph would make its neighbours look odd too.
        scaled = np.where(self._wild(off, off[~np.isnan(off)]), np.nan, scaled)
        for refits in range(MOST_REFITS + 1):
            centre, spread = map(float, centre_and_spread(scaled))
            y, noise = (scaled - centre) / spread, (sigma / spread) ** 2
            variances = fit_variances(self.tree, self.terms, blocks, y, noise)
            terms = [(self.terms[name], x) for name, x in variances.terms.items()]
            found = posterior(terms, y, noise + variances.own, self.tree.graph.n_edges)
            if refits == MOST_REFITS or not (wild := self._wild(y, found.z)).any():
                break
            scaled = np.where(wild, np.nan, scaled)
        return _Fit(centre, spread, variances, found), ~np.isnan(scaled)

    def _wild(self, y: np.ndarray, z: np.ndarray) -> np.ndarray:
        """Values that stand far apart even from the odd ones, and whose neighbours or cluster do
        not. Where most values are the same, the others are the signal."""
        seen, scores = ~np.isnan(y), np.zeros(len(y))
        if len(z) < FEWEST or 2 * np.sum(y == np.nanmedian(y)) > len(z):
            return np.zeros(len(y), bool)
        scores[seen], sizes = z, np.sort(np.abs(z))
        high, usual = sizes[-3 - len(z) // 100], sizes[-3 - len(z) // 10] + 1e-300
        wild = np.abs(scores) > max(high * max(WILD, (high / usual) ** 2), WILD)
        side = np.sign(scores) * (np.abs(scores) > 2 * high)
        return wild & ~shared(wild[:, None], side[:, None], seen[:, None], self.tree)[:, 0]


def _constant(given: np.ndarray, sigma: np.ndarray) -> Column:
    """All values are the same. A few of them say nothing of how far the others may lie."""
    gaps = np.isnan(given)
    values, reach = np.full(len(given), np.nanmax(given)), 0 if np.sum(~gaps) >= FEWEST else np.inf
    bounds = np.where(gaps, [values - reach, values + reach], np.nan)
    info = SignalInfo(float(np.median(sigma)), True, np.nan, {"mean": 1.0}, gaps, gaps & False)
    return Column(values, bounds, sigma, values, 0 * given, info, (0.0, 0.0))


def _conformal(z: np.ndarray, coverage: float) -> float:
    """The standard deviations within which that share of the left-out values lies. With too few
    values to tell, it is Student's."""
    if (place := int(np.ceil(coverage * (len(z) + 1)))) <= len(z):
        return float(np.sort(np.abs(z))[place - 1]) * (1 + FITTED / len(z))
    return float(max(np.abs(z).max(), stdtrit(len(z) - 1, (1 + coverage) / 2)))


def _decibels(before: float, after: float) -> float:
    return float(10 * np.log10(before / after)) if after else 0.0


def _shares(variances: dict[str, float]) -> dict[str, float]:
    kept = {name: x for name, x in variances.items() if x > 1e-3}
    return {name: float(x / sum(kept.values())) for name, x in kept.items()} or {"mean": 1.0}
