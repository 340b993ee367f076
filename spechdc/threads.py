"""Threads that never change a result.

Work is cut into pieces that do not depend on the thread count, and BLAS, whose sums do, is held to
one thread.
"""

import os
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from contextlib import ContextDecorator
from functools import cache, partial
from threading import Lock
from typing import Any, TypeVar

import numpy as np
import scipy.linalg  # noqa: F401  (loads SciPy's own BLAS, so that the controller sees it)
from threadpoolctl import ThreadpoolController

T = TypeVar("T")
R = TypeVar("R")

ROWS_PER_PIECE = 65_536
WORK_PER_PIECE = 100_000


def thread_count() -> int:
    """``OMP_NUM_THREADS`` (Snakemake sets it from ``threads``), else the cores we may use."""
    given = os.environ.get("OMP_NUM_THREADS", "")
    return int(given) if given.isdigit() and int(given) > 0 else _cores()


@cache
def _cores() -> int:
    from joblib import cpu_count  # it knows of affinity and of a container's share

    return cpu_count()


def thread_map(function: Callable[[T], R], items: Iterable[T]) -> list[R]:
    """``map`` over threads, in order. NumPy and SciPy's sparse products release the GIL."""
    items = list(items)
    if len(items) <= 1 or thread_count() == 1:
        return [function(item) for item in items]
    pool = _pool(os.getpid(), thread_count() - 1)
    # A cancelled job stays in the queue while the pool is busy, so it must hold no arrays.
    jobs = {i: partial(function, item) for i, item in enumerate(items)}
    futures = {i: pool.submit(lambda i: jobs.pop(i)(), i) for i in range(1, len(items))}
    # The caller works too, from the far end. So a map inside a map cannot wait for itself.
    own = {0: jobs.pop(0)()}
    for i in reversed(futures):
        if futures[i].cancel():
            own[i] = jobs.pop(i)()
    return [own[i] if i in own else futures[i].result() for i in range(len(items))]


def both(first: Callable[[], T], second: Callable[[], R]) -> tuple[T, R]:
    """The results of two independent jobs."""
    results: list[Any] = thread_map(lambda job: job(), [first, second])
    return results[0], results[1]


@cache
def _pool(process: int, workers: int) -> ThreadPoolExecutor:
    """Starting threads takes longer than many a map does. A forked process has none of them."""
    return ThreadPoolExecutor(workers)


def pieces(work: np.ndarray) -> list[slice]:
    """Runs of items with about equal work, for results that are the same however they are cut.

    ``work`` is cumulative, from 0, in about the time that an edge takes to read.
    """
    if work[-1] < 2 * WORK_PER_PIECE:
        return [slice(0, len(work) - 1)]
    count = int(min(work[-1] // WORK_PER_PIECE, 2 * thread_count()))
    cuts = [0, *np.searchsorted(work, work[-1] * np.arange(1, count) / count), len(work) - 1]
    return [slice(int(a), int(b)) for a, b in zip(cuts, cuts[1:], strict=False) if a < b]


def map_rows(function: Callable[[slice], R], n_rows: int) -> list[R]:
    """Call ``function`` on consecutive slices of rows."""
    starts = range(0, n_rows, ROWS_PER_PIECE)
    return thread_map(function, (slice(i, min(i + ROWS_PER_PIECE, n_rows)) for i in starts))


def inner(left: np.ndarray, right: np.ndarray) -> np.ndarray:
    """``left* right`` for tall matrices, summed piece by piece in double precision."""
    pieces = map_rows(lambda rows: left[rows].conj().T @ right[rows], len(left))
    return np.sum(pieces, axis=0, dtype=np.result_type(pieces[0], np.float64))


class _OneBlasThread(ContextDecorator):
    """The limit is the whole process's, and stages may overlap in threads. So the first to enter
    sets it, and the last to leave lifts it."""

    def __init__(self) -> None:
        self.users, self.lock = 0, Lock()

    def __enter__(self) -> None:
        with self.lock:
            if not self.users:
                self.limit = _controller().limit(limits=1, user_api="blas")
                with _controller().limit():  # else only this thread could lift it
                    pass
            self.users += 1

    def __exit__(self, *error: object) -> None:
        with self.lock:
            self.users -= 1
            if not self.users:
                with self.limit:  # which restores the old limits as it ends
                    pass


_controller = cache(ThreadpoolController)
repeatable = _OneBlasThread()  # a decorator for stages
