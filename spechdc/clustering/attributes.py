"""What a user's table says of the vertices: their titles, the clusters' names, and which of its
columns may leave with a page or a GraphML file."""

import re
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from spechdc.clustering.names import SHOWN, is_category, listed, told
from spechdc.clustering.terms import Terms, common_prefixes, prefixes_of, words_of

TITLE = r"((paper|article|page|full|display)?(title|name)|label|caption)"
PROSE = r"title|description|abstract|summary|text|about|keywords|tags|topics?|subject|synopsis"


def _called(name: str, pattern: str) -> bool:
    return bool(re.fullmatch(pattern, re.sub(r"[\W_]", "", name.casefold())))


def title_column(attributes: pd.DataFrame | None) -> str | None:
    for name, column in () if attributes is None else attributes.items():
        titled = _called(str(name), TITLE) and column.dtype.kind == "O"
        if titled and 2 * column.nunique() > column.count():
            return str(name)
    return None


def titles_of(attributes: pd.DataFrame | None) -> pd.Series | None:
    """Blank where a vertex has none."""
    name = title_column(attributes)
    return None if attributes is None or not name else attributes[name].astype("string").fillna("")


def about_clusters(
    tree: Any, attributes: pd.DataFrame | None
) -> Iterator[tuple[list[str], set[str]]]:
    """For each level, what each cluster is about, or nothing; and the columns that said so.
    In turn come the category that tells most, columns of 0 and 1, prose, and prefixes of ids."""
    frame = pd.DataFrame() if attributes is None else attributes
    flags = [
        str(x) for x, c in frame.items() if c.dtype.kind in "biuf" and c.dropna().isin([0, 1]).all()
    ]
    flags = flags * (len(flags) > 1)
    marks = Terms(sparse.csr_array(frame[flags].astype(float).fillna(0)), flags) if flags else None
    kinds = [x for x, column in frame.items() if x not in flags and is_category(column)]
    prose = [x for x in frame if frame.shape[1] == 1 or _called(x, f".*({PROSE})")]
    prose = [x for x in prose if x not in kinds and frame[x].dtype.kind == "O"][:1]
    words, prefixes = words_of(frame[prose[0]]) if prose else None, prefixes_of(tree.graph.vertices)
    for level, labels in enumerate(tree.labels, start=1):
        parents, shuffled = tree.parents(level), np.random.default_rng(0).permutation(labels)
        about, used, best = [""] * len(parents), set(), (False, -np.inf)
        for name in kinds:
            (said, parts), chance = told(labels, frame[name]), told(shuffled, frame[name])[0]
            sure = said > 1.5 * chance + 5 or frame.shape[1] == 1
            usual = frame[name].value_counts(normalize=True).iloc[0] >= 0.9 and not flags + prose
            if (sure or usual) and (sure, said - chance) > best:
                about, best = [listed(some[:2]) for some in parts], (sure, said - chance)
                used = {name} if sure or frame[name].nunique() == 1 else set()
        for terms in (x for x in (marks, words, prefixes) if x and not all(about)):
            for r, top in enumerate(terms.apart(labels, parents)):
                if about[r] or not top:
                    continue
                if terms is marks:
                    about[r] = listed([f"{name} {share:.0%}" for name, share in top[:2]])
                    used |= {name for name, _ in top[:2]}
                elif terms is words:
                    about[r], used = listed([name for name, _ in top[:SHOWN]]), used | set(prose)
                else:
                    about[r] = listed(common_prefixes(top))
        yield about, used


def shown(tree: Any, attributes: pd.DataFrame | None, show: Sequence[str]) -> pd.DataFrame | None:
    """The titles, the columns that name clusters, and those that the user lists. Others may be
    private."""
    show = [show] if isinstance(show, str) else show
    names = [] if attributes is None else list(attributes)
    if unknown := [name for name in show if name not in names]:
        raise ValueError(f"show names the column {unknown[0]!r}, but describe has only {names}")
    if attributes is None:
        return None
    kept = {title_column(attributes), *show}.union(
        *(x for _, x in about_clusters(tree, attributes))
    )
    return attributes[[name for name in names if name in kept]] if kept & set(names) else None
