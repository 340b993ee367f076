"""A comparison that is one table."""

from typing import Any

import pandas as pd

from spechdc.report import markup
from spechdc.store.atomic import write_text
from spechdc.store.results import write_parquet


def write_rows(rows: list[dict[str, Any]], title: str, files: Any) -> None:
    """``files`` has the paths ``table`` and ``page``."""
    frame = pd.DataFrame(rows)
    write_parquet(files.table, frame)
    write_text(files.page, markup.page(title, [markup.table(frame)]))
