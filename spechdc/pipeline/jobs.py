"""What every job shares: a log, and messages that reach the terminal without a traceback."""

import logging
import sys
import traceback
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from spechdc.pipeline import messages

LONGEST_STEP = 68  # letters, since a line that wraps cannot be replaced


class Terminal(logging.Handler):
    """The command ends with an account of its own. So under it only warnings stay, and in a
    terminal each step of a fit shows until the next line takes its place."""

    def emit(self, record: logging.LogRecord) -> None:
        typed, text = messages.command(), record.getMessage()
        if typed is None or record.levelno >= logging.WARNING:
            messages.say(text)
        elif typed["terminal"] and record.name.startswith("spechdc.blocks"):
            print(messages.line(text[:LONGEST_STEP]), end="", file=sys.stderr, flush=True)


def given_file(context: Any, kind: str) -> tuple[str, dict[str, Any]] | None:
    """The path of a user's file, and the options for reading it."""
    file = context.params.files.get(kind)
    return file and (context.input.get(kind) or file["path"], file["options"])


@contextmanager
def job(context: Any, stores_notes: bool = False) -> Iterator[list[str]]:
    """Run a job, given its ``log`` and ``wildcards``. Yields a growing list of its warnings. If the
    job stores them, the command shows them at its end."""
    name = context.wildcards.get("name")
    subject = f"{name}: " if name and "files" not in (messages.command() or {}) else ""
    notes: list[str] = []
    log = logging.getLogger("spechdc")
    log.setLevel(logging.INFO)
    logging.raiseExceptions = False  # a full disk is reported once, by the job's own write
    handlers: list[logging.Handler] = [] if log.handlers else [Terminal()]
    with suppress(OSError):
        handlers.append(logging.FileHandler(context.log[0], "w", encoding="utf-8"))
    for handler in handlers:
        log.addHandler(handler)

    def note(message: Warning | str, *_: Any, **__: Any) -> None:
        text = str(message)  # it may go into the page, which must not name the user's folders
        for path in getattr(context, "input", ()):
            text = text.replace(str(Path(path)), Path(path).name)
        if text not in notes:
            notes.append(text)
            log.log(
                logging.INFO if stores_notes else logging.WARNING, "warning: %s%s", subject, message
            )

    try:
        with warnings.catch_warnings():  # which also forgets those that earlier jobs gave
            warnings.showwarning = note
            yield notes
    except Exception as error:
        expected = isinstance(error, ValueError | OSError | RuntimeError)
        cause = str(error) if expected else f"{type(error).__name__}: {error}"
        if isinstance(error, MemoryError):
            cause = "out of memory; use a larger machine, or a smaller input"
        log.error("error: %s%s", subject, cause)
        if not expected:
            with suppress(OSError), open(context.log[0], "a", encoding="utf-8") as stream:
                traceback.print_exc(file=stream)
        sys.exit(1)
    finally:  # the process may go on to another job
        for handler in handlers:
            log.removeHandler(handler)
            with suppress(OSError):
                handler.close()
