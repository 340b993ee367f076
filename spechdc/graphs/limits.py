"""Sizes past which a file or a matrix is refused at once, before memory is spent on it."""

import os
import re
from contextlib import suppress
from pathlib import Path

LIMITS = {
    "vertices": 100_000_000,
    "edges": 2_000_000_000,
    "bytes": 8 * 2**30,  # of a file, once unpacked
    "bytes of markup": 2**30,  # xlsx, and the graph formats that are parsed in Python
}
MARKUP = (
    rb"(?i)\W{0,9}(<\?xml|<graphml|<gexf|\{\s*\x22|\*(vertices|network)\b|nodedef>"
    rb"|(di)?graph\b[^,\n]*\s*[\[{])"
)
COPIES = 3  # of a file's bytes that reading holds at once, at the very least


def check_size(path: Path | str, count: int, what: str, about: str = "") -> None:
    if count > LIMITS[what]:
        raise ValueError(f"{path}: {about}{count:,} {what} is past the limit of {LIMITS[what]:,}")
    if what == "bytes" and COPIES * count > (room := memory()):
        raise ValueError(
            f"{path}: reading {about}{count:,} bytes needs more than the {room / 2**30:.1f} GiB of "
            "memory here; use a larger machine, or a smaller file"
        )


def check_start(path: Path, start: bytes, count: int, about: str = "") -> None:
    """For a file of so many bytes, whose first ones tell whether it is markup."""
    check_size(path, count, "bytes", about)
    if re.match(MARKUP, start[:1000]):
        check_size(path, count, "bytes of markup", about)


def check_file(path: Path) -> None:
    """A pipe has no size, and must not be read twice."""
    if (size := path.stat().st_size) and not path.is_dir():
        with path.open("rb") as stream:
            check_start(path, stream.read(1000), size)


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
