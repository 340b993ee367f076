"""The denoisers as users call them, with a set-up that is kept with each tree."""

import warnings
from typing import Any, Literal, overload
from weakref import proxy

import numpy as np

from spechdc.clustering.hierarchy import Hierarchy, derived_with
from spechdc.readers.signal_objects import Given
from spechdc.signals.cleaned import Cleaned
from spechdc.signals.denoiser import Denoiser
from spechdc.signals.knots import DEGREE_FLOOR, derive_knots
from spechdc.signals.multilevel import Decomposition
from spechdc.signals.outcome import COVERAGE, SignalInfo
from spechdc.store.tables import natural_ids


def clean(
    signals: Any,
    hierarchy: Any,
    method: str = "auto",
    sigma: Any = None,
    *,
    coverage: float = COVERAGE,
    kind: str = "auto",
    scale: str = "auto",
    period: int | str = "auto",
    na: Any = "auto",
    trials: Any = None,
    bounds: Any = "auto",
    dayfirst: bool | None = None,
    time_format: str | None = None,
    features: Any = None,
    order: int = 2,
    measure: str = "counting",
    start_level: int = 1,
    shrinkage: str = "local",
    degree_floor: float = DEGREE_FLOOR,
) -> Cleaned:
    """Fill the gaps in values on the vertices, with intervals, and remove what shows to be noise.

    Parameters
    ----------
    signals : an array with a row for each vertex, or a table or a file that names them
        The vertices may be in the rows or the columns, or in long form. From a file, the answers
        have a row for each vertex.
    hierarchy : a fitted model, or its Hierarchy
    method, sigma : as for ``denoise``
    coverage : the chance that an interval holds the true value; in a gap, that which would have
        been measured
    kind : "series", "related", "separate" or "auto"
        Whether the signals are times, quantities that go together, or quantities that do not.
    scale : "linear", "counts", "root", "log" or "auto"
        The scale on which the noise is even. Only a series finds it by itself.
    period : the steps after which a series repeats, 0 for none, or "auto"
    na : the numbers that stand for "missing", None for none, or "auto"
    trials : the number of trials behind each share, instead of ``sigma`` and given as that is; or
        the name of the table's column that has them
    bounds : the least and the greatest value, either of which may be None; None; or "auto"
        By default shares stay within 0 and 1, and percentages within 0 and 100.
    dayfirst, time_format : as for ``read_graph``
    features : covariates, as ``fit`` takes them; by default those that the model was fitted with
    order, measure, start_level, shrinkage, degree_floor : as for ``denoise``

    Returns
    -------
    An object with the tables ``values``, ``low``, ``high``, ``filled``, ``spikes`` and ``sigma``,
    each laid out as the signals were. Its ``table()`` has a row for every vertex and column. Print
    it for a short account.

    Examples
    --------
    >>> import numpy as np
    >>> from spechdc import dsbm
    >>> graph, truth = dsbm(60, 3, p=0.4, q=0.02, random_state=0)
    >>> series = np.random.default_rng(0).normal(np.sin(np.arange(99) / 8 + truth[:, None]), 0.1)
    >>> series[0, 40:60] = np.nan
    >>> found = clean(series, Hierarchy(graph, truth))
    >>> wave = np.sin(50 / 8 + truth[0])
    >>> int(found.filled.sum()), bool(found.low[0, 50] < wave < found.high[0, 50])
    (20, True)
    """
    denoiser = _denoiser(hierarchy, degree_floor)
    given = Given(signals, denoiser.tree.graph, dayfirst=dayfirst, time_format=time_format)
    if features is not None:
        from spechdc.readers.features import as_features

        features = as_features(features, denoiser.tree.graph)
    found = denoiser.run(
        given.values, method, given.beside(sigma), given.times,
        names=given.names, trials=given.beside(trials), bounds=bounds,
        kind=kind, scale=scale, period=period, na=na, coverage=coverage, features=features,
        order=order, measure=measure, start_level=start_level, shrinkage=shrinkage,
    )  # fmt: skip
    table = found.reading
    error, lines = found.check if table.kind != "related" and found.check else (None, None)
    ids = natural_ids(denoiser.tree.graph.vertices, denoiser.tree.graph)
    names = given.names or [f"signal_{s + 1}" for s in range(given.values.shape[1])]
    return Cleaned(
        given.as_given(found.values, keep_others=True),
        given.as_given(found.bounds[0]),
        given.as_given(found.bounds[1]),
        given.as_given(found.filled),
        given.as_given(found.spikes),
        given.as_given(found.sigma),
        denoiser.tree.graph.vertices[found.filled.all(axis=1)],
        table.kind,
        table.scale,
        int(table.period),
        error,
        lines if table.ordered else None,
        found.account(),
        (ids, given.values, found.record(names)),
    )


@overload
def denoise(
    noisy: Any, hierarchy: Any, *options: Any, return_info: Literal[False] = False, **named: Any
) -> np.ndarray: ...
@overload
def denoise(
    noisy: Any, hierarchy: Any, *options: Any, return_info: Literal[True], **named: Any
) -> tuple[np.ndarray, list[SignalInfo]]: ...
def denoise(  # type: ignore[misc]
    noisy: Any,
    hierarchy: Hierarchy,
    method: str = "auto",
    sigma: Any = None,
    *,
    order: int = 2,
    measure: str = "counting",
    start_level: int = 1,
    shrinkage: str = "local",
    degree_floor: float = DEGREE_FLOOR,
    return_info: bool = False,
) -> np.ndarray | tuple[np.ndarray, list[SignalInfo]]:
    """Denoise values measured on the vertices, and fill in those that are NaN.

    The result is an array with a row for each vertex, in the graph's order. ``clean`` gives the
    same values in the layout that was given, with intervals.

    Parameters
    ----------
    noisy : array of shape (N,) or (N, S), or a table that names the vertices
    hierarchy : Hierarchy, such as ``model.hierarchy_``
    method : "auto", "joint", "adaptive" or "paper"
        ``joint`` sees all columns at once, and the last two each alone. ``auto`` is ``joint`` if
        the columns are a series or otherwise related, and else ``adaptive``.
    sigma : the noise's standard deviation, None or "unexplained"
        One for all, one for each column, or one for each vertex (not for ``paper``), in the units
        of the values. A Series or a dict is joined by its names, and an array goes by the rows of
        the signals. With 0, only the gaps are filled. With None, noise is removed only where the
        values show it; "unexplained" removes all that the graph does not explain.
    order, measure, start_level, shrinkage : for ``paper``
        The splines' order; "counting" or "lebesgue"; the coarsest level that is kept whole; and
        "local", "soft" or "hard".
    degree_floor : the share of the mean degree added to each vertex's interval length
    return_info : also return a list with a ``SignalInfo`` for each signal

    Examples
    --------
    >>> import numpy as np
    >>> from spechdc import dsbm
    >>> graph, truth = dsbm(600, 3, p=0.05, q=0.05, random_state=0)
    >>> noisy = truth + np.random.default_rng(0).normal(0, 0.3, 600)
    >>> clean = denoise(noisy, Hierarchy(graph, truth))
    >>> bool(np.std(clean - truth) < 0.1)
    True
    """
    denoiser = _denoiser(hierarchy, degree_floor)
    given = Given(noisy, denoiser.tree.graph)
    if not given.in_graph_order():
        warnings.warn(
            "denoise returns a row for each vertex in the graph's order, which is not the order "
            "that was given; spechdc.clean keeps the table's own order and labels",
            stacklevel=2,
        )
    found = denoiser.run(
        given.values, method, given.beside(sigma), given.times,
        order=order, measure=measure, start_level=start_level, shrinkage=shrinkage,
    )  # fmt: skip
    values = found.values.reshape(given.shape)
    return (values, found.info) if return_info else values


def decompose(
    signal: Any,
    hierarchy: Hierarchy,
    direction: str = "both",
    *,
    order: int = 2,
    measure: str = "counting",
    degree_floor: float = DEGREE_FLOOR,
) -> Decomposition:
    """A signal's ``approximations`` at levels 1 … L+1, and the ``details`` between them.

    Parameters
    ----------
    signal : as for ``denoise``, without gaps
    hierarchy : a fitted model, or its Hierarchy
    direction : "in" or "out" for the knots of that degree, or "both" for their average
    order : the splines' order; 1 gives cluster means
    measure : "counting" to weigh all vertices alike, or "lebesgue" to weigh them by degree
    degree_floor : the share of the mean degree added to each vertex's interval length
    """
    denoiser = _denoiser(hierarchy, degree_floor)
    given = Given(signal, denoiser.tree.graph)
    return denoiser.decompose(given.values.reshape(given.shape), direction, order, measure)


def _denoiser(tree: Any, degree_floor: float) -> Denoiser:
    tree = getattr(tree, "hierarchy_", tree)
    if not isinstance(tree, Hierarchy):
        raise ValueError(
            f"expected a Hierarchy, such as model.hierarchy_, got {type(tree).__name__}"
        )
    kept, key = derived_with(tree), ("denoiser", degree_floor)
    if key not in kept:
        kept[key] = Denoiser(proxy(tree), derive_knots(tree, degree_floor))
    return kept[key]
