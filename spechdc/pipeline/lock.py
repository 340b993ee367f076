"""The lock of ``spechdc run``. Unlike Snakemake's, it ends with its process, however that ends."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

LOCK = Path(".snakemake/spechdc/lock")


@contextmanager
def held(folder: Path) -> Iterator[bool]:
    """Yields False where the system has no such locks, so that Snakemake's own must serve."""
    try:
        (folder / LOCK).parent.mkdir(parents=True, exist_ok=True)
        file = (folder / LOCK).open("a")
    except OSError as error:
        raise OSError(f"cannot write in {folder}: {error.strerror}; choose another --out") from None
    with file:
        yield _take(file, folder)


def check_free(folder: Path) -> None:
    """For plain Snakemake, which has taken its own lock by now."""
    if (folder / LOCK).is_file():
        with (folder / LOCK).open("a") as file:
            _take(file, folder.resolve())


def check_snakemakes(folder: Path) -> None:
    if any(folder.glob(".snakemake/locks/*.lock")):
        raise OSError(
            f"Snakemake has locked {folder.resolve()}; wait for its run to end, or if that was "
            "killed, add -- --unlock once"
        )


def _take(file: IO[str], folder: Path) -> bool:
    try:
        import fcntl

        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        raise OSError(f"another spechdc run is using {folder}") from None
    except (ImportError, OSError):
        return False
    return True
