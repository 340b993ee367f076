"""A tree's *record*: what a fit returns and ``tree.npz`` stores."""

from dataclasses import dataclass, field, fields, replace
from typing import Any, Self

import numpy as np
from scipy import sparse


@dataclass(frozen=True)
class Previous:
    """An earlier tree on today's vertices (L×N): -1 stands for the new ones. ``sizes`` has each
    level's earlier cluster sizes, with the vertices that have gone. Each new level follows the
    earlier one that ``rows`` names. For each, ``differences.py`` adds the parts that are
    ``alike`` in both graphs. Only the histories of 0.9 have each move's ``chance``."""

    labels: np.ndarray
    unattached: np.ndarray
    sizes: list[np.ndarray]
    rows: list[int] = field(default_factory=list)
    chance: np.ndarray | None = None
    alike: list[np.ndarray] | None = None


@dataclass(frozen=True)
class Record:
    """Every method gives ``labels``, and the spectral ones the ``settings`` that they used. The
    other fields come from ``refined``, and are None where nothing was measured.

    ``labels``, ``level_confidence``, ``runner_up`` and ``stability`` are L×N. ``marginals`` has the
    probabilities of level 1. With ``max_size``, the last level was asked for and not found.
    The count of level 1 may be ``conventional``. ``notes`` are the warnings of the workflow's job.
    """

    labels: np.ndarray
    settings: dict[str, Any] = field(default_factory=dict)
    level_confidence: np.ndarray | None = None
    runner_up: np.ndarray | None = None
    stability: np.ndarray | None = None
    marginals: sparse.csr_array | None = None
    unattached: np.ndarray | None = None
    description_length: float | None = None
    bits_saved: float | None = None
    converged: bool | None = None
    conventional: bool = False
    previous: Previous | None = None
    max_size: int | None = None
    notes: list[str] = field(default_factory=list)

    @classmethod
    def stored(cls, stored: dict[str, Any]) -> Self:
        """From the fields that any release wrote. The first ones had confidence at level 1 only."""
        found = _known_to(cls, stored)
        if stored.get("level_confidence") is None and stored.get("confidence") is not None:
            found["level_confidence"] = np.full(stored["labels"].shape, np.nan, np.float32)
            found["level_confidence"][0] = stored["confidence"]
        if stored.get("marginals") is not None:
            found["marginals"] = sparse.csr_array(stored["marginals"])
        if stored.get("previous"):
            # Up to 0.9, levels were paired from the top, but finest with finest.
            depth, last = len(cls(**found).found_labels), len(stored["previous"]["labels"]) - 1
            rows = [last if 0 < j == depth - 1 else min(j, last) for j in range(depth)]
            found["previous"] = Previous(**_known_to(Previous, {"rows": rows} | stored["previous"]))
        return cls(**found)

    @property
    def confidence(self) -> np.ndarray | None:
        """At level 1."""
        return None if self.level_confidence is None else self.level_confidence[0]

    @property
    def found_labels(self) -> np.ndarray:
        """Without the level that ``max_size`` asked for."""
        return self.labels if self.max_size is None else self.labels[:-1]

    def reordered(self, order: np.ndarray) -> Self:
        """For the graph whose vertex i is vertex ``order[i]`` of this record's."""

        def moved(part: Any) -> Any:
            arrays = {k: x[..., order] for k, x in vars(part).items() if isinstance(x, np.ndarray)}
            return replace(part, **arrays)

        marginals = None if self.marginals is None else self.marginals[order]
        previous = self.previous and moved(self.previous)
        return replace(moved(self), marginals=marginals, previous=previous)


def _known_to(kind: Any, stored: dict[str, Any]) -> dict[str, Any]:
    return {x.name: stored[x.name] for x in fields(kind) if x.name in stored}
