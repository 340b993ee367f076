"""Keeping earlier results through a failed run.

Snakemake deletes a job's outputs before the job starts, so a failure would lose them. Hard links
keep them at no cost in space.
"""

import os
import shutil
from contextlib import suppress
from pathlib import Path

KEPT = Path(".snakemake/spechdc/kept")


def keep(paths: list[str]) -> None:
    for path in filter(os.path.exists, paths):
        with suppress(OSError):  # some file systems have no hard links
            (KEPT / path).parent.mkdir(parents=True, exist_ok=True)
            (KEPT / path).unlink(missing_ok=True)
            os.link(path, KEPT / path)


def restore(paths: list[str]) -> None:
    """Put back what is missing, dated 1970 so that the next run sees it as out of date."""
    for path in paths:
        if not os.path.exists(path):
            with suppress(OSError):
                os.link(KEPT / path, path)
                os.utime(path, (1, 1))
    release()


def release() -> None:
    shutil.rmtree(KEPT, ignore_errors=True)
