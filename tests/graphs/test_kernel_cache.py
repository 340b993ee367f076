"""A kernel works, and is compiled no more often than it must be, whatever its cache is like."""

import resource
import sys

from helpers import environment, run

KERNEL = """
import sys, tempfile
from spechdc.graphs.compiled import kernel

def refuse(*arguments, **options):
    raise PermissionError

if sys.argv[1:]:  # a read-only folder, which a mode cannot make for root
    tempfile.TemporaryFile = refuse

@kernel
def twice(x: int) -> int:
    return 2 * x

assert twice(21) == 42
"""


def test_a_full_a_read_only_and_a_damaged_cache(tmp_path):
    (tmp_path / "k.py").write_text(KERNEL)
    variables = environment(NUMBA_CACHE_DIR=str(tmp_path / "cache"), XDG_CACHE_HOME=str(tmp_path))

    def compiles(*arguments, **options):
        command = [sys.executable, "-B", "k.py", *arguments]
        return "compiling" in run(command, tmp_path, env=variables, **options)

    assert compiles(preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (99, 99)))
    assert compiles() and not compiles("read-only")
    for file in (tmp_path / "cache").rglob("*.nb?"):
        file.write_bytes(file.read_bytes()[:40])
    assert compiles() and not compiles()
