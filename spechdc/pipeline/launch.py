"""Running the packaged workflow for the command line, and showing only what a user needs."""

import json
import re
import subprocess
import sys
from collections import deque
from collections.abc import Iterable
from pathlib import Path
from typing import Any, TextIO

from spechdc.pipeline.jobs import PREFIX
from spechdc.pipeline.locations import SNAKEFILE
from spechdc.store.atomic import write_text

# Importing Snakemake makes many objects and no garbage; collecting takes a fifth of its start.
_START = "import gc; gc.disable(); from snakemake.cli import main; gc.freeze(); gc.enable(); main()"
SNAKEMAKE = [sys.executable, "-P", "-c", _START]
# With these Snakemake runs nothing, and its own output is the answer.
QUERY = re.compile(
    r"-[pqrFk]*n[pqrFk]*|-h|-S|-D|--(dry-?run|dag|rulegraph|filegraph|(detailed-)?summary|list.*"
    r"|lint|report|unlock|help|delete-.*|touch)(=.*)?"
)


def launch(config: dict[str, Any], folder: Path, arguments: list[str]) -> tuple[int, bool]:
    """Snakemake's exit status, and whether it was asked to compute."""
    state = folder.resolve() / ".snakemake" / "spechdc"
    try:
        state.mkdir(parents=True, exist_ok=True)
        lock = (state / "lock").open("w")
    except OSError as error:
        raise OSError(f"cannot write in {folder}: {error.strerror}; choose another --out") from None
    with lock:
        # Unlike Snakemake's lock, this one ends with its process, so a killed run can be resumed.
        _hold(lock, folder)
        write_text(state / "config.json", json.dumps(config | {"from_command": True}))
        command = [*SNAKEMAKE, "--configfile", str(state / "config.json")]
        command += ["--snakefile", str(SNAKEFILE), "--directory", str(folder), "--nolock"]
        command += ["--replace-workflow-config", "--rerun-incomplete"]
        command += ["--workflow-profile", "none"] * ("--workflow-profile" not in arguments)
        return run_calmly(command, arguments, [lock.fileno()])


def run_calmly(command: list[str], arguments: list[str], held: list[int]) -> tuple[int, bool]:
    """Run Snakemake, with the descriptors ``held`` kept open; return as ``launch`` does."""
    command = [*command, "--scheduler", "greedy", *arguments]  # the default starts a solver
    if any(map(QUERY.fullmatch, arguments)):
        return subprocess.call(command), False
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, errors="replace",
        pass_fds=held,
    ) as process:  # fmt: skip
        explained, tail = _relay(process.stdout or ())
    if process.returncode and not explained:
        print(f"{PREFIX}error: the workflow stopped:", *tail, sep="\n", file=sys.stderr)
    return process.returncode, True


def _hold(lock: TextIO, folder: Path) -> None:
    import fcntl

    try:
        fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        raise OSError(f"another spechdc run is using {folder}") from None
    except OSError:
        print(
            f"{PREFIX}warning: {folder} cannot be locked; start one run at a time", file=sys.stderr
        )


def _relay(lines: Iterable[str]) -> tuple[bool, deque[str]]:
    """Show progress and the jobs' own messages. Return whether one was an error, and the rest."""
    explained, rule = False, ""
    tail: deque[str] = deque(maxlen=15)
    for line in map(str.rstrip, lines):
        if line.startswith(PREFIX):
            explained |= line.startswith(PREFIX + "error")
            print(line, file=sys.stderr, flush=True)
        elif found := re.match(r"Finished job.*Rule: (\w+)", line):
            rule = "done" if found[1] == "all" else found[1].replace("_", " ")
        elif found := re.match(r"(\d+) of (\d+) steps", line):
            print(f"[{found[1]}/{found[2]}] {rule}", file=sys.stderr, flush=True)
        elif line.startswith("Nothing to be done"):
            print(f"{PREFIX}nothing to be done; the results are up to date", file=sys.stderr)
        elif line and not re.match(r"Traceback|\s+File |\s+[~^]+$", line):
            tail.append(line)
    return explained, tail
