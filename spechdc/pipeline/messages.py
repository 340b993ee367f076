"""Our lines in the terminal. Under the command they name paths and options as the user typed them.

The command tells the jobs how, in the environment variable ``SPECHDC_COMMAND``: JSON with ``files``
(each one's kind, and its path as configured and as typed), ``out`` and ``terminal``.
"""

import json
import os
import re
import sys
from typing import Any

PREFIX = "spechdc: "
VARIABLE = "SPECHDC_COMMAND"
CLEAR_LINE = "\r\x1b[K"
OPTION, EITHER = "the option ", "to true or false"  # as all messages put it
FLAGS = "na", "period", "scale", "kind", "coverage", "sigma", "levels", "effort", "previous", "seed"


def command() -> dict[str, Any] | None:
    return json.loads(os.environ[VARIABLE]) if VARIABLE in os.environ else None


def line(text: str) -> str:
    """In a terminal it takes the place of the line of progress."""
    typed = command() or {}
    return CLEAR_LINE * bool(typed.get("terminal")) + PREFIX + printable(as_typed(text, typed))


def say(text: str) -> None:
    print(line(text), file=sys.stderr, flush=True)


def cause_in(message: str | None) -> str:
    """An executor's message on a failed job, without its command line and its general advice."""
    cause = (message or "").partition("sbatch call:")[0]
    return cause.partition("For further error details")[0].strip()


def printable(text: str) -> str:
    return re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", " ", text)


def as_typed(text: str, typed: dict[str, Any]) -> str:
    if "files" not in typed:
        return text
    text, about = f" {text}", "edges"
    if typed["out"] != ".":
        text = text.replace(" results/", " " + os.path.join(typed["out"], "results/"))
    for kind, path, written in typed["files"]:
        if f" {path}" in text:
            text, about = text.replace(f" {path}", f" {written}"), kind
    first, *others = text[1:].replace("give sigma", "give --sigma").split(OPTION)
    return OPTION.join([first, *(_flagged(part, about) for part in others)])


def _flagged(text: str, about: str) -> str:
    """The text begins with an option, for reading the file that it is ``about``."""
    name, space, rest = text.partition(" ")
    if about != "edges" and name.rstrip(",.;") not in FLAGS:
        return f"--{about}-option {text}"
    name = name.replace("_", "-")
    if rest.startswith(EITHER):
        rest = f"or --no-{name}{rest.removeprefix(EITHER)}"
    return f"--{name}{space}{rest}"
