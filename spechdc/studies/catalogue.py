"""The public data sets: where each file is, and what it must hash to."""

import csv
from dataclasses import dataclass
from pathlib import Path

TABLE = Path(__file__).with_name("datasets.tsv")


@dataclass(frozen=True)
class Source:
    dataset: str
    file: str
    size: int
    sha256: str
    url: str
    credit: str


def sources(dataset: str | None = None) -> list[Source]:
    """A data set's files, the graph first and the classes second; or the files of them all."""
    with TABLE.open(encoding="utf-8", newline="") as stream:
        rows = list(csv.DictReader(stream, delimiter="\t"))
    found = [
        Source(
            row["dataset"], row["file"], int(row["bytes"]), row["sha256"], row["url"], row["credit"]
        )
        for row in rows
        if dataset in (None, row["dataset"])
    ]
    if not found:
        names = ", ".join(sorted({row["dataset"] for row in rows}))
        raise ValueError(f"unknown data set {dataset!r}; choose from {names}")
    return found
