"""Where the workflow's own files are: inside an installed package, or beside a checked-out one."""

import os
from pathlib import Path

_PACKAGE = Path(__file__).parents[1]
ROOT = _PACKAGE / "_packaged" if (_PACKAGE / "_packaged").is_dir() else _PACKAGE.parent
SNAKEFILE = ROOT / "Snakefile"
WORKFLOW = ROOT / "workflow"
SCHEMA = WORKFLOW / "schemas/config.schema.yaml"


def share_checkout() -> None:
    """Make jobs import the checkout whose source is hashed, even if another copy is installed."""
    if _PACKAGE.parent == ROOT:
        paths = [str(ROOT), os.environ.get("PYTHONPATH", "")]
        os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, paths))
