"""Whether one of our jobs is out of date, from the notes beside its outputs alone."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

from spechdc.pipeline import notes

ORDER_ONLY = "after"  # the name of inputs that must be made first, and count for nothing


def counted_inputs(files: Any) -> list[str]:
    skipped = files.get(ORDER_ONLY) or []
    return [str(path) for path in files if path not in skipped]


def recipe_of(
    script: Path, params: Any, wildcards: Any, inputs: dict[str, str | None]
) -> notes.Note:
    return notes.recipe(
        script, dict(params.items()) | {"wildcards": dict(wildcards.items())}, inputs
    )


class Plan:
    """``script_of(job)`` is None for another's job, and ``makers(job)`` maps each job that it
    depends on to the files that it needs of it."""

    def __init__(
        self, script_of: Callable[[Any], Path | None], makers: Callable[[Any], Any]
    ) -> None:
        self.script_of, self.makers = script_of, makers
        self.recipes: dict[Any, notes.Note] = {}

    def recipe(self, job: Any) -> notes.Note:
        if job not in self.recipes:
            script = self.script_of(job)
            assert script is not None
            inputs = {path: self._stamp(job, path) for path in counted_inputs(job.input)}
            self.recipes[job] = recipe_of(script, job.params, job.wildcards, inputs)
        return self.recipes[job]

    def _stamp(self, job: Any, path: str) -> str | None:
        """A missing stage counts as what it would be, and another's file, which may be temporary,
        as what it was."""
        if os.path.exists(path):
            return notes.stamp(path)
        for maker, files in self.makers(job).items():
            if path in files and self.script_of(maker):
                return self.recipe(maker)["fingerprint"]
        return notes.read(job.output[0]).get("inputs", {}).get(path)

    def reasons(self, job: Any) -> list[str]:
        """Missing outputs are left to Snakemake, which makes them if they are needed. A CSV copy
        is the user's to annotate."""
        for path in filter(os.path.exists, map(str, job.output)):
            note = notes.read(path)
            if found := notes.differences(note, self.recipe(job)):
                return found
            if not path.endswith(".csv") and not notes.intact(path, note):
                return [f"{path} was edited or damaged"]
        return []

    def touch(self, job: Any) -> None:
        """Take a job's outputs as made from its inputs as they are now."""
        self.recipes.pop(job, None)
        for path in filter(os.path.exists, map(str, job.output)):
            edited = notes.read(path).get("sha256") if path.endswith(".csv") else None
            notes.record(path, self.recipe(job))
            if edited:
                notes.write(path, notes.read(path) | {"sha256": edited, "stat": None})
