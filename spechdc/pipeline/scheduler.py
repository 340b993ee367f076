"""Keeping Snakemake's scheduler from taking a core on runs of many jobs."""

from typing import Any

DEFAULT_RATE = (100, 1)  # jobs and seconds, of --max-jobs-per-timespan


def drop_default_rate_limit(workflow: Any) -> None:
    """Lift the default limit on starting jobs, in a local run. One that the user set stays.

    Under a limit, each finished job leaves behind a timer that wakes the scheduler every second for
    the rest of the run. No option turns the limit off.
    """
    limit = getattr(workflow.scheduler, "job_rate_limiter", None)
    if limit and workflow.local_exec and (limit.max_jobs, limit.timespan) == DEFAULT_RATE:
        workflow.scheduler.job_rate_limiter = None
