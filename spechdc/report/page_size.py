"""Keeping the page small. Vertices are listed by importance, so a smaller page keeps the start of
each list: all that fit are searchable, and the first of them also have their details."""

import numpy as np

from spechdc.report.numbers import Json, as_json

BYTES = 7_000_000  # for all trees of a page
BY_VERTEX = "name", "title", "about", "cluster", "rank", "details"
BY_LEVEL = "doubt", "second"  # a row of vertices for each


def fitted(trees: list[Json]) -> list[Json]:
    """What a small tree does not need is left to the others."""
    sizes, left, found = [_size(tree) for tree in trees], BYTES, list(trees)
    for done, i in enumerate(np.argsort(sizes, kind="stable")):
        if sizes[i] > (share := left // (len(trees) - done)):
            found[i] = trimmed(trees[i], share)
        left -= min(sizes[i], share)
    return found


def trimmed(data: Json, size: int) -> Json:
    """Within about ``size`` bytes, unless the clusters alone take more."""
    size -= _size({key: data[key] for key in data.keys() - {*BY_VERTEX, *BY_LEVEL}})
    costs = np.array(list(map(_size, data["name"])), float)
    for key in "title", "about":
        costs += [len(text.encode()) + 3 for text in data[key]] or 0
    costs += _size([data[key] for key in ("cluster", "rank", *BY_LEVEL)]) / len(costs) + 1
    basic = np.cumsum(costs)
    n = max(int(np.searchsorted(basic, 0.7 * size)), min(100, len(basic)))
    detailed = np.cumsum([_size(row) + 1 for row in data["details"][:n]])
    found = data | {key: data[key][:n] for key in BY_VERTEX}
    found["details"] = data["details"][: np.searchsorted(detailed, size - basic[n - 1], "right")]
    return found | {key: [row[:n] for row in data[key]] for key in BY_LEVEL}


def _size(value: object) -> int:
    return len(as_json(value).encode())
