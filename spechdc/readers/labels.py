"""Known classes, from a table with a row for a vertex."""

import logging
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from spechdc.graphs.digraph import Digraph
from spechdc.readers.cells import missing
from spechdc.readers.columns import class_columns
from spechdc.readers.ids import lookalikes, sort_ids, unify
from spechdc.readers.objects import as_digraph
from spechdc.readers.source import checked
from spechdc.readers.table import matches
from spechdc.readers.vertex_tables import (
    OPTIONS,
    Columns,
    any_table,
    check_agreement,
    join,
    other_columns,
)

log = logging.getLogger(__name__)


def read_labels(
    path: Any,
    graph: Digraph,
    *,
    columns: Columns = None,
    header: bool | None = None,
    **options: Any,
) -> tuple[np.ndarray, list[str]]:
    """``y`` for ``SpecHDC.fit``, and the class names that its numbers stand for.

    ``path`` is a file or a DataFrame, whose ids are those of ``graph``. A blank label, -1, or a
    vertex that is not listed, is unknown. ``columns`` names the id and the label column;
    ``header``, ``encoding``, ``delimiter``, ``sheet`` and ``part`` are as for ``read_graph``.
    """
    graph = as_digraph(graph)
    chosen = checked(options | {"columns": columns, "header": header}, OPTIONS)
    table, key, vertex = join(any_table(path, chosen), graph, chosen)
    path = table.path
    found = class_columns(table, key, other_columns(table, key, chosen.columns))
    if len(found) != 1:
        raise ValueError(
            f"{path}: cannot tell the label column among {table.describe()}; set the option "
            "columns to the id and the label column"
        )
    labels = table.text(found[0])
    given = ~missing(labels) & ~matches(labels, r"^-1(\.0+(e\+00)?)?$")
    table, vertex = table.keep(given), vertex[given]
    coded = pc.dictionary_encode(labels.filter(pa.array(given)))
    distinct, which = unify(table.path, coded.dictionary)
    for note in lookalikes(distinct, "classes"):
        log.warning("%s: %s", path, note)
    order = sort_ids(distinct)
    names = distinct.take(pa.array(order)).to_pylist()
    classes = np.argsort(order)[which[np.asarray(coded.indices)]]
    check_agreement(table, graph, vertex, classes, "labels")
    y = np.full(graph.n_vertices, -1)
    y[vertex] = classes
    log.info("%s: %d classes on %d of %d vertices", path.name, len(names), np.sum(y >= 0), len(y))
    return y, names
