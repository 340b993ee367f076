"""The lock of ``spechdc run``. Unlike Snakemake's, it ends with its process, however that ends."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

LOCK = Path(".snakemake/spechdc/lock")


@contextmanager
def held(folder: Path) -> Iterator[bool]:
    """Yields False where the system has no such locks, so that Snakemake's own must serve."""
    try:
        (folder / LOCK).parent.mkdir(parents=True, exist_ok=True)
        (folder / LOCK).touch()
    except OSError as error:
        raise OSError(f"cannot write in {folder}: {error.strerror}; choose another --out") from None
    with ExitStack() as stack:
        try:
            stack.enter_context(FileLock(folder / LOCK, timeout=0, fallback_to_soft=False))
            locked = True
        except Timeout:
            raise OSError(f"another spechdc run is using {folder}") from None
        except (NotImplementedError, OSError):
            locked = False
        yield locked


def check_free(folder: Path) -> None:
    """For plain Snakemake, which has taken its own lock by now."""
    if (folder / LOCK).is_file():
        with held(folder.resolve()):
            pass


def check_snakemakes(folder: Path) -> None:
    if any(folder.glob(".snakemake/locks/*.lock")):
        raise OSError(
            f"Snakemake has locked {folder.resolve()}; wait for its run to end, or if that was "
            "killed, add -- --unlock once"
        )
