"""Words for clusters: what their members' attributes say, and a name for each."""

from collections import Counter

import numpy as np
import pandas as pd
from scipy import sparse

from spechdc.clustering.leaders import heaviest

SHOWN = 3  # categories in a description, and members in a name
LEAST_SHARE = 0.05
CODED = 12  # distinct whole numbers, up to which a column of them holds categories
LONGEST = 100  # letters of a member's id
UNATTACHED = "Unattached vertices"


def listed(names: list[str]) -> str:
    """With commas between them, unless they hold commas themselves."""
    return (" · " if any("," in name for name in names) else ", ").join(names)


def is_category(column: pd.Series) -> bool:
    """A few whole numbers, or words that recur."""
    counts = column.value_counts()
    counts = counts[counts > 0]
    if column.dtype.kind in "iuf":
        return 0 < len(counts) <= CODED and not np.any(np.asarray(counts.index, float) % 1)
    return 0 < len(counts) <= max(counts.sum() / 2, min(0.8 * counts.sum(), CODED), 1)


def told(labels: np.ndarray, column: pd.Series) -> tuple[float, list[list[str]]]:
    """The nats that a category tells of the clusters, and each one's commonest values."""
    present = column.notna().to_numpy()
    codes, kinds = pd.factorize(column[present])
    counts = sparse.coo_array(
        (np.ones(len(codes)), (labels[present], codes)), (labels.max() + 1, len(kinds))
    )
    sizes, overall = np.maximum(counts.sum(axis=1), 1), counts.sum(axis=0) / len(codes)
    numeric = column.dtype.kind in "iuf"
    words = [f"{column.name} {kind:g}:" if numeric else str(kind) for kind in kinds]
    tops = [
        [(j, n / size) for i, (j, n) in enumerate(top) if not i or n >= LEAST_SHARE * size]
        for top, size in zip(heaviest(counts, SHOWN), sizes, strict=True)
    ]
    said = sum(
        size * share * np.log(share / overall[j])
        for top, size in zip(tops, sizes, strict=True)
        for j, share in top[:2]
    )
    return said, [[f"{words[j]} {share:.0%}" for j, share in top] for top in tops]


def described(labels: np.ndarray, attributes: pd.DataFrame) -> list[str]:
    """For each cluster, the commonest values or the median of each attribute."""
    texts, categories = {}, False
    for name, column in attributes.items():
        if is_category(column):
            texts[name], categories = list(map(listed, told(labels, column)[1])), True
        elif column.dtype.kind in "iuf":
            medians = column.groupby(labels).median()
            texts[name] = ["" if pd.isna(x) else f"median {x:.4g}" for x in medians]
    lead = {name: f"{name}: " * (len(texts) > 1 or not categories) for name in texts}
    rows = range(labels.max() + 1)
    return ["; ".join(lead[x] + texts[x][r] for x in texts if texts[x][r]) for r in rows]


def named(
    level: int, about: list[str], leaders: list[list[str]], above: list[set[str]]
) -> list[str]:
    """A cluster goes by what it is about, and by its leading members where that is not enough. No
    name repeats one of those ``above`` it."""
    repeats, names = Counter(about), []
    for text, members, taken in zip(about, leaders, above, strict=True):
        short = [x if len(x) <= LONGEST else x[: LONGEST - 1] + "…" for x in members]
        starts = range(1, max(len(short), 2), SHOWN - 1)
        lists = [listed([short[0], *short[i : i + SHOWN - 1]]) for i in starts]
        options = [text] * (bool(text) and repeats[text] == 1)
        options += [f"{text}: " * bool(text) + x for x in lists if text != UNATTACHED]
        options = options or [text]
        names.append(next((x for x in options if x not in taken), f"{options[0]} (level {level})"))
    return names
