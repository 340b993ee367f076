"""The words, flags or prefixes of ids that set a cluster apart from its siblings."""

import re
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.special import rel_entr

from spechdc.clustering.leaders import heaviest
from spechdc.graphs.coarsening import membership

SURE = 4.0  # nats, on top of half the log of the number of terms
PREFIX_SHARE = 0.25  # of the members


class Terms(NamedTuple):
    """``marks`` has a row for each vertex, with a 1 for each of the ``names`` that it has."""

    marks: sparse.csr_array
    names: list[str]

    def apart(self, labels: np.ndarray, parents: np.ndarray) -> list[list[tuple[str, float]]]:
        """For each cluster, the surest terms by a G-test, with the share of members that have them.
        An only child is set against all other vertices."""
        n = len(labels)
        own = sparse.csr_array(membership(labels).T @ self.marks, dtype=float)
        family = sparse.csr_array(membership(parents).T @ own)
        cells, sizes = own.tocoo(), np.bincount(labels)
        if not cells.nnz:
            return [[] for _ in parents]
        size, above = sizes[cells.row], parents[cells.row]
        alone = np.bincount(parents)[above] == 1
        total = np.where(alone, own.sum(axis=0)[cells.col], family[above, cells.col])
        count = np.where(alone, n, np.bincount(parents, sizes)[above])
        nats = surplus_nats(cells.data, size, total, count)
        sure = (nats > SURE + np.log(len(self.names)) / 2) & (cells.data > 1)
        best = heaviest(
            sparse.coo_array((nats[sure], np.array(cells.coords)[:, sure]), own.shape), 6
        )
        return [[(self.names[j], own[r, j] / sizes[r]) for j, _ in x] for r, x in enumerate(best)]


def surplus_nats(some: Any, size: Any, total: Any, count: Any) -> np.ndarray:
    """The log-likelihood ratio that ``some`` of a group of that ``size`` have a mark more often
    than the rest, where a ``total`` of all that ``count`` have it; 0 if it is less often."""
    overall, rest = total / count, count - size
    parts = (size, some / size), (rest, (total - some) / np.maximum(rest, 1))
    nats = sum(n * (rel_entr(x, overall) + rel_entr(1 - x, 1 - overall)) for n, x in parts)
    return np.where(some / size > overall, nats, 0)


def words_of(texts: pd.Series) -> Terms | None:
    return _counted(
        texts.astype("string").fillna(""),
        stop_words="english",
        token_pattern=r"(?u)\b[^\W\d_]\w*(?:\w|\+\+)",
    )


def prefixes_of(ids: np.ndarray) -> Terms | None:
    """As of modules and paths. Numbers, and prefixes without a letter, say nothing."""

    def prefixes(name: str) -> list[str]:
        ends = [match.start() for match in re.finditer(r"[./\\:]", name)][:4]
        return [x for end in (*ends, len(name)) if re.search(r"[^\W\d]\w*$", x := name[:end])]

    names = [] if ids.dtype.kind in "iu" else list(map(str, ids))
    parted = sum(bool(re.search(r"\w[./\\:]+\w", name)) for name in names[:1000])
    return _counted(names, analyzer=prefixes) if 2 * parted > len(names[:1000]) else None


def common_prefixes(found: list[tuple[str, float]]) -> list[str]:
    """Those that many members have, of which none begins another. Together they cover half."""
    kept: dict[str, float] = {}
    for name, share in found:
        if share >= PREFIX_SHARE and not any(
            x.startswith(name) or name.startswith(x) for x in kept
        ):
            kept[name] = share
    return list(kept) if sum(kept.values()) >= 0.5 else []


def _counted(texts: pd.Series | list[str], **how: object) -> Terms | None:
    from sklearn.feature_extraction.text import CountVectorizer

    try:
        marks = (counter := CountVectorizer(binary=True, min_df=2, **how)).fit_transform(texts)
    except ValueError:  # no term occurs twice
        return None
    return Terms(sparse.csr_array(marks), counter.get_feature_names_out().tolist())
