"""Imports go one way, and the tests mirror the packages."""

import ast
import sys

import pytest
from helpers import EXAMPLE, ROOT, configure, run

from spechdc.pipeline.locations import WORKFLOW

# Each may import those before it.
ORDER = [
    "threads", "graphs", "readers", "ranking", "clustering", "edges", "store", "spectral",
    "classes", "blocks", "signals", "report", "fitting", "estimator", "periods", "pipeline", "cli",
    "__main__", "studies", "__init__",
]  # fmt: skip
PACKAGE = ROOT / "spechdc"


def imported_parts(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import | ast.ImportFrom):
            assert not getattr(node, "level", 0), f"{path}: fingerprints need absolute imports"
            for alias in node.names:
                parts = f"{getattr(node, 'module', '')}.{alias.name}".strip(".").split(".")
                if parts[0] == "spechdc":
                    yield parts[1] if parts[1:] and parts[1] in ORDER else "__init__"


def test_imports_go_one_way():
    for path in set(PACKAGE.rglob("*.py")) - {PACKAGE / "graphs/hierarchy.py"}:  # for pickles
        own = path.relative_to(PACKAGE).parts[0].removesuffix(".py")
        later = {part for part in imported_parts(path) if ORDER.index(part) > ORDER.index(own)}
        assert not later, f"{path.relative_to(ROOT)} imports {later}"


@pytest.mark.parametrize("stage", ["inputs", "clustering", "signals", "periods", "results"])
def test_no_script_of_a_users_run_imports_the_studies(stage):
    rules = (WORKFLOW / "rules" / f"{stage}.smk").read_text(encoding="utf-8")
    scripts = [path for path in (WORKFLOW / "scripts").glob("*.py") if f"/{path.name}" in rules]
    assert sum(rules.count(f"/{path.name}") for path in scripts) == rules.count("script:")
    assert not [path.name for path in scripts if "studies" in imported_parts(path)]


def test_planning_a_users_run_leaves_the_studies_unloaded(tmp_path):
    configure(tmp_path, graphs=[{"name": "g", "edges": str(EXAMPLE / "deliveries.csv")}])
    program = (
        "import sys; sys.modules['spechdc.studies'] = None; import snakemake.cli as c; c.main()"
    )
    plan = run([sys.executable, "-c", program, "-s", ROOT / "Snakefile", "-n"], tmp_path)
    assert "rule page" in plan


def test_every_package_has_its_tests():
    packages = {path.parent.name for path in PACKAGE.glob("*/__init__.py")}
    tested = {path.parent.name for path in (ROOT / "tests").glob("*/test_*.py")}
    assert tested - {"workflow", "released"} == packages
