"""Hierarchical clustering and signal denoising on directed graphs.

The names in ``__all__`` are the public interface. They load on first use, so that a workflow job
imports, and depends on, only the modules that it needs.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from spechdc.clustering.hierarchy import Hierarchy as Hierarchy
    from spechdc.estimator import SpecHDC as SpecHDC
    from spechdc.estimator import load as load
    from spechdc.graphs.digraph import Digraph as Digraph
    from spechdc.graphs.generators import dsbm as dsbm
    from spechdc.graphs.generators import nested_dsbm as nested_dsbm
    from spechdc.periods.calls import compare as compare
    from spechdc.periods.calls import over_time as over_time
    from spechdc.pipeline.locations import snakefile as snakefile
    from spechdc.readers.graph_reader import read_graph as read_graph
    from spechdc.readers.labels import read_labels as read_labels
    from spechdc.readers.signals import read_signals as read_signals
    from spechdc.signals.denoising import clean as clean
    from spechdc.signals.denoising import decompose as decompose
    from spechdc.signals.denoising import denoise as denoise

_HOMES = {
    "Digraph": "graphs.digraph",
    "Hierarchy": "clustering.hierarchy",
    "SpecHDC": "estimator",
    "clean": "signals.denoising",
    "compare": "periods.calls",
    "decompose": "signals.denoising",
    "denoise": "signals.denoising",
    "dsbm": "graphs.generators",
    "load": "estimator",
    "nested_dsbm": "graphs.generators",
    "over_time": "periods.calls",
    "read_graph": "readers.graph_reader",
    "read_labels": "readers.labels",
    "read_signals": "readers.signals",
    "snakefile": "pipeline.locations",
}
__all__ = list(_HOMES)


def _load(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'spechdc' has no attribute {name!r}")
    return getattr(import_module(f"spechdc.{_HOMES[name]}"), name)


if not TYPE_CHECKING:  # or a checker would accept any name
    __getattr__ = _load


def __dir__() -> list[str]:
    return __all__
