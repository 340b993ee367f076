"""The benchmark's schedule, and its measurements of the whole workflow and of the kernel."""

import json
import logging
import signal
import subprocess
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.csv

from spechdc.graphs.digraph import Digraph, links_of
from spechdc.graphs.generators import dsbm
from spechdc.graphs.products import aligned
from spechdc.store.artifacts import save
from spechdc.studies.benchmark.contestants import OUR_OTHER_WORK, OURS, PEERS, K
from spechdc.threads import map_rows, thread_count

log = logging.getLogger(__name__)

# Each kind's p and q, times N, and its other settings.
KINDS: dict[str, tuple[float, float, dict[str, float]]] = {
    "yardstick": (60, 10, {"eta": 0.1}),
    "direction only": (22.5, 22.5, {"eta": 0}),
    "heavy-tailed": (60, 10, {"eta": 0.1, "degree_tail": 2}),
}
DENSE_SIZE = 2000
OUR_TIME_LIMIT = 3600

Row = dict[str, Any]


def measure(sizes: list[int], time_limit: float, largest: int | None, scratch: Path) -> list[Row]:
    """Every contestant on every graph. A peer that ran out of time at some size, on this kind of
    graph or on the yardstick, is skipped from that size on."""
    rows: list[Row] = []
    _kernel_rates(_sample("yardstick", 60_000)[0])  # compiles the kernel, as any earlier run would

    def trials(kind: str, n: int, names: list[str]) -> Digraph:
        graph, truth = _sample(kind, n)
        save(scratch / "graph.npz", [graph.adjacency, truth])
        for name in names:
            slow = any(
                r["status"] != "ok"
                and r["method"] == name
                and r["graph"] in (kind, "yardstick")
                and r["n_vertices"] <= n
                for r in rows
            )
            limit = OUR_TIME_LIMIT if name in OURS | OUR_OTHER_WORK else time_limit
            command = trial_command(name, scratch / "graph.npz", limit)
            result = {"status": "skipped"} if slow else run_trial(command, limit)
            rows.append(
                {"graph": kind, "n_vertices": n, "n_edges": graph.n_edges, "method": name} | result
            )
            log.info("%s", rows[-1])
        return graph

    trials("yardstick", DENSE_SIZE, [*OURS, "dense Algorithm 1"])
    for kind in KINDS:
        for n in sorted(sizes):
            graph = trials(
                kind, n, [*OURS, *PEERS, *(OUR_OTHER_WORK if kind == "yardstick" else ())]
            )
        if kind == "yardstick":
            shared = {
                "graph": kind,
                "n_vertices": graph.n_vertices,
                "n_edges": graph.n_edges,
                "status": "ok",
            }
            rows += [
                shared | row for row in [*_kernel_rates(graph), _whole_workflow(graph, scratch)]
            ]
    if largest:
        trials("yardstick", largest, ["refined"])
    return [row | {"threads": thread_count()} for row in rows]


def _sample(kind: str, n: int) -> tuple[Digraph, np.ndarray]:
    p, q, settings = KINDS[kind]
    return dsbm(
        n, K, p / n, q / n, settings["eta"], random_state=0, degree_tail=settings.get("degree_tail")
    )


def trial_command(name: str, graph: Path, limit: float) -> list[Any]:
    return [sys.executable, "-m", "spechdc.studies.benchmark.trial", name, graph, str(limit)]


def run_trial(command: list[Any], limit: float) -> Row:
    done = subprocess.run(command, capture_output=True, text=True)
    if done.returncode == 0:
        return {"status": "ok"} | json.loads(done.stdout.splitlines()[-1])
    if done.returncode == -signal.SIGALRM:
        return {"status": f"over {limit:g} s"}
    if "ModuleNotFoundError" in done.stderr:
        return {"status": "not installed; install the extra [peers]"}
    return {"status": f"failed: {done.stderr.strip().splitlines()[-1:] or done.returncode}"}


def _kernel_rates(graph: Digraph) -> list[Row]:
    """Bytes a second in the eigensolver's product, and in a plain copy by the same threads."""
    product, n = links_of(graph).out, graph.n_vertices
    block = aligned((n, 16), np.dtype(np.float32))
    block[:] = 1
    source, target = np.ones((2, 2_000_000, 32), np.float32)

    def row(name: str, moved: int, work: Callable[[], object]) -> Row:
        times = []
        for _ in range(5):
            start = time.perf_counter()
            work()
            times.append(time.perf_counter() - start)
        return {"method": name, "seconds": min(times), "gb_per_s": moved / min(times) / 1e9}

    def copy() -> None:
        map_rows(lambda rows: np.copyto(target[rows], source[rows]), len(source))

    # Each edge reads an index, a weight and a row of the block; each vertex writes a row.
    moved = graph.n_edges * (8 + 64) + block.nbytes
    return [
        row("sparse product", moved, lambda: product @ block),
        row("memory copy", 2 * source.nbytes, copy),
    ]


def _whole_workflow(graph: Digraph, scratch: Path) -> Row:
    """``spechdc run`` from CSV files to the report, with the memory of all its processes summed."""
    import psutil

    source, target = graph.adjacency.nonzero()
    values = np.random.default_rng(0).normal(graph.in_degree)
    present = np.flatnonzero(graph.in_degree + graph.out_degree)
    pyarrow.csv.write_csv(pa.table({"source": source, "target": target}), scratch / "edges.csv")
    pyarrow.csv.write_csv(
        pa.table({"vertex": present, "x": values[present]}), scratch / "signals.csv"
    )
    command = [sys.executable, "-m", "spechdc", "run", "edges.csv", "--signals", "signals.csv"]
    command += ["--levels", "5", "10", "--cores", str(thread_count())]
    start, peak = time.perf_counter(), 0
    with psutil.Popen(command, cwd=scratch, stdout=subprocess.DEVNULL) as process:
        while process.poll() is None:
            with suppress(psutil.Error):  # a job may end while it is looked at
                family = [process, *process.children(recursive=True)]
                peak = max(peak, sum(member.memory_info().rss for member in family))
            time.sleep(0.05)
    status = "failed" if process.returncode else "ok"
    return {
        "method": "whole workflow",
        "seconds": time.perf_counter() - start,
        "peak_mb": peak / 2**20,
        "status": status,
    }
