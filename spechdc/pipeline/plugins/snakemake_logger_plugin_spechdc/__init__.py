"""The logger of ``spechdc run``: one line of progress, and the errors that no job has explained."""

import atexit
import os
import sys
from logging import ERROR, LogRecord
from typing import Any

from snakemake_interface_logger_plugins.base import LogHandlerBase
from snakemake_interface_logger_plugins.common import LogEvent

from spechdc.pipeline import messages

PHASES = {
    "reading": "download load_dataset generate import_graph labels features signals describe",
    "finding clusters": "previous starts search refine choose_levels embed level tree history",
    "cleaning the signals": "denoise",
    "writing the results": "",
}
MOST_LINES = 12


def phase_of(rule: str) -> str:
    return next((x for x, rules in PHASES.items() if rule in rules.split()), list(PHASES)[-1])


class LogHandler(LogHandlerBase):
    writes_to_stream = has_filter = has_formatter = True
    writes_to_file = needs_rulegraph = False

    def __post_init__(self) -> None:
        self.terminal = bool((messages.command() or {}).get("terminal"))
        self.running: dict[int, str] = {}
        self.steps, self.errors = "", list[str]()
        self.planned = self.started = self.remote = self.explained = False
        atexit.register(self.finish)

    def emit(self, record: LogRecord) -> None:
        facts: dict[str, Any] = vars(record)
        event = facts.get("event")
        if event == LogEvent.WORKFLOW_STARTED:
            self.started = True
        elif event == LogEvent.RESOURCES_INFO:
            self.remote |= "nodes" in facts
        elif event == LogEvent.RUN_INFO and not self.planned:
            self.planned, phases = True, set(map(phase_of, facts["stats"]))
            if not self.terminal:
                messages.say(", ".join(phase for phase in PHASES if phase in phases) + " …")
        elif event == LogEvent.JOB_INFO:
            self.running[facts["jobid"]] = phase_of(facts["rule_name"])
        elif event == LogEvent.JOB_FINISHED:
            self.running.pop(facts["job_id"], None)
        elif event == LogEvent.PROGRESS:
            self.steps = f" ({facts['done']} of {facts['total']} steps done)"
        elif event == LogEvent.JOB_ERROR:
            self.failed(facts)
        elif record.levelno >= ERROR:
            self.errors += str(record.getMessage()).splitlines()
        if self.terminal and self.running:
            phase = next(phase for phase in PHASES if phase in self.running.values())
            print(messages.line(phase + self.steps), end="", file=sys.stderr, flush=True)

    def failed(self, facts: dict[str, Any]) -> None:
        """A local job has said why itself. One on another machine has left that in its log,
        unless it never began; then the executor, or its group, says why."""
        self.explained = True
        self.running.pop(facts["jobid"], None)
        if self.remote:
            files = map(str, [*facts.get("log", ()), *facts.get("aux_logs", ())])
            logs = ", ".join(x for x in files if os.path.isfile(x) and os.path.getsize(x))
            said = [messages.cause_in(facts.get("rule_msg")), logs and f"see {logs}"]
            if any(said):
                messages.say(f"error: {facts['rule_name']} failed; {'; '.join(filter(None, said))}")

    def finish(self) -> None:
        if self.terminal:
            print(messages.CLEAR_LINE, end="", file=sys.stderr, flush=True)
        lines = [x for x in self.errors if x.strip() and not x.startswith(("Traceback", "  File "))]
        if lines and not self.explained:
            messages.say("error: the workflow stopped:\n" + "\n".join(lines[-MOST_LINES:]))
        elif self.started and not self.planned:
            messages.say("nothing to be done; the results are up to date")
