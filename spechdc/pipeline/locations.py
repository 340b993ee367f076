"""Where the workflow's own files are: inside an installed package, or beside a checked-out one."""

from pathlib import Path

_PACKAGE = Path(__file__).parents[1]
ROOT = _PACKAGE / "_packaged" if (_PACKAGE / "_packaged").is_dir() else _PACKAGE.parent
SNAKEFILE = ROOT / "Snakefile"
WORKFLOW = ROOT / "workflow"
SCHEMA = WORKFLOW / "schemas/config.schema.yaml"
