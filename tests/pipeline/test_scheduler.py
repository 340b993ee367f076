import pytest
from helpers import ROOT, SMALL, configure, snakemake

SNAKEFILE = f"""
import threading

include: {str(ROOT / "Snakefile")!r}

def start(timer, real=threading.Timer.start):
    print("a timer started")
    real(timer)

threading.Timer.start = start
"""


@pytest.mark.parametrize("limit", [[], ["--max-jobs-per-timespan", "5/1s"]])
def test_timers_wake_the_scheduler_only_under_the_users_own_limit(tmp_path, limit):
    (tmp_path / "Snakefile").write_text(SNAKEFILE)
    configure(tmp_path, graphs=[{"name": "g", "dsbm": SMALL}])
    output = snakemake(tmp_path, "results/g/stages/graph.npz", *limit, root=tmp_path)
    assert ("a timer started" in output) == bool(limit)
