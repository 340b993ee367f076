"""Warm processes that run the rules' scripts, one at a time each, so that imports are paid once.

``python -m spechdc.pipeline.workers REQUESTS ANSWERS MODULE…`` is one of them. While it waits it
imports the modules, and it ends when its requests do.
"""

import atexit
import gc
import importlib
import os
import resource
import runpy
import subprocess
import sys
import threading
from contextlib import suppress
from multiprocessing import Pipe
from multiprocessing.connection import Connection
from pathlib import Path
from types import SimpleNamespace
from typing import Any

from spechdc.pipeline.fingerprints import LIBRARIES, modules_of

RETIRE_KB = 1_000_000  # a worker that grew past this ends, and gives its memory back


class Named(list):
    """A job's files, wildcards or parameters: by place, and by name as attributes."""

    def __init__(self, values: Any = (), names: Any = ()) -> None:
        super().__init__(values)
        vars(self).update(names)

    def get(self, name: str) -> Any:
        return vars(self).get(name)

    def items(self) -> Any:
        return vars(self).items()


class Workers:
    """As many as there are jobs at one time. A job goes to the one that has most of its imports."""

    def __init__(self) -> None:
        self.idle: list[_Worker] = []
        self.lock = threading.Lock()
        atexit.register(self.close)

    def warm_up(self, scripts: list[Path], cores: int) -> None:
        """The compiled code and the tables and plots take about as long to import, so apart."""
        lanes: dict[bool, list[Path]] = {}
        for script in scripts:
            lanes.setdefault(cores > 1 and "numba" in _eager(script), []).append(script)
        self.idle += map(_Worker, lanes.values())

    def run(self, script: Path, job: dict[str, Any], environment: dict[str, str]) -> int:
        """The script's exit status; a negative one is the signal that ended its process."""
        with self.lock:
            self.idle.sort(key=lambda w: (script in w.scripts, len(_eager(script) & w.libraries())))
            worker = self.idle.pop() if self.idle else _Worker([])
        worker.scripts.add(script)
        try:
            worker.requests.send((script, job, environment))
            status, retire = worker.answers.recv()
        except (EOFError, OSError):
            return worker.process.wait() or 1
        if retire:
            worker.stop()
        else:
            with self.lock:
                self.idle.append(worker)
        return status

    def close(self) -> None:
        while self.idle:
            self.idle.pop().stop()


class _Worker:
    def __init__(self, scripts: list[Path]) -> None:
        self.scripts = set(scripts)
        (requests, self.requests), (self.answers, answers) = Pipe(False), Pipe(False)
        ends = requests.fileno(), answers.fileno()
        names = (name for script in scripts for name in modules_of(script)[1])
        ahead = [name for name in dict.fromkeys(names) if _is_ours(name)]
        command = [sys.executable, "-P", "-m", "spechdc.pipeline.workers", *map(str, ends), *ahead]
        self.process = subprocess.Popen(command, stdin=subprocess.DEVNULL, pass_fds=ends)
        requests.close()
        answers.close()

    def libraries(self) -> set[str]:
        return set().union(*map(_eager, self.scripts))

    def stop(self) -> None:
        self.process.kill()  # it is idle, and an orderly exit takes half a second
        self.process.wait()


def _is_ours(name: str) -> bool:
    """Whether to import a module ahead. The sparse product's kernel is for large graphs only."""
    return name.startswith("spechdc.") and not name.startswith("spechdc.graphs.kernel")


def _eager(script: Path) -> set[str]:
    """The libraries that a script is likely to import."""
    names = modules_of(script)[1]
    libraries = {name.partition(".")[0] for name in names} & LIBRARIES.keys() - {"numba"}
    return libraries | ({"numba"} if "spechdc.blocks.edges" in names else set())


def _serve(requests: Connection, answers: Connection, ahead: list[str]) -> None:
    gc.set_threshold(100_000)  # importing makes many objects, and no garbage
    while True:
        while ahead and not requests.poll():
            with suppress(Exception):  # a name inside a module; or the job will report it
                importlib.import_module(ahead.pop(0))
        script, job, environment = requests.recv()
        os.environ.update(environment)
        status = 0
        try:
            runpy.run_path(str(script), {"snakemake": SimpleNamespace(**job)}, "__main__")
        except SystemExit as stop:
            status = int(bool(stop.code))
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
        answers.send((status, peak / (1024 if sys.platform == "darwin" else 1) > RETIRE_KB))


if __name__ == "__main__":
    with suppress(EOFError, BrokenPipeError, KeyboardInterrupt):
        _serve(Connection(int(sys.argv[1])), Connection(int(sys.argv[2])), sys.argv[3:])
