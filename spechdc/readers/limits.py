"""Sizes past which a file is refused at once, before memory is spent on it."""

import os
from contextlib import suppress
from pathlib import Path

LIMITS = {
    "vertices": 100_000_000,
    "edges": 2_000_000_000,
    "bytes": 8 * 2**30,  # of a file, once unpacked
    "bytes of markup": 2**30,  # xlsx, and the graph formats that are parsed in Python
}
COPIES = 3  # of a file's bytes that reading holds at once, at the very least


def check_size(path: Path, count: int, what: str, about: str = "") -> None:
    if count > LIMITS[what]:
        raise ValueError(f"{path}: {about}{count:,} {what} is past the limit of {LIMITS[what]:,}")
    if what == "bytes" and COPIES * count > (room := memory()):
        raise ValueError(
            f"{path}: reading {about}{count:,} bytes needs more than the {room / 2**30:.1f} GiB of "
            "memory here; use a larger machine, or a smaller file"
        )


def memory() -> float:
    """The bytes that this process may use, as far as the system tells."""
    found = [float("inf")]
    with suppress(AttributeError, ValueError, OSError):
        found.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    with suppress(ValueError, OSError):
        found.append(int(Path("/sys/fs/cgroup/memory.max").read_text()))
    with suppress(ImportError):
        import resource

        found.append(resource.getrlimit(resource.RLIMIT_AS)[0])
    return min(size for size in found if size > 0)
