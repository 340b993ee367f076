"""The name under which version 0.1 pickled a ``Hierarchy``."""

from spechdc.graphs.hierarchy import Hierarchy

__all__ = ["Hierarchy"]
