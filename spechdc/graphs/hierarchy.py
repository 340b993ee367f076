"""The name under which version 0.2 pickled a ``Hierarchy``."""

from spechdc.clustering.hierarchy import Hierarchy

__all__ = ["Hierarchy"]
