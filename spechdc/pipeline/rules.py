"""What every rule of ours has in common, said once. This is where Snakemake's internals are used.

A rule gives its inputs, outputs, settings and script. It is completed with a log, an environment,
threads and resources; it runs in a warm process; and it is out of date exactly when its outputs do
not carry the fingerprint that it would give them.
"""

import inspect
import os
import sys
from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import Any

from snakemake.jobs import Job
from snakemake.settings.enums import RerunTrigger
from snakemake_interface_common.exceptions import WorkflowError

from spechdc.pipeline.fingerprints import fingerprint, forget, record, recorded
from spechdc.pipeline.jobs import PREFIX
from spechdc.pipeline.locations import WORKFLOW
from spechdc.pipeline.workers import Named, Workers

# A download is checked against its own hash, so it needs no fingerprint.
WITHOUT_FINGERPRINT = {"download"}
RULES = (WORKFLOW / "rules").resolve()
OUTPUT_MINTIME: Any = vars(Job)["output_mintime"]

Defaults = Callable[[str, str], dict[str, Any]]


class Stages:
    """``defaults(rule, first output)`` gives the directives that a rule does not give itself."""

    def __init__(self, workflow: Any, defaults: Defaults) -> None:
        self.workflow, self.defaults, self.workers = workflow, defaults, Workers()
        self.scripts: dict[str, Path] = {}
        self.planned = False
        declare, build = workflow.rule, workflow._prepare_dag

        def rule(name: str | None = None, **place: Any) -> Callable[[Any], Any]:
            register = declare(name, **place)
            if name is None or not Path(str(place["snakefile"])).resolve().is_relative_to(RULES):
                return register

            def complete(info: Any) -> Any:
                if not info.script:
                    return register(info)
                function = register(self._completed(name, info))
                workflow.get_rule(name).run_func = self._runner(name, function)
                return function

            return complete

        def prepare_dag(*arguments: Any, **options: Any) -> None:
            build(*arguments, **options)
            self._judge_by_fingerprints(workflow.dag)

        workflow.rule, workflow._prepare_dag = rule, prepare_dag

    def warm_up(self) -> None:
        if self.workflow.local_exec and not self.workflow.deployment_settings.deployment_method:
            dag = self.workflow.dag
            jobs = [job for level in dag.toposorted() for job in level if dag.needrun(job)]
            scripts = dict.fromkeys(
                self.scripts[j.rule.name] for j in jobs if j.rule.name in self.scripts
            )
            self.workers.warm_up(list(scripts), self.workflow.resource_settings.cores or 1)

    def _completed(self, name: str, info: Any) -> Any:
        self.scripts[name] = WORKFLOW / "scripts" / Path(str(info.script)).name
        first = str([*info.output.paths, *info.output.kwpaths.values()][0])
        usual, workflow = self.defaults(name, first), self.workflow
        if not info.log:
            workflow.log(usual["log"])(info)
        workflow.conda(str(WORKFLOW / "envs/spechdc.yaml"))(info)
        workflow.threads(info.threads or usual["threads"])(info)
        workflow.resources(**usual["resources"] | (info.resources or ((), {}))[1])(info)
        return info

    def _runner(self, name: str, in_environment: Callable[..., None]) -> Callable[..., None]:
        script, signature = self.scripts[name], inspect.signature(in_environment)

        @wraps(in_environment)
        def run(*arguments: Any) -> None:
            given = signature.bind(*arguments).arguments
            outputs = [] if name in WITHOUT_FINGERPRINT else list(map(str, given["output"]))
            inputs = [recorded(str(path)) for path in given["input"]]
            made_from = _fingerprint(script, given["params"], given["wildcards"], inputs)
            for path in outputs:
                forget(path)
            if given["conda_env"] or given["container_img"] or given["env_modules"]:
                in_environment(*arguments)
            else:
                self._run_warm(name, given)
            for path in outputs:
                record(path, made_from)

        return run

    def _run_warm(self, name: str, given: dict[str, Any]) -> None:
        job: dict[str, Any] = {"rule": name, "config": dict(self.workflow.config)}
        for part in "input", "output", "log", "params", "wildcards":
            plain = _paths if part in ("input", "output", "log") else lambda value: value
            named = {key: plain(value) for key, value in given[part].items()}
            job[part] = Named(map(plain, given[part]), named)
        environment = {
            "OMP_NUM_THREADS": str(given["threads"]),
            "TMPDIR": given["resources"].tmpdir,
        }
        status = self.workers.run(self.scripts[name], job, environment)
        if status < 0:
            cause = f"{name} was ended by signal {-status}; it may have run out of memory"
            print(f"{PREFIX}error: {cause}", file=sys.stderr)
        if status:
            raise WorkflowError(f"{name} failed; see {given['log'][0]}")

    def _judge_by_fingerprints(self, dag: Any) -> None:
        """Before Snakemake asks what must run, force our jobs that are out of date, and put its
        own records aside, unless a user's rules need them."""
        update, rules = dag.update_needrun, self.workflow.rules
        if all(rule.name in self.scripts or not rule.output for rule in rules):
            self.workflow.dag_settings.rerun_triggers = {RerunTrigger.MTIME}

        async def update_needrun(*arguments: Any, **options: Any) -> None:
            if self.workflow.is_main_process and not self.planned:
                self.planned = True
                dag.forcefiles.update(file for job in self._stale(dag) for file in job.output)
            await update(*arguments, **options)

        async def output_mintime(job: Any) -> float | None:
            """Time stamps say nothing about a folder that was copied."""
            return None if job.rule.name in self.scripts else await OUTPUT_MINTIME.fget(job)

        dag.update_needrun = update_needrun
        Job.output_mintime = property(output_mintime)  # type: ignore[assignment,method-assign]

    def _stale(self, dag: Any) -> list[Any]:
        expected: dict[str, str] = {}
        stale = []
        for job in (job for level in dag.toposorted() for job in level):
            name = job.rule.name
            if name not in self.scripts or name in WITHOUT_FINGERPRINT:
                continue
            inputs = [expected.get(path) or recorded(str(path)) for path in job.input]
            wanted = _fingerprint(self.scripts[name], job.params, job.wildcards, inputs)
            expected |= dict.fromkeys(job.output, wanted)
            present = filter(os.path.exists, map(str, job.output))  # the others are made if needed
            if any(recorded(path) != wanted for path in present):
                stale.append(job)
        return stale


def _fingerprint(script: Path, params: Any, wildcards: Any, inputs: list[str | None]) -> str:
    settings = {"params": dict(params.items()), "wildcards": dict(wildcards.items())}
    return fingerprint(script, settings, inputs)


def _paths(value: Any) -> Any:
    return str(value) if isinstance(value, str) else [str(path) for path in value]
