"""Sizes past which a file is refused at once, before memory is spent on it."""

from pathlib import Path

LIMITS = {
    "vertices": 100_000_000,
    "edges": 2_000_000_000,
    "bytes": 8 * 2**30,  # of a file, once unpacked
    "bytes of markup": 2**30,  # xlsx, and the graph formats that are parsed in Python
}


def check_size(path: Path, count: int, what: str) -> None:
    if count > LIMITS[what]:
        raise ValueError(f"{path}: {count:,} {what} is past the limit of {LIMITS[what]:,}")
