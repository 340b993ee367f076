"""Finding one graph's tree in a folder of results."""

from pathlib import Path


def run_folder(path: str | Path, graph: str | None = None, method: str | None = None) -> Path:
    """``results/GRAPH/METHOD``, given that or any folder up to the one that holds ``results``."""
    top, patterns = Path(path), ("tree.npz", "*/tree.npz", "*/*/tree.npz", "results/*/*/tree.npz")
    if not top.is_dir():
        raise ValueError(f"{path}: no such file or folder")
    runs: list[Path] = []
    for pattern in patterns:
        folders = (tree.parent for tree in sorted(top.glob(pattern)))
        runs = runs or [x for x in folders if (x.resolve().parent / "stages/graph.npz").is_file()]
    if not runs:
        raise ValueError(f"{path} holds no results of spechdc: there is no tree.npz with its graph")
    for what, chosen, up in ("graph", graph, 2), ("method", method, 1):
        names = [run.resolve().parts[-up] for run in runs]
        chosen = chosen or ("refined" if what == "method" and "refined" in names else None)
        if chosen not in names and (chosen or len(set(names)) > 1):
            raise ValueError(
                f"{path} holds the {what}s {', '.join(map(repr, dict.fromkeys(names)))}; which "
                f"one? Give its folder, such as {runs[0].parent if up == 2 else runs[0]}, or in "
                f"Python {what}={names[0]!r}"
            )
        runs = [run for run, name in zip(runs, names, strict=True) if chosen in (None, name)]
    return runs[0] if runs[0].name not in ("", "..") else runs[0].resolve()
