"""A page that goes to others: what it is named by, what it carries, and getting around in it."""

import json

import numpy as np
import pandas as pd
import pytest
from browser import go, opened, rows

from spechdc import Digraph, Hierarchy, SpecHDC, dsbm
from spechdc.estimator import model_of
from spechdc.pipeline.provenance import _public

GRAPH, TRUTH = dsbm(90, 3, 0.4, 0.03, random_state=0)
TREE, VERTEX = Hierarchy(GRAPH, TRUTH), np.arange(90)
TOPICS = np.array(["Proteins", "Galaxies", "Markets"])
PAPERS = pd.DataFrame({"title": [f"A study of {x}, no. {i}" for i, x in enumerate(TOPICS[TRUTH])]})


def test_words_flags_and_prefixes_name_clusters():
    assert TREE.summary(PAPERS).name.tolist() == ["proteins", "galaxies", "markets"]
    flags = pd.DataFrame(np.eye(3, dtype=int)[TRUTH], columns=["visual", "motor", "smell"])
    assert TREE.summary(flags).name.tolist() == ["visual 100%", "motor 100%", "smell 100%"]
    modules = Digraph(GRAPH.adjacency, [f"lib.{x}.m{i}" for i, x in enumerate(TOPICS[TRUTH])])
    assert Hierarchy(modules, TRUTH).summary().name.tolist() == [f"lib.{x}" for x in TOPICS]


def test_private_columns_leave_only_on_request(tmp_path):
    diagnosis = np.random.default_rng(0).choice(["diabetes", "asthma"], 90)
    staff = PAPERS.assign(team=TOPICS[TRUTH], diagnosis=diagnosis, salary=77_700 + VERTEX)
    staff["address"], model = [f"{i} Elm Street" for i in VERTEX], model_of(TREE)
    for show in (), ["salary"]:
        model.report(tmp_path / "page", staff, show=show)
        model.to_graphml(tmp_path / "graph", staff, show=show)
        for text in ((tmp_path / name).read_text() for name in ("page", "graph")):
            assert "no. 17" in text and "diabetes" not in text and "Elm St" not in text
            assert ("77717" in text) == bool(show)
    with pytest.raises(ValueError, match="'wage'"):
        model.report(tmp_path / "page", staff, show=["wage"])


def test_provenance_has_no_outside_folder_and_no_password():
    paths = ["/home/me/a.csv", "../me/b.csv", "data/c.csv", "https://me:pw@host/x?token=pw"]
    assert json.dumps(_public(paths)) == json.dumps(
        ["a.csv", "b.csv", "data/c.csv", "https://host/x"]
    )


def test_every_cluster_can_be_reached_by_keyboard(tmp_path):
    graph, blocks = dsbm(180, 18, 0.9, 0.02, random_state=0)
    top = np.minimum(blocks, 14)  # over 12 siblings, of which one splits only at level 3
    model_of(Hierarchy(graph, [top, top, blocks])).report(tmp_path / "page.html")
    focused = "() => document.activeElement.hash"
    with opened(tmp_path / "page.html") as page:

        def leaves():
            found, seen = 0, set()
            if page.get_by_text("It has no parts.").count():
                return 1
            page.keyboard.press("ArrowRight")
            while (link := page.evaluate(focused)) not in seen:
                seen.add(link)
                press("Enter")
                found += leaves()
                press("Escape")
                page.keyboard.press("ArrowRight")
            return found

        def press(key):
            before = page.title()
            page.keyboard.press(key)
            page.wait_for_function("(before) => document.title !== before", arg=before)

        assert leaves() == 18


def test_titles_search_shares_and_lost_addresses(tmp_path):
    papers = PAPERS.copy()
    papers.loc[[0, 1], "title"] = "Ὀδυσσεύς", "مُحَمَّد"
    (model := SpecHDC().fit(GRAPH)).report(tmp_path / "page.html", papers, missing_edges=5)
    with opened(tmp_path / "page.html") as page:
        for text, vertex in ("οδυσσευσ", 0), ("محمد", 1):
            page.get_by_role("searchbox").fill(text)
            page.keyboard.press("Escape")
            page.keyboard.press("Enter")
            page.get_by_role("heading", name=f"{papers.title[vertex]} {vertex}").wait_for()
        assert page.locator("h2 bdi").count() == 1 and papers.title[1] in page.title()
        assert all(row[3] for row in rows(page, "Its likeliest missing edges"))
        go(page, {"level": 1, "cluster": 0})
        said = [f"{row[0].split()[0]} ({row[1]})" for row in rows(page, "Sends to")]
        assert ", ".join(said) == model.summary().sends_to[0]
        go(page, {"level": 1, "cluster": 99})
        assert "No cluster 99" in page.locator(".warning").inner_text()
