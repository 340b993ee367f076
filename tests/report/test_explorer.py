"""The summary on a case worked on paper, and the page as a user meets it."""

import numpy as np
import pandas as pd
import pytest
from browser import opened

from spechdc import Digraph, Hierarchy, SpecHDC, dsbm
from spechdc.report import markup
from spechdc.report.explorer import as_json, explorer_data, trimmed
from spechdc.report.run_page import explorer_parts

NAMES = ["spring", "well", "</script>", "=cmd()", "sea", "lake", "isle", "islet"]
EDGES = {(0, 1): 1, (0, 2): 6, (1, 3): 2, (2, 4): 5, (3, 4): 2, (4, 5): 1, (6, 7): 3, (7, 5): 1}


@pytest.fixture
def tree():
    matrix = np.zeros((8, 8))
    matrix[tuple(zip(*EDGES, strict=True))] = list(EDGES.values())
    labels = [[0, 0, 0, 0, 1, 1, 1, 1], [0, 0, 1, 1, 2, 2, 3, 3]]
    return Hierarchy(Digraph(matrix, NAMES), labels, [[1] * 8, [1, 0.5] * 4])


def written(folder, data):
    page = markup.page("Test", explorer_parts([data | {"key": "g/refined"}]))
    (folder / "report.html").write_text(page, encoding="utf-8")
    return folder / "report.html"


def test_the_summary(tree):
    rows = tree.summary().query("level == 2")
    assert rows.parent.tolist() == [0, 0, 1, 1] and rows["size"].tolist() == [2] * 4
    weights = [[1, 8, 0], [0, 7, 8], [1, 0, 8], [3, 1, 0]]
    assert np.allclose(rows[["inside", "sent", "received"]], weights)
    assert rows.role.tolist() == ["sending", "passing on", "receiving", "keeping to itself"]
    assert rows.sends_to.tolist() == ["1 (100%)", "2 (100%)", "", "2 (100%)"]
    assert rows.leading_members.iloc[2] == "sea, lake" and rows.mean_confidence.eq(0.75).all()
    assert pd.isna(tree.summary().parent[0])


def test_a_user_searches_clicks_and_goes_back(tree, tmp_path):
    noisy, spikes = np.tile(np.arange(20.0), (8, 1)), np.zeros((8, 20), bool)
    clean, noisy[2, 3], spikes[2, 5] = noisy.copy(), np.nan, True
    signals = {"names": [f"day {t}" for t in range(20)], "noisy": noisy, "denoised": clean}
    data = explorer_data(tree, tree.summary(), signals | {"spikes": spikes, "series": True})
    with opened(written(tmp_path, data)) as page:

        def arrived(title):
            page.get_by_role("heading", name=title, exact=True, level=3).wait_for()

        page.get_by_role("searchbox").press_sequentially("SCRI")
        page.locator("#found a").click()
        arrived("</script>")
        assert page.locator(".trail li").count() == 4 and page.locator(".spike").count() == 1
        assert page.locator("section", has_text="Sends most to").locator("a").inner_text() == "sea"
        shared = page.url
        page.locator(".trail a").nth(2).click()
        arrived("</script>, =cmd()")
        assert "mostly passing on to sea, lake" in page.inner_text("#view")
        assert page.locator(".arrow title").text_content() == "spring, well → </script>, =cmd(): 8"
        page.go_back()
        arrived("</script>")
        page.locator(".trail a").first.click()
        arrived("The whole graph")
        page.keyboard.press("ArrowRight")
        page.keyboard.press("Enter")
        arrived("sea, islet, isle")
        page.keyboard.press("Escape")
        arrived("The whole graph")
        page.goto(shared)
        page.reload()
        arrived("</script>")


def test_a_page_that_leaves_vertices_out_says_so(tmp_path):
    one = Hierarchy(np.eye(1000, k=1), np.zeros((1, 1000), int))
    data = trimmed(explorer_data(one, one.summary(), None), 5000)
    assert len(as_json(data)) < 5200 and 100 < len(data["name"]) < 1000
    with opened(written(tmp_path, data)) as page:
        text = page.inner_text("#view")
    assert f"The {1000 - len(data['name'])} least connected" in text and "clusters.parquet" in text


def test_attributes_reasons_and_changes_by_keyboard_and_on_a_phone(tmp_path):
    graph, truth = dsbm(90, 3, 0.4, 0.02, random_state=0)
    before = SpecHDC().fit(graph.adjacency[:85][:, :85])
    countries = pd.DataFrame({"country": np.array(["Peru", "Chad", "Laos"])[truth]})
    file = SpecHDC().fit(graph, previous=before).report(tmp_path / "page.html", countries)
    with opened(file) as page:
        assert "What changed" in page.inner_text("#view") and page.locator(".lifts td").count() == 9
        page.keyboard.press("ArrowRight")
        assert "100% stable" in page.locator(":focus").inner_text()
        page.get_by_role("searchbox").fill("chad")
        page.keyboard.press("ArrowDown")
        page.keyboard.press("Enter")
        why = page.locator("section", has_text="Where its edges go")
        assert why.locator("a").first.inner_text() == "Chad 100%"
        page.set_viewport_size({"width": 390, "height": 800})
        page.reload()
        boxes = [link.bounding_box() for link in page.locator(".icicle a").all()]
        assert len(boxes) == 3 and all(x["height"] >= 44 and x["width"] > 300 for x in boxes)
        assert page.evaluate("document.documentElement.scrollWidth") <= 390
