"""What describes a run's clusters: the user's table of attributes, and the true classes."""

from typing import Any

import pandas as pd

from spechdc.store.artifacts import load
from spechdc.store.results import read_parquet


def stored_attributes(files: Any) -> pd.DataFrame | None:
    """``files`` has the paths ``labels`` and maybe ``describe``."""
    labels = load(files.labels)
    frame = read_parquet(files.describe) if files.describe else pd.DataFrame()
    if names := labels["truth_names"]:
        classes = pd.Series(pd.Categorical.from_codes(labels["truth"], names))
        if not any(classes.astype("string").equals(x.astype("string")) for _, x in frame.items()):
            frame["true class"] = classes
    return frame if frame.shape[1] else None
