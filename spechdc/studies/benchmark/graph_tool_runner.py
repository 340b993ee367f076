"""Running graph-tool, which pip cannot install, in whichever Python has it."""

import shutil
import subprocess
import sys
from functools import cache
from pathlib import Path

import numpy as np

from spechdc.studies.benchmark.measure import Row, run_trial

MOST_EDGES = 150_000  # past them it takes many minutes


def run_graph_tool(edges: np.ndarray, n: int, model: str, limit: float, labels: Path) -> Row:
    """``edges`` has a source and a target in each row, and a value for the models that take one."""
    if len(edges) > MOST_EDGES or _python() is None:
        return {"status": "not installed" if len(edges) <= MOST_EDGES else "skipped"}
    file, script = labels.with_name("edges.npy"), Path(__file__).with_name("graph_tool_trial.py")
    np.save(file, np.r_[edges, np.full((1, edges.shape[1]), n)])
    return run_trial([_python(), "-I", script, file, labels, str(limit), model], limit)


@cache
def _python() -> str | None:
    for python in filter(None, [sys.executable, shutil.which("python3", path="/usr/bin")]):
        if not subprocess.run(
            [python, "-I", "-c", "import graph_tool"], capture_output=True
        ).returncode:
            return python
    return None
