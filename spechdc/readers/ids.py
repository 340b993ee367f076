"""A file's distinct ids: one spelling for each, their order, and a note on lookalikes."""

import unicodedata
from collections import Counter
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from spechdc.graphs.ids import FLOAT, ODD_SPACE, SPACES, whole_number
from spechdc.readers.table import TEXT, matches

ROUNDED = r"^-?\d\.\d{4,5}E\+(1[1-9]|[2-9]\d)$"  # as a spreadsheet shows a long number


def unify(path: Path, ids: pa.Array) -> tuple[pa.Array, np.ndarray]:
    """The ids that are left once each has one spelling, and which of them each given one is.

    ``1.0`` is ``1`` if all ids are whole numbers, or if both occur and no id is like ``1.5``.
    """
    if not pa.types.is_large_string(ids.type):
        return ids, np.arange(len(ids))
    ids = pc.replace_substring_regex(pc.utf8_trim(ids, SPACES), ODD_SPACE, " ")
    floats = matches(ids, f"^{FLOAT}$")
    if floats.any():
        written = ids.filter(pa.array(floats))
        whole = pa.array(map(whole_number, written.to_pylist()), TEXT)
        changed = pc.replace_with_mask(ids, pa.array(floats), whole)
        twice = len(pc.unique(changed)) < len(pc.unique(ids))
        if matches(changed, r"^-?\d+$").all() or (
            twice and not matches(changed, r"^\d*\.\d+$").any()
        ):
            _refuse_rounded(path, written, whole)
            ids = changed
    coded = pc.dictionary_encode(_composed(ids))
    return coded.dictionary, np.asarray(coded.indices)


def _composed(ids: pa.Array) -> pa.Array:
    """A name that stands in two Unicode normal forms gets the composed one."""
    accented = pc.invert(pc.string_is_ascii(ids))
    written = ids.filter(accented).to_pylist()
    composed = [unicodedata.normalize("NFC", name) for name in written]
    forms = Counter(form for form, _ in set(zip(composed, written, strict=True)))
    kept = [new if forms[new] > 1 else old for old, new in zip(written, composed, strict=True)]
    return ids if kept == written else pc.replace_with_mask(ids, accented, pa.array(kept, TEXT))


def _refuse_rounded(path: Path, written: pa.Array, whole: pa.Array) -> None:
    lost = matches(written, ROUNDED) | (np.abs(np.asarray(whole.cast(pa.float64()))) > 2**53)
    if lost.any():
        raise ValueError(
            f"{path}: the id {written[int(lost.argmax())].as_py()} was written as a decimal number "
            "and may have lost digits; export the ids as text or as integers"
        )


def sort_ids(ids: pa.Array) -> np.ndarray:
    """The order of distinct ids: by value if all are whole numbers, else by text."""
    keys = {"id": ids}
    if pa.types.is_large_string(ids.type) and matches(ids, r"^-?[0-9]{1,30}$").all():
        keys = {"value": ids.cast(pa.decimal128(38)), "id": ids}
    return np.asarray(pc.sort_indices(pa.table(keys), [(key, "ascending") for key in keys]))


def lookalikes(ids: pa.Array, what: str) -> list[str]:
    """A note on names that differ only in letter case, Unicode form or a final full stop."""
    if not pa.types.is_large_string(ids.type):
        return []
    folded = pc.utf8_rtrim(pc.utf8_lower(pc.utf8_normalize(ids, "NFKC")), ".")
    codes = np.asarray(pc.dictionary_encode(folded).indices)
    counts = np.bincount(codes)
    if counts.max(initial=0) < 2:
        return []
    first, second = (ids[i].as_py() for i in np.flatnonzero(codes == counts.argmax())[:2])
    return [f"{first!r} and {second!r} look alike, but are kept as different {what}"]
