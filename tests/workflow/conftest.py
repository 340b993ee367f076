import sys

import pytest
from helpers import ROOT, install, run


@pytest.fixture(scope="session")
def wheel(tmp_path_factory):
    """The environment of the built wheel, installed read-only outside the checkout."""
    base = tmp_path_factory.mktemp("wheel")
    build = ["wheel", "--quiet", "--no-deps", "--no-build-isolation", "--wheel-dir", base, ROOT]
    run([sys.executable, "-m", "pip", *build], base)
    variables = install(*base.glob("*.whl"), base / "site")
    run(["chmod", "-R", "a-w", "site"], base)
    yield variables
    run(["chmod", "-R", "u+w", "site"], base)
