"""What every job shares: a log, and messages that reach the terminal without a traceback."""

import logging
import sys
import traceback
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

PREFIX = "spechdc: "


@contextmanager
def job(context: Any) -> Iterator[list[str]]:
    """Run a job, given its ``log`` and ``wildcards``. Yields a growing list of its warnings."""
    name = context.wildcards.get("name")
    subject = f"{name}: " if name else ""
    notes: list[str] = []
    log = logging.getLogger("spechdc")
    log.setLevel(logging.INFO)
    logging.raiseExceptions = False  # a full disk is reported once, by the job's own write
    handlers: list[logging.Handler] = [logging.StreamHandler()]
    with suppress(OSError):
        handlers.append(logging.FileHandler(context.log[0], "w", encoding="utf-8"))
    for handler in handlers:
        handler.setFormatter(logging.Formatter(PREFIX + "%(message)s"))
        log.addHandler(handler)

    def note(message: Warning | str, *_: Any, **__: Any) -> None:
        if str(message) not in notes:
            notes.append(str(message))
            log.warning("warning: %s%s", subject, message)

    try:
        with warnings.catch_warnings():  # which also forgets those that earlier jobs gave
            warnings.showwarning = note
            yield notes
    except Exception as error:
        expected = isinstance(error, ValueError | OSError | RuntimeError)
        cause = str(error) if expected else f"{type(error).__name__}: {error}"
        if isinstance(error, MemoryError):
            cause = f"out of memory ({error})"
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
