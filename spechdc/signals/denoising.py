"""The denoisers as users call them: checks, gaps, units, and a set-up kept with each tree."""

import warnings
from dataclasses import dataclass, field, replace
from typing import Any
from weakref import WeakKeyDictionary, proxy

import numpy as np

from spechdc.clustering.hierarchy import Hierarchy
from spechdc.graphs.ids import aligned, complete
from spechdc.signals.adaptive import Adaptive, Outcome
from spechdc.signals.candidates import Candidates
from spechdc.signals.knots import DEGREE_FLOOR, DIRECTIONS, Knots, derive_knots
from spechdc.signals.multilevel import Decomposition, Multilevel
from spechdc.signals.noise import neighbour_sigma
from spechdc.signals.series.columns import relation
from spechdc.signals.series.joint import denoise_jointly
from spechdc.threads import repeatable

METHODS = ("auto", "joint", "adaptive", "paper")
DOUBTFUL = 0.15  # of a signal's variance: so much estimated noise may well be signal
ENTRIES_PER_BATCH = 100_000

_denoisers: "WeakKeyDictionary[Hierarchy, dict[float, Denoiser]]" = WeakKeyDictionary()


@dataclass(frozen=True)
class SignalInfo:
    """How one signal was denoised.

    ``identifiable`` is false where noise could not be told from signal, so that a cautious
    ``sigma`` was used. ``gain_db`` is estimated from the noisy signal, except by ``paper``.
    ``filled`` marks the gaps, and ``spikes`` the values that ``joint`` replaced as faults.
    ``method`` is the denoiser that ran.
    """

    sigma: float
    identifiable: bool
    gain_db: float
    weights: dict[str, float]
    filled: np.ndarray = field(repr=False)
    spikes: np.ndarray | None = field(default=None, repr=False)
    method: str = "adaptive"


def denoise(
    noisy: Any,
    hierarchy: Hierarchy,
    method: str = "auto",
    sigma: Any = None,
    *,
    order: int = 2,
    measure: str = "counting",
    start_level: int = 1,
    shrinkage: str = "local",
    degree_floor: float = DEGREE_FLOOR,
    return_info: bool = False,
) -> Any:
    """Denoise values measured on the vertices, and fill in those that are NaN.

    Parameters
    ----------
    noisy : array of shape (N,) or (N, S)
    hierarchy : Hierarchy, such as ``model.hierarchy_``
    method : "auto", "joint", "adaptive" or "paper"
        ``joint`` sees all columns at once, and the last two each alone. ``auto`` is ``joint`` if
        the columns are a series or otherwise related, and else ``adaptive``.
    sigma : the noise's standard deviation, estimated if None
        One for all, or one for each column; for ``joint`` also one for each vertex, as N×1.
    order, measure, start_level, shrinkage : for ``paper``
        The splines' order; "counting" or "lebesgue"; the coarsest level that is kept whole; and
        "local", "soft" or "hard".
    degree_floor : the share of the mean degree added to each vertex's interval length
    return_info : also return a list with a ``SignalInfo`` for each signal

    Examples
    --------
    >>> from spechdc import dsbm
    >>> graph, truth = dsbm(600, 3, p=0.05, q=0.05, random_state=0)
    >>> noisy = truth + np.random.default_rng(0).normal(0, 0.3, 600)
    >>> clean = denoise(noisy, Hierarchy(graph, truth))
    >>> bool(np.std(clean - truth) < 0.1)
    True
    """
    values, info = _denoiser(hierarchy, degree_floor).run(
        noisy,
        method,
        sigma,
        order=order,
        measure=measure,
        start_level=start_level,
        shrinkage=shrinkage,
    )
    return (values, info) if return_info else values


def decompose(
    signal: Any,
    hierarchy: Hierarchy,
    direction: str = "both",
    *,
    order: int = 2,
    measure: str = "counting",
    degree_floor: float = DEGREE_FLOOR,
) -> Decomposition:
    """A signal's ``approximations`` at levels 1 … L+1, and the ``details`` between them.

    ``direction`` is "in", "out", or "both" for their average.
    """
    return _denoiser(hierarchy, degree_floor).decompose(signal, direction, order, measure)


def _denoiser(tree: Hierarchy, degree_floor: float) -> "Denoiser":
    if not isinstance(tree, Hierarchy):
        raise ValueError(
            f"expected a Hierarchy, such as model.hierarchy_, got {type(tree).__name__}"
        )
    kept = _denoisers.setdefault(tree, {})
    if degree_floor not in kept:  # the proxy lets the tree, and this entry with it, be freed
        kept[degree_floor] = Denoiser(proxy(tree), derive_knots(tree, degree_floor))
    return kept[degree_floor]


class Denoiser:
    """One tree's operators, built when first needed and shared by all signals."""

    def __init__(self, tree: Hierarchy, knots: Knots) -> None:
        self.tree, self.knots = tree, knots
        self._splines: dict[tuple[int, str], Multilevel] = {}
        self._last: Adaptive | None = None

    @repeatable
    def decompose(self, signal: Any, direction: str, order: int, measure: str) -> Decomposition:
        if direction not in ("both", *DIRECTIONS):
            raise ValueError(f"direction must be 'in', 'out' or 'both', got {direction!r}")
        values, splines = self._columns(signal), self._multilevel(order, measure)
        if np.isnan(values).any():
            raise ValueError("a signal with gaps cannot be decomposed; denoise() fills them in")
        sides = DIRECTIONS if direction == "both" else (direction,)
        levels = np.mean([splines.approximations(values, side) for side in sides], axis=0)
        return Decomposition(levels.reshape(-1, len(values), *np.shape(signal)[1:]))

    @repeatable
    def run(
        self, noisy: Any, method: str, sigma: Any, **paper: Any
    ) -> tuple[np.ndarray, list[SignalInfo]]:
        if method not in METHODS:
            raise ValueError(f"method must be one of {METHODS}, got {method!r}")
        values = self._columns(noisy)
        noise = _noise(sigma, values.shape, self.tree.graph.vertices)
        related = relation(values) if method in ("auto", "joint") else "unrelated"
        by_vertex = noise is not None and len(noise) > 1
        if method == "joint" or (method == "auto" and (related != "unrelated" or by_vertex)):
            result, info = self._jointly(values, noise, related == "ordered")
        elif by_vertex:
            raise ValueError(f"{method} takes one sigma, or one for each column; joint takes more")
        else:
            result, info = self._separately(values, noise, method, paper)
        return result.reshape(-1, *np.shape(noisy)[1:]), info

    def _jointly(
        self, values: np.ndarray, noise: np.ndarray | None, ordered: bool
    ) -> tuple[np.ndarray, list[SignalInfo]]:
        splines, gaps = self._multilevel(min(2, len(values)), "counting"), np.isnan(values)
        if gaps.all():
            raise ValueError("the signals have no values")
        found = denoise_jointly(values, noise, ordered, self.tree, self.knots, splines)
        sigmas = np.sqrt(np.mean(found.sigma**2, axis=0)).tolist()
        return found.estimate, [
            SignalInfo(
                sigma, True, found.gain_db, found.weights, gaps[:, s], found.spikes[:, s], "joint"
            )
            for s, sigma in enumerate(sigmas)
        ]

    def _separately(
        self, values: np.ndarray, noise: np.ndarray | None, method: str, paper: dict[str, Any]
    ) -> tuple[np.ndarray, list[SignalInfo]]:
        gaps, count = np.isnan(values), values.shape[1]
        sigmas: list[Any] = (
            [None] * count if noise is None else np.broadcast_to(noise[0], count).tolist()
        )
        if (empty := gaps.all(axis=0)).any():
            raise ValueError(f"signal {empty.argmax() + 1} has no values")
        centre, spread = _centre_and_spread(values)
        standard = np.nan_to_num((values - centre) / np.where(spread > 0, spread, 1))
        result, info = np.tile(centre, (len(values), 1)), {}
        groups: dict[bytes, list[int]] = {}
        for s in range(values.shape[1]):
            info[s] = SignalInfo(sigmas[s] or 0.0, True, np.nan, {"mean": 1.0}, gaps[:, s])
            if spread[s] > 0:
                groups.setdefault(gaps[:, s].tobytes(), []).append(s)
        for group in groups.values():
            seen, size = ~gaps[:, group[0]], max(1, ENTRIES_PER_BATCH // len(values))
            for batch in (group[i : i + size] for i in range(0, len(group), size)):
                given = [None if sigmas[s] is None else sigmas[s] / spread[s] for s in batch]
                if method == "paper":
                    outcomes = self._paper(standard[:, batch], seen, given, **paper)
                else:
                    outcomes = self._adaptive(seen).denoise(standard[:, batch], given)
                for s, outcome in zip(batch, outcomes, strict=True):
                    result[:, s] += spread[s] * outcome.estimate
                    info[s] = _describe(outcome, spread[s], gaps[:, s])
        if unsure := [s for s, item in info.items() if not item.identifiable]:
            _warn("noise cannot be told from signal in {}, so little was removed", unsure)
        doubtful = [
            s for s in info if s not in unsure and info[s].sigma > DOUBTFUL**0.5 * spread[s]
        ]
        if method == "auto" and noise is None and doubtful:
            _warn("much of {} was taken for noise, and some may be signal", doubtful)
        used = "paper" if method == "paper" else "adaptive"
        return result, [replace(item, method=used) for item in info.values()]

    def _paper(
        self,
        values: np.ndarray,
        seen: np.ndarray,
        sigmas: list[float | None],
        order: int = 2,
        measure: str = "counting",
        start_level: int = 1,
        shrinkage: str = "local",
    ) -> list[Outcome]:
        if start_level not in range(1, len(self.tree.labels) + 1):
            raise ValueError(f"start_level must lie in 1 … {len(self.tree.labels)}: {start_level}")
        splines = self._multilevel(order, measure)
        if (gain := splines.noise_gain(start_level)) > 1:
            warnings.warn(
                f"order {order} multiplies the noise's variance by {gain:.1f} on this tree; "
                "use a lower order",
                stacklevel=6,
            )
        ordered = values[self.knots.order[seen[self.knots.order]]]
        used = [neighbour_sigma(ordered[:, s]) if x is None else x for s, x in enumerate(sigmas)]
        filled = Candidates(self.tree, {}, seen).filled(values)
        estimates = splines.reconstructions(filled, np.array(used), shrinkage)[start_level - 1]
        weights = {f"multilevel, order {order}, from level {start_level}": 1.0}
        return [Outcome(estimates[:, s], x, np.nan, weights) for s, x in enumerate(used)]

    def _adaptive(self, seen: np.ndarray) -> Adaptive:
        if self._last is None or not np.array_equal(self._last.seen, seen):
            splines = {m: self._multilevel(m, "counting") for m in (1, 2, 3) if m <= len(seen)}
            self._last = Adaptive(Candidates(self.tree, splines, seen), self.knots.order)
        return self._last

    def _multilevel(self, order: int, measure: str) -> Multilevel:
        if (order, measure) not in self._splines:
            self._splines[order, measure] = Multilevel(self.knots, order, measure)
        return self._splines[order, measure]

    def _columns(self, signal: Any) -> np.ndarray:
        (values, missing), n = (
            aligned(signal, self.tree.graph.vertices, "the signal"),
            len(self.knots.order),
        )
        if values.ndim not in (1, 2) or len(values) != n:
            raise ValueError(
                f"a signal needs one value for each of the {n} vertices, got shape {values.shape}"
            )
        if np.iscomplexobj(values):
            raise ValueError("signals must be real; denoise the two parts separately")
        try:
            values = np.where(missing, np.nan, values).astype(float).reshape(n, -1)
        except (TypeError, ValueError) as error:
            raise ValueError(f"a signal must hold numbers ({error})") from None
        if np.isinf(values).any():
            vertex = self.tree.graph.vertices[np.isinf(values).any(axis=1).argmax()]
            raise ValueError(f"the signal is infinite at vertex {vertex}; use NaN for a gap")
        return values


def _warn(text: str, columns: list[int]) -> None:
    named = f"column{'s' * (len(columns) > 1)} {', '.join(str(s + 1) for s in columns)}"
    warnings.warn(text.format(named) + "; give sigma if you know it", stacklevel=6)


def _noise(sigma: Any, shape: tuple[int, ...], vertices: np.ndarray) -> np.ndarray | None:
    """σ as a table that broadcasts to the values. A list is for the columns, if it fits."""
    if sigma is None:
        return None
    by_vertex = hasattr(sigma, "iloc") and len(sigma) == shape[0] != shape[1]
    try:
        values = np.asarray(complete(sigma, vertices, "sigma") if by_vertex else sigma, float)
    except TypeError:
        values = np.array(np.nan)
    values = values[:, None] if values.shape == shape[:1] != shape[1:] else np.atleast_2d(values)
    fits = values.ndim == 2 and all(a in (1, b) for a, b in zip(values.shape, shape, strict=True))
    if not fits or not np.all(np.isfinite(values) & (values >= 0)):
        raise ValueError(
            f"sigma must be one or {shape[1]} finite, non-negative numbers, or one for each "
            f"vertex, got {sigma!r}"
        )
    return values


def _centre_and_spread(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    low, high = np.nanmin(values, axis=0), np.nanmax(values, axis=0)
    unit = np.where(high > low, high - low, 1)  # so that squares neither overflow nor vanish
    scaled = (values - low) / unit
    return low + unit * np.nanmean(scaled, axis=0), unit * np.nanstd(scaled, axis=0)


def _describe(outcome: Outcome, spread: float, filled: np.ndarray) -> SignalInfo:
    gain = 0.0 if outcome.risk == 0 else 10 * np.log10(max(outcome.sigma**2, 1e-300) / outcome.risk)
    sigma = float(outcome.sigma * spread)
    return SignalInfo(sigma, outcome.identifiable, float(gain), outcome.weights, filled)
