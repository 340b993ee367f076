"""A stored tree with its knots, which all later stages start from."""

from typing import Any

from spechdc.clustering.hierarchy import Hierarchy
from spechdc.signals.knots import Knots
from spechdc.store.artifacts import load
from spechdc.store.models import stored_tree


def load_tree(files: Any) -> tuple[Hierarchy, Knots]:
    """``files`` has the paths ``graph``, ``tree`` and ``knots``, and maybe ``ranking``."""
    return stored_tree(files.graph, files.tree, ranking=files.get("ranking")), Knots(
        **load(files.knots)
    )
