"""The saved model of each period. No rule can name these files, since the edges decide which
periods there are."""

import re
import warnings
from datetime import UTC, datetime
from pathlib import Path

from spechdc.estimator import SpecHDC
from spechdc.pipeline import notes, provenance, safety_net


def save_models(models: dict[str, SpecHDC], periods: Path) -> None:
    """Into ``results/NAME/periods/models``. Ours from earlier runs go, and the user's are kept."""
    folder, results, files = periods / "models", periods.parents[1], dict[Path, SpecHDC]()
    for name, model in models.items():
        stem = re.sub(r"[^\w.-]", "_", name)[:100]
        while folder / f"{stem}.npz" in files:
            stem += "_"
        files[folder / f"{stem}.npz"] = model
    for file in folder.glob("*.npz"):
        if notes.intact(file, notes.read(file)):
            file.unlink()
    if users := [str(file) for file in files if file.exists()]:
        aside = results / "runs" / provenance.run_name(datetime.now(UTC))
        safety_net.set_aside(users, results, aside)
        warnings.warn(f"this run replaces {', '.join(users)}; copies are in {aside}", stacklevel=2)
    for file, model in files.items():
        model.save(file)
        notes.record(str(file), {})
