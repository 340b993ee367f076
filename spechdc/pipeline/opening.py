"""What happens once before a run's first job: keeping the user's files, and the provenance."""

import atexit
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from spechdc.pipeline import leftovers, provenance, safety_net
from spechdc.pipeline.messages import say


def open_run(
    config: dict[str, Any], results: Path, outputs: list[str], downloads: list[dict[str, Any]]
) -> None:
    """``outputs`` are the files that our jobs are about to replace."""
    started = datetime.now(UTC)
    aside = results / "runs" / provenance.run_name(started)
    inside = [path for path in outputs if Path(path).is_relative_to(results)]
    users = list(filter(safety_net.is_users, inside))
    users += [(results / "provenance.json").as_posix()] * (not provenance.is_ours(results))
    if users:
        safety_net.set_aside(users, results, aside)
        rest = f" and {len(users) - 4} more" * (len(users) > 4)
        say(
            f"warning: this run replaces {', '.join(users[:4])}{rest}, which you may have written "
            f"or edited; copies are in {aside}"
        )
    pages = [
        x.as_posix() for x in (results / "report.html", results / "metrics.parquet") if x.is_file()
    ]
    if pages and (gone := leftovers.replaced_graphs(results, config)):
        safety_net.set_aside(pages, results, aside)
        say(
            f"warning: the report and the scores were about {', '.join(gone[:4])}; "
            f"copies are in {aside}"
        )
    provenance.record_run(config, downloads, results, started)
    names = [graph["name"] for graph in config["graphs"]]
    if stale := leftovers.outdated(results, names, set(outputs)):
        say(f"warning: {leftovers.outdated_notice(stale)}")
    safety_net.keep([path for path in inside if "/stages/" not in path and ".studies" not in path])
    atexit.register(safety_net.restore, Path.cwd())
