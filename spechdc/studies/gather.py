"""A study's long tables, from its jobs' files, with the paper's printed values beside ours."""

from collections import defaultdict
from functools import cache
from itertools import combinations
from pathlib import Path

import pandas as pd

from spechdc.report.scores import ari
from spechdc.store.artifacts import load
from spechdc.studies.plan import CACHE, Json, Use

PRINTED_DENOISERS = {"from_level_1": "paper from level 1", "from_level_2": "paper from level 2"}


def gather(uses: list[Use]) -> pd.DataFrame:
    """A row for each score of each run. Repeated runs also get the ARI between each two."""
    read = cache(lambda job: load(f"{CACHE}/{job}.npz"))
    rows: list[Json] = []
    repeats = defaultdict(list)
    for use in uses:
        result = read(use.job)[use.index]
        rows += [use.columns | row for row in result["rows"]]
        if "repeat" in use.columns:
            same = tuple((k, v) for k, v in use.columns.items() if k not in ("repeat", "seed"))
            repeats[same].append(result["labels"][0])
    for same, partitions in repeats.items():
        columns = dict(same) | {"level": 1, "metric": "stability_ari"}
        rows += [columns | {"value": ari(*pair)} for pair in combinations(partitions, 2)]
    return pd.DataFrame(rows).drop(columns="repeat", errors="ignore")


def with_printed(frame: pd.DataFrame, path: Path) -> pd.DataFrame:
    """Add the column ``printed``, where the paper has a value for the same cell."""
    printed = pd.read_csv(path).rename(columns={"dataset": "graph", "value": "printed"})
    if "signal" in printed:  # the paper names no signal, and its noisy rows fit the constant one
        printed = printed.assign(
            denoiser=printed.signal.replace(PRINTED_DENOISERS), signal="constant"
        )
    else:
        printed = printed.drop(columns="clusters").replace({"method": {"spechdc": "paper"}})
        printed = printed.fillna({"level": 1, "known_percent": 0}).astype(
            {"level": int, "known_percent": int}
        )
    return frame.merge(printed, how="left", on=[name for name in printed if name != "printed"])
