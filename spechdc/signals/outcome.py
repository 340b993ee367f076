"""What cleaning a table gives, with a row for each vertex of the graph."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from spechdc.signals.series.reading import Reading

COVERAGE = 0.9  # of the intervals, unless it is given


@dataclass(frozen=True)
class SignalInfo:
    """How one signal was denoised.

    ``identifiable`` is false where nothing showed that there is noise, so that the values were
    kept. ``gain_db`` is estimated from the noisy signal; it is NaN for ``paper``, and
    where ``adaptive`` had to guess sigma. ``weights`` are the shares of the model's parts.
    ``filled`` marks the gaps, and ``spikes`` the values that were replaced as faults. ``method`` is
    the denoiser that ran.
    """

    sigma: float
    identifiable: bool
    gain_db: float
    weights: dict[str, float]
    filled: np.ndarray = field(repr=False)
    spikes: np.ndarray | None = field(default=None, repr=False)
    method: str = "adaptive"


@dataclass(frozen=True)
class Cleaning:
    """All tables are N×S. ``bounds`` has two, with NaN where a value has no interval. ``check`` has
    the mean absolute error on held-out values, and that of straight lines or else of the mean.
    Where the noise was guessed, ``removed`` is the share of the variance that went.
    """

    values: np.ndarray
    bounds: np.ndarray
    filled: np.ndarray
    spikes: np.ndarray
    sigma: np.ndarray
    reading: Reading
    info: list[SignalInfo]
    check: tuple[float, float] | None = None
    expected: np.ndarray | None = None
    oddness: np.ndarray | None = None
    removed: float | None = None

    def account(self) -> list[str]:
        """A few lines for the user."""
        (n, count), gains = self.values.shape, [item.gain_db for item in self.info]
        lines = [f"{n:,} vertices × {count:,} column{'s' * (count > 1)}, taken as {self.reading}"]
        evident = np.array([item.identifiable for item in self.info])
        if evident.any():
            low, high = np.quantile(self.sigma[~self.filled & evident], [0.05, 0.95])
            noise = (
                plain(high) if low > 0.9 * high or not high else f"{plain(low)} to {plain(high)}"
            )
            gain = "" if np.isnan(gains).all() else f"; estimated gain {np.nanmedian(gains):.1f} dB"
            guess = (
                f"noise guessed at {noise}, so what the other values do not explain was removed "
                f"({self.removed or 0:.0%} of the variance); sigma=0 only fills the gaps"
            )
            lines.append(f"noise {noise}{gain}" if self.removed is None else guess)
        if kept := int(np.sum(~evident)):
            lines.append(
                f"in {counted(kept, 'column')} of {count:,}, "
                * bool(evident.any())
                + "nothing shows that the values have noise, so they stay as given; give sigma if "
                "they do"
            )
        filled, spikes = counted(self.filled.sum(), "value"), counted(self.spikes.sum(), "spike")
        lines.append(f"{filled} filled" + f", {spikes} replaced" * self.reading.ordered)
        if never := self.filled.all(axis=1).sum():
            lines[-1] += f"; the graph alone gave those of {counted(never, 'vertex', 'vertices')}"
        if self.check and self.reading.ordered:
            ours, theirs = self.check
            lines.append(
                f"mean error on hidden values {plain(ours)}; of straight lines {plain(theirs)}"
            )
        elif self.check and self.reading.kind == "separate" and self.check[1]:
            ours, theirs = self.check
            size = f"{plain(ours)}, which is " * (count == 1)
            lines.append(f"mean error on held-out values: {size}{ours / theirs:.0%} of the mean's")
        return lines

    def record(self, names: list[str]) -> dict[str, Any]:
        """As ``denoised.npz`` stores it."""
        return {
            "method": self.info[0].method,
            "names": names,
            "values": self.values,
            "info": [vars(item) for item in self.info],
            "bounds": self.bounds[:, self.filled | self.spikes],
            "every_bound": self.bounds if self.info[0].method == "adaptive" else None,
            "expected": self.expected,
            "oddness": self.oddness,
            "series": self.reading.ordered,
            "account": self.account(),
        }


def counted(n: int, one: str, many: str = "") -> str:
    return f"{n:,} {one if n == 1 else many or one + 's'}"


def plain(value: float) -> str:
    """Three digits, with an exponent only far from 1."""
    if value and not 1e-7 < abs(value) < 1e12:
        return f"{value:.3g}"
    return np.format_float_positional(value, 3, fractional=False, trim="-")


def centre_and_spread(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Of each column, with NaN in its gaps."""
    low, high = np.nanmin(values, axis=0), np.nanmax(values, axis=0)
    unit = np.where(high > low, high - low, 1)  # so that squares neither overflow nor vanish
    scaled = (values - low) / unit
    return low + unit * np.nanmean(scaled, axis=0), unit * np.nanstd(scaled, axis=0)
