"""One contestant on one graph, in its own process: ``python -m … NAME GRAPH SECONDS [OUT]``."""

import json
import signal
import sys
import time

import numpy as np

from spechdc.report.scores import ari
from spechdc.store.artifacts import load
from spechdc.studies.benchmark.contestants import CONTESTANTS


def main(name: str, path: str, limit: str, out: str | None = None) -> None:
    matrix, truth = load(path)
    run = CONTESTANTS[name](matrix, truth)
    signal.alarm(int(float(limit)))  # ends the process, also inside compiled code
    start = time.perf_counter()
    labels = run()
    seconds = time.perf_counter() - start
    signal.alarm(0)
    if out:
        np.save(out, np.atleast_2d(labels))
    print(
        json.dumps(
            {
                "seconds": seconds,
                "peak_mb": _peak_mb(),
                "ari": None if labels is None or truth is None else ari(truth, labels),
            }
        )
    )


def _peak_mb() -> float | None:
    """From Linux's own count, since ``getrusage`` inherits the parent's peak."""
    if sys.platform != "linux":
        return None
    with open("/proc/self/status") as status:
        return next(int(line.split()[1]) / 1024 for line in status if line.startswith("VmHWM"))


if __name__ == "__main__":
    main(*sys.argv[1:])
