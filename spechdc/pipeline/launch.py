"""Running the packaged workflow for the command line, and ending it cleanly whenever asked."""

import json
import os
import signal
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

from spechdc.pipeline import lock, messages, safety_net
from spechdc.pipeline.locations import SNAKEFILE
from spechdc.store.atomic import write_text

# With these Snakemake runs nothing, and its own output is the answer.
QUERIES = (
    "dryrun dag rulegraph filegraph d3dag summary detailed_summary lint report unlock touch "
    "delete_all_output delete_temp_output list_rules list_target_rules list_changes list_untracked "
    "list_input_changes list_params_changes list_conda_envs"
)
STOPS = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)]


@cache
def _asked(*arguments: str) -> set[str]:
    """The options that these arguments change, by Snakemake's own parser. That is slow to import,
    so a plain run does without."""
    if len(arguments) <= 2 and arguments[:1] in ((), ("--cores",)):
        return set()
    from snakemake.cli import get_argument_parser

    parser = get_argument_parser()
    usual, given = (vars(parser.parse_known_args(x)[0]) for x in ([], list(arguments)))
    return {name for name in given if given[name] != usual[name]}


def is_query(arguments: list[str]) -> bool:
    return not _asked(*arguments).isdisjoint(QUERIES.split())


def launch(
    config: dict[str, Any], folder: Path, arguments: list[str], typed: dict[str, Any]
) -> int:
    """Snakemake's exit status. ``typed`` is for the messages."""
    with lock.held(folder) as locked:
        asked = _asked(*arguments)
        if "nolock" not in asked and ("touch" in asked or not is_query(arguments)):
            lock.check_snakemakes(folder)
        file = (folder / lock.LOCK).resolve().with_name("config.json")
        write_text(file, json.dumps(config | {"from_command": True}))
        options = ["--configfile", str(file), "--snakefile", str(SNAKEFILE)]
        options += ["--directory", str(folder), "--replace-workflow-config", *["--nolock"] * locked]
        options += ["--workflow-profile", "none"] * ("workflow_profile" not in asked)
        # Snakemake must end by itself if it holds a lock, or has jobs on other machines to cancel.
        abruptly = locked and asked.isdisjoint(["executor", "profile", "workflow_profile"])
        try:
            return run_calmly(options, arguments, typed, folder, abruptly)
        finally:
            if not is_query(arguments):
                safety_net.restore(folder)


def run_calmly(
    options: list[str], arguments: list[str], typed: dict[str, Any], folder: Path, abruptly: bool
) -> int:
    """When this returns, Snakemake and all its workers have ended."""
    command = [sys.executable, "-P", "-m", "spechdc.pipeline.engine", *options]
    command += ["--scheduler", "greedy"]  # the default starts a solver
    environment, query = os.environ | _cache_folders(folder), is_query(arguments)
    if not query:
        command += ["--logger=spechdc"]
        environment[messages.VARIABLE] = json.dumps(typed | {"terminal": sys.stderr.isatty()})
    streams: Any = {} if query else {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    process = subprocess.Popen(
        command + arguments, stdin=subprocess.PIPE, env=environment, **streams
    )
    with _passing_on_stops(process, abruptly) as stops:
        while process.stdout and (piece := os.read(process.stdout.fileno(), 2**16)):
            sys.stderr.buffer.write(piece)  # the workers hold this pipe too, until they end
            sys.stderr.flush()
        status = process.wait()
    if stops:
        start = messages.CLEAR_LINE * sys.stderr.isatty() + messages.PREFIX
        print(f"{start}stopped; the same command goes on from here", file=sys.stderr)
    return 128 + stops[0] if stops else status if status >= 0 else 128 - status


@contextmanager
def _passing_on_stops(process: subprocess.Popen[bytes], abruptly: bool) -> Iterator[list[int]]:
    """Every file is written whole or not at all, so a local run can simply be killed."""
    stops: list[int] = []

    def stop(number: int, frame: Any) -> None:
        if abruptly or stops:
            process.kill()
        elif number != signal.SIGINT or not sys.stdin.isatty():  # else the terminal has told it
            process.send_signal(signal.SIGINT if os.name == "posix" else signal.SIGTERM)
        stops.append(number)

    heeded = [number for number in STOPS if signal.getsignal(number) != signal.SIG_IGN]
    before = {number: signal.signal(number, stop) for number in heeded}
    try:
        yield stops
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


def _cache_folders(folder: Path) -> dict[str, str]:
    """Snakemake, Numba and Matplotlib write under the user's home. Where they cannot, they get a
    folder beside the results."""
    own = (folder / lock.LOCK).resolve().with_name("cache")
    usual = {"XDG_CACHE_HOME": "~/.cache", "XDG_CONFIG_HOME": "~/.config"}
    places = {key: os.environ.get(key) or os.path.expanduser(path) for key, path in usual.items()}
    return {key: str(own) for key, path in places.items() if not _is_writable(path)}


def _is_writable(folder: str) -> bool:
    try:
        os.makedirs(folder, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True
