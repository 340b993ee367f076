"""Writes imports.csv: which modules of five installed libraries import which, without tests."""

import ast
from importlib.util import find_spec, resolve_name
from pathlib import Path

import pandas as pd

LIBRARIES = "numpy", "scipy", "pandas", "sklearn", "matplotlib"

files = {}
for library in LIBRARIES:
    home = Path(find_spec(library).origin).parent
    for path in home.rglob("*.py"):
        parts = path.relative_to(home.parent).with_suffix("").parts
        if not any("test" in part for part in parts):
            files[".".join(parts).removesuffix(".__init__")] = path, ".".join(parts[:-1])

edges = set()
for module, (path, package) in files.items():
    for node in ast.walk(ast.parse(path.read_bytes())):
        if isinstance(node, ast.Import):
            edges |= {(module, alias.name) for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            base = resolve_name("." * node.level + (node.module or ""), package)
            inside = (f"{base}.{alias.name}" for alias in node.names)
            edges |= {(module, name if name in files else base) for name in inside}

kept = sorted((source, target) for source, target in edges if source != target in files)
table = pd.DataFrame(kept, columns=["source", "target"])
table.to_csv(Path(__file__).with_name("imports.csv"), index=False)
