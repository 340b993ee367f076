"""One contestant on one graph, in a process of its own: ``python -m … NAME GRAPH SECONDS``."""

import json
import signal
import sys
import time

from spechdc.report.scores import ari
from spechdc.store.artifacts import load
from spechdc.studies.benchmark.contestants import CONTESTANTS


def main(name: str, path: str, limit: str) -> None:
    matrix, truth = load(path)
    run = CONTESTANTS[name](matrix, truth)
    signal.alarm(int(float(limit)))  # ends the process, also inside compiled code
    start = time.perf_counter()
    labels = run()
    seconds = time.perf_counter() - start
    signal.alarm(0)
    print(
        json.dumps(
            {
                "seconds": seconds,
                "peak_mb": _peak_mb(),
                "ari": None if labels is None else ari(truth, labels),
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
