"""Conjugate gradients for many columns at once. SciPy's takes one."""

from collections.abc import Callable

import numpy as np

from spechdc.threads import thread_map

COLUMNS_AT_ONCE = 16
MOST_STEPS = 20_000

Operator = Callable[[np.ndarray], np.ndarray]


def solve(
    product: Operator,
    preconditioner: Operator | np.ndarray,
    right: np.ndarray,
    tolerance: float | np.ndarray,
    steps: int | None = None,
) -> np.ndarray:
    """The preconditioner is a rough inverse of the ``product``, or its diagonal as a column. The
    ``tolerance`` is relative, for all columns or for each. After so many ``steps``, any will do."""
    goals = np.broadcast_to(tolerance, right.shape[1]) ** 2

    def scale(x: np.ndarray) -> np.ndarray:
        return preconditioner(x) if callable(preconditioner) else x / preconditioner

    def some(start: int) -> np.ndarray:
        columns = slice(start, start + COLUMNS_AT_ONCE)
        left = right[:, columns].copy()
        found, direction = np.zeros(left.shape), scale(left)
        size = _dots(left, direction)
        goal = goals[columns] * size
        for done in range(MOST_STEPS):
            if np.all(size <= goal) or done == steps:
                return found
            image = product(direction)
            step = (size > goal) * size / (_dots(direction, image) + 1e-300)
            found += step * direction
            left -= step * image
            before, size = size, _dots(left, scaled := scale(left))
            direction = scaled + size / (before + 1e-300) * direction
        raise RuntimeError(f"a linear system was not solved in {MOST_STEPS:,} steps")

    return np.hstack(thread_map(some, range(0, right.shape[1], COLUMNS_AT_ONCE)))


def _dots(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return np.einsum("ij,ij->j", a, b)
