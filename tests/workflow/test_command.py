"""The command as a newcomer meets it, and the page that it makes."""

import os
import sys

import networkx as nx
import pandas as pd
import pytest
from browser import opened
from helpers import EXAMPLE, cli, run

NASTY = {"north farm 1": "<script>document.title='run'</script>", "north mill 1": "=SUM(A1)"}
CLASSES = {"farm": r"$\frac{$", "mill": "<img src=x onerror=alert(1)>"}
STAFF = "=<img src=x>"
NAME = "flux été"


@pytest.fixture(scope="module")
def finished(tmp_path_factory, wheel):
    """A run of the wheel on awkward paths and names."""
    base = tmp_path_factory.mktemp("awkward")
    (folder := base / "mes données").mkdir()
    for source in "deliveries", "roles", "measurements", "sites":
        table = pd.read_csv(EXAMPLE / f"{source}.csv").replace(NASTY | CLASSES)
        table = table.rename(columns={"price": "price in $ or $", "staff": STAFF})
        table.to_csv(folder / f"{NAME if source == 'deliveries' else source}.csv", index=False)
    (folder / "out put").mkdir()
    (folder / "out put/config.yaml").write_text("another: tool\n")
    arguments = ["--labels", "roles.csv", "--signals", "measurements.csv", "--graphml"]
    arguments += ["--features", "sites.csv", "--out", "out put"]
    (base / "an env").symlink_to(sys.prefix)
    python = base / "an env" / os.path.relpath(sys.executable, sys.prefix)
    command = [python, "-m", "spechdc", "run", f"{NAME}.csv", *arguments, "--cores", "2"]
    output = run(command, folder, env=wheel)
    return folder / "out put/results", output


@pytest.mark.xdist_group("command")
def test_the_wheel_runs_the_main_job(finished):
    results, output = finished
    assert output.rstrip().endswith("out put/results/report.html") and "finding clusters" in output
    clusters = pd.read_parquet(results / NAME / "refined/clusters.parquet").set_index("vertex")
    assert clusters.loc[list(NASTY.values()), "class"].tolist() == list(CLASSES.values())
    assert clusters.loc[clusters.index.str.contains("bakery"), "class"].eq("bakery").mean() > 0.9
    denoised = pd.read_csv(results / NAME / "refined/denoised.csv").set_index("vertex")
    assert denoised.loc["'=SUM(A1)", "price in $ or $"] == pytest.approx(3, abs=0.5)
    assert denoised["price in $ or $_filled"].sum() == 10
    assert len(nx.read_graphml(results / NAME / "refined/graph.graphml")) == 160


@pytest.mark.xdist_group("command")
def test_init_gives_a_folder_that_plain_snakemake_runs(wheel, tmp_path):
    cli(tmp_path, "init", "new", env=wheel)
    plain = [sys.executable, "-m", "snakemake", "--cores", "2"]
    plan = run([*plain, "--dry-run"], tmp_path / "new", env=wheel)
    assert "rule page" in plan and "results/cycle/paper/clusters.parquet" in plan
    run([*plain, "results/toy/stages/graph.npz"], tmp_path / "new", env=wheel)
    assert (tmp_path / "new/results/toy/stages/graph.npz").is_file()
    assert "already exists" in cli(tmp_path, "init", "new", fails=True)


@pytest.mark.xdist_group("command")
def test_names_stay_text_in_a_browser(finished):
    with opened(finished[0] / "report.html") as page:
        assert all(name in page.inner_text("#view") for name in CLASSES.values())
        page.get_by_role("searchbox").fill("document.ti")
        page.get_by_role("searchbox").press("Enter")
        page.get_by_role("heading", name=NASTY["north farm 1"], exact=True).wait_for()
        assert "price in $ or $" in page.inner_text("#view") and page.title() != "run"
        page.goto(f"{page.url.partition('#')[0]}#run={NAME}/refined&level=1&cluster=1")
        assert f"{STAFF} (high)" in page.locator("section", has_text="sets it apart").inner_text()
        images = [image.get_attribute("src") for image in page.locator("img").all()]
    assert len(images) == 6 and all(source.startswith("data:image/png") for source in images)
    summary = pd.read_csv(finished[0] / NAME / "refined/summary.csv")
    assert summary.groupby("level")["size"].sum().eq(160).all()
    assert summary.distinctive_features[1].startswith(f"'{STAFF} (high)")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["absent.csv"], "absent.csv: no such file"),
        (["e.csv", "--levels", "3", "2"], "increasing"),
        (["e.csv", "--method", "herm", "--levels", "2"], "the method 'refined' can"),
        (["e.csv", "--unweighted", "--levels", "3"], "below the number of vertices, 3"),
        (["e.csv", "--out", "e.csv/out"], "cannot write"),
    ],
)
def test_errors_have_no_traceback(tmp_path, arguments, message):
    (tmp_path / "e.csv").write_text("a,b,1\nb,c,-1\n")
    output = cli(tmp_path, "run", *arguments, fails=True)
    assert message in output and "Traceback" not in output and len(output.splitlines()) < 6


def test_the_example_replaces_no_file(tmp_path):
    (mine := tmp_path / "data/example/roles.csv").parent.mkdir(parents=True)
    mine.write_text("mine")
    assert "roles.csv exists" in cli(tmp_path, "example") and mine.read_text() == "mine"
    assert mine.with_name("sites.csv").read_bytes() == (EXAMPLE / "sites.csv").read_bytes()
