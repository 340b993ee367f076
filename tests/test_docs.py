"""The manual's examples run, and its links lead somewhere."""

import json
import re
import runpy
import shutil

import pytest
import yaml
from helpers import PAGES, ROOT, blocks

from spechdc.pipeline.config import complete
from spechdc.pipeline.locations import SCHEMA
from spechdc.report.scores import ari


def test_python_examples(monkeypatch):
    monkeypatch.chdir(ROOT)
    names = {}
    exec("\n".join(blocks(ROOT / "docs/api.md", "python")), names)
    assert names["roles"][0] in names["model"].classes_ and names["tree"].levels == (2, 6)
    assert names["found"].distinctive_features.str.contains("staff").any()
    assert (names["smooth"] - names["waves"]).std() < 0.15


def test_the_readmes_questions(monkeypatch):
    monkeypatch.chdir(ROOT)
    names = {}
    exec("\n".join(blocks(ROOT / "README.md", "python")), names)
    roles = names["model"].table().index.str.split().str[1]
    assert ari(roles.factorize()[0], names["model"].labels_) > 0.95


def test_the_notebook(monkeypatch, tmp_path):
    shutil.copytree(ROOT / "data/example", tmp_path / "data/example")
    monkeypatch.chdir(tmp_path)
    names, cells = {}, json.loads((ROOT / "docs/tour.ipynb").read_bytes())["cells"]
    exec("\n".join("".join(x["source"]) for x in cells if x["cell_type"] == "code"), names)
    assert names["history"].moves().vertex[0] == "north mill 7" and names["cleaned"].period == 7
    assert names["cleaned"].values.notna().all().all() and len(names["updated"].changes_)


def test_the_example_configuration_is_valid_and_every_key_is_described():
    page = ROOT / "docs/configuration.md"
    assert len(complete(yaml.safe_load(blocks(page, "yaml")[0]), SCHEMA)["graphs"]) == 3
    keys = yaml.safe_load(SCHEMA.read_text())["properties"]
    for key in [*keys, *keys["graphs"]["items"]["properties"], *keys["denoising"]["properties"]]:
        assert f"`{key}`" in page.read_text(encoding="utf-8")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    for target in re.findall(r"\]\(([^)#:]+)[#)]", page.read_text(encoding="utf-8")):
        assert (page.parent / target).exists(), target


def test_the_reference_is_that_of_the_docstrings():
    script = runpy.run_path(str(ROOT / "docs/reference.py"))
    assert script["page"]() == script["PAGE"].read_text(encoding="utf-8"), "run docs/reference.py"
