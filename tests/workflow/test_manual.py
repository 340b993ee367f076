"""The shell commands of the README and the manual run as they stand, outside the checkout."""

import shlex

import pandas as pd
import pytest
from helpers import PAGES, ROOT, blocks, install, run

# The package is installed already. What takes long, or needs a cluster or a network, is a dry run.
PREAMBLE = f"""
pip() {{ :; }}
make() {{ command make --dry-run -C {shlex.quote(str(ROOT))} "$@"; }}
snakemake() {{ command snakemake "$@" --dry-run --quiet rules; }}
spechdc() {{
  if [[ " $* " == *" --slurm "* ]]; then set -- "$@" --dry-run; fi
  command spechdc "$@"
}}
"""
STUDIES = "cluster.md", "reproduction.md"  # which plan thousands of jobs
WITH_COMMANDS = [
    pytest.param(page, marks=[pytest.mark.slow] * (page.name in STUDIES))
    for page in PAGES[1:]
    if blocks(page, "sh")
]
SET_UP = {"README.md": "", "reproduction.md": "spechdc init .\n"}


def follow(page, folder, variables):
    commands = SET_UP.get(page.name, "spechdc example\n") + "".join(blocks(page, "sh"))
    return run(["bash", "-ec", PREAMBLE + commands], folder, env=variables)


def check_the_readme(folder, variables):
    assert "Report:   demo/results/report.html" in follow(PAGES[0], folder, variables)
    modules = pd.read_csv(folder / "demo/results/imports/refined/clusters.csv")
    library = modules.vertex.str.partition(".")[0]
    assert len(modules) == 1520 and pd.crosstab(modules.level_1, library).max(axis=1).sum() > 1300
    page = (folder / "demo/results/report.html").read_text(encoding="utf-8")
    assert (ROOT / "spechdc/report/assets/page.css").read_text(encoding="utf-8")[:60] in page
    assert "price" in pd.read_csv(folder / "supply/results/deliveries/refined/denoised.csv")


@pytest.mark.xdist_group("command")
def test_the_readme_from_the_wheel(wheel, tmp_path):
    check_the_readme(tmp_path, wheel)


@pytest.mark.slow
def test_the_readme_from_a_git_url(tmp_path):
    if not (ROOT / ".git").exists():
        pytest.skip("this copy is not a git repository")
    check_the_readme(tmp_path, install(f"git+{ROOT.as_uri()}", tmp_path / "site"))


@pytest.mark.xdist_group("command")
@pytest.mark.parametrize("page", WITH_COMMANDS, ids=lambda page: page.name)
def test_the_manual(page, wheel, tmp_path):
    if page.name == "cluster.md":
        pytest.importorskip("snakemake_executor_plugin_slurm", reason="no extra [slurm]")
    last = "'north mill 9' -> 'north farm 1'" if page.name == "files.md" else "dry-run"
    assert last in follow(page, tmp_path, wheel)
